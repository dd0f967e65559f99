from io import BytesIO
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from known_signals import SCALES, assert_holds, assert_refused, mirrored, misfit, read_with, tube_with

from nmrfit import NmrfitError, read
from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid
from nmrfit.readers.detect import read_fid
from nmrfit.readers.experiments import files_of, is_experiment, plane_template
from nmrfit.readers.nmrpipe.stream import read_header, read_planes
from nmrfit.writers.nmrpipe import pipe_bytes

LINE, PLANE, CUBE = tube_with(1), tube_with(2), tube_with(3)


def words_of(tube, *modes, delay=0.0):
    """A whole file as numbers."""
    axes = [
        Axis(s.points, s.sweep_hz, s.mhz, s.carrier_ppm, s.nucleus, states=n > 0, delay_points=delay * (n == 0))
        for n, s in enumerate(tube.scales)
    ]
    data = tube.record(*modes, delay=delay)
    fid = Fid(data.reshape(-1, *data.shape[-len(axes) :]), tuple(axes))
    return np.frombuffer(pipe_bytes(fid), "<f4").copy()


def saved(folder, words, changes=None):
    words = words.copy()
    words[list(changes or [])] = list((changes or {}).values())
    words.tofile(folder / "100% test%d.fid")
    return folder / "100% test%d.fid"


def saved_planes(folder, words):
    header, planes = words[:512].copy(), words[512:].reshape(int(words[15]), -1)
    header[[57, 442]] = 0, len(planes)
    for number, plane in enumerate(planes, start=1):
        np.concatenate([header, plane]).tofile(folder / f"test{number:03}.fid")
    return str(folder / "test%03d.fid")


class Trickle(BytesIO):
    def read(self, count=-1):
        return super().read(min(count, 701))


@pytest.mark.parametrize("tube", [LINE, PLANE, CUBE])
def test_files_streams_and_byte_orders(tmp_path, tube):
    words = words_of(tube)
    assert_holds(read(saved(tmp_path, words)), tube)
    assert_holds(read_fid("-", stdin=Trickle(words.tobytes())), tube)
    swapped = words.byteswap()
    assert_holds(read(saved(tmp_path, swapped)), tube)
    swapped[16:22] = words[16:22]  # a big-endian machine writes its text forwards
    assert_holds(read(saved(tmp_path, swapped)), tube)


def test_the_filter_delay(tmp_path):
    words = words_of(LINE, delay=30.4)
    assert_holds(read(saved(tmp_path, words)), LINE)
    assert read(saved(tmp_path, words, {41: -1})).axes[0].delay_points == 0


@pytest.mark.parametrize(
    ("mode", "changes", "tube"),
    [
        ("states-tppi", {475: 2}, PLANE),
        ("states", {475: 16}, mirrored(PLANE, 1)),
        ("states-tppi", {475: 18}, mirrored(PLANE, 1)),
        ("states", {64: 16}, mirrored(PLANE, 0)),
        ("states", {24: 0, 25: 0, 79: 9999, 101: 0}, PLANE),
    ],
)
def test_signs_still_to_be_applied(tmp_path, mode, changes, tube):
    assert_holds(read(saved(tmp_path, words_of(PLANE, mode), changes)), tube)


def test_real_rows_are_tppi_magnitude_mode_or_a_series(tmp_path):
    tppi = read(saved(tmp_path, words_of(PLANE, "tppi"), {55: 1, 256: 1}))
    assert misfit(tppi, PLANE) < 0.06
    assert_holds(read(saved(tmp_path, words_of(PLANE, "qf"), {55: 1, 256: 0})), PLANE, "magnitude mode")
    series = tube_with(1, [-1, -0.3, 0.2, 0.6, 0.9])
    label = np.frombuffer(b"1H\0\0", "<f4")[0]
    assert_holds(read(saved(tmp_path, words_of(series), {256: 0, 18: label})), series, "read as a series")


def test_a_region_that_was_cut_out_goes_by_its_origin(tmp_path):
    assert_holds(read(saved(tmp_path, words_of(LINE), {66: 4.7, 257: 1, 258: 150})), LINE)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_every_transposition(tmp_path, order):
    words = words_of(CUBE)
    by_axis = words[512:].reshape(12, 24, 2, 150).swapaxes(2, 3).reshape(12, 24, 300).T
    stored = by_axis.transpose(order).T
    words[512:] = stored.reshape(*stored.shape[:2], -1, 2).swapaxes(2, 3).ravel()
    words[[24, 25, 26]] = np.array([2, 1, 3])[list(order)]
    words[[99, 219, 15]] = stored.shape[2] // 2, stored.shape[1], stored.shape[0]
    assert_holds(read(saved(tmp_path, words)), CUBE)


def test_a_transposed_series_counts_complex_rows(tmp_path):
    tube = tube_with(1, [1, 0.5, 0.2])
    words = words_of(tube)
    words[512:] = words[512:].reshape(3, 2, 150).T.ravel()
    assert_holds(read(saved(tmp_path, words, {24: 1, 25: 2, 221: 1, 99: 3, 219: 150})), tube)


def test_planes_by_template(tmp_path):
    template = saved_planes(tmp_path, words_of(CUBE))
    assert_holds(read(template), CUBE)
    assert len(files_of(template)) == 12
    first, second = tmp_path / "test001.fid", tmp_path / "test002.fid"
    assert (plane_template(first), plane_template(second), is_experiment(first)) == (template, None, False)
    assert_holds(read(first), PLANE, "one plane of a 3-D")
    assert_refused(tmp_path, "test%03d.fid")
    (tmp_path / "test007.fid").unlink()
    assert_refused(template, "test007.fid: no such file")


def test_a_pseudo_3d_in_either_order(tmp_path):
    tube = tube_with(2, [1, 0.5, 0.2])
    words = words_of(tube)
    assert_holds(read(saved_planes(tmp_path, words)), tube)
    f1, f3 = [229, 218, 67, 55, 18, 219], [11, 10, 68, 51, 20, 15]
    words[f1 + f3] = words[f3 + f1]
    words[512:] = words[512:].reshape(3, 24, -1).swapaxes(0, 1).ravel()
    assert_holds(read(saved(tmp_path, words)), tube)


def test_zero_fill_is_cut(tmp_path):
    words = words_of(PLANE)
    words[512:].reshape(24, 2, 150)[..., 100:] = 0
    fid = read(saved(tmp_path, words))
    assert fid.axes[0].points == 100
    assert_holds(fid, PLANE, "last 50 of 150 points")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({220: 1}, r"processed NMRPipe spectrum \(x"),
        ({222: 1}, r"processed NMRPipe spectrum \(y"),
        ({413: 1}, "window was applied along x"),
        ({414: 2}, "window was applied along y"),
        ({56: 1}, "x are real"),
        ({99: 2**22, 219: 2**20}, "the limit"),
        ({99: 151}, "cut short"),
        ({99: 149}, "holds more than"),
        ({99: 0}, "FDSIZE is 0"),
        ({219: np.nan}, "FDSPECNUM is nan"),
        ({9: 4}, "4 dimensions"),
        ({25: 2}, "FDDIMORDER"),
        ({100: 0}, "sweep width of x is 0"),
        ({218: -1}, "frequency of y is -1"),
        ({900: np.inf}, "is inf"),
    ],
)
def test_refusals(tmp_path, changes, cause):
    assert_refused(saved(tmp_path, words_of(PLANE), changes), cause)


@pytest.mark.parametrize("words", [0, 100, 512, 700])
def test_a_stream_that_ends_early(words):
    with pytest.raises(NmrfitError, match=r"^-: .*(cut short|empty)"):
        read_fid("-", stdin=BytesIO(words_of(LINE)[:words].tobytes()))


def test_partly_transformed_data_can_be_streamed():
    words = words_of(PLANE)
    words[[220, 56, 99, 219]] = 1, 1, 300, 12
    header = read_header(stream := Trickle(words.tobytes()))
    np.testing.assert_array_equal(list(read_planes(stream, header)), words[512:].reshape(1, 24, 300))


@pytest.mark.parametrize("tube", [LINE, PLANE, CUBE])
def test_nmrglue_reads_what_is_written(tube):
    from nmrglue import pipe

    header, data = pipe.read(words_of(tube).tobytes())
    np.testing.assert_allclose(data, tube.record(), rtol=1e-6)
    for number, scale in enumerate(tube.scales):
        theirs = pipe.make_uc(header, data, data.ndim - 1 - number)
        assert theirs.ppm(scale.points // 2) == pytest.approx(scale.carrier_ppm, abs=1e-4)
        assert pipe.guess_udic(header, data)[data.ndim - 1 - number]["label"] == scale.nucleus


def test_what_nmrglue_transposes_is_read():
    from nmrglue import pipe, pipe_proc

    header, data = pipe_proc.tp(*pipe.read(words_of(PLANE).tobytes()), hyper=True)
    content = pipe.dic2fdata(header).tobytes() + pipe.append_data(data).astype("f4").tobytes()
    assert_holds(read_fid("-", stdin=BytesIO(content)), PLANE)


@st.composite
def fids(draw):
    axes = []
    for number, scale in enumerate(SCALES[: draw(st.integers(1, 3))]):
        axis = Axis(
            points=draw(st.integers(2, 9) if number else st.integers(40, 60)),
            sweep_hz=draw(st.floats(1, 1e6, width=32)),
            reference_mhz=draw(st.floats(1, 1200, width=32)),
            carrier_ppm=draw(st.floats(-500, 500, width=32)),
            nucleus=draw(st.sampled_from(["", scale.nucleus])),
            states=number > 0 and draw(st.booleans()),
            delay_points=0 if number else draw(st.floats(0, 30, width=32)),
        )
        axes.append(axis.turned_round() if number and not axis.states and draw(st.booleans()) else axis)
    shape = [draw(st.integers(1, 3)) if len(axes) < 3 else 1, *(a.points * (1 + a.states) for a in axes[::-1])]
    numbers = np.random.default_rng(draw(st.integers(0, 99))).normal(size=(*shape, 2)).astype("f4")
    return Fid(numbers @ np.array([1, 1j]), tuple(axes))


@given(fids())
def test_writing_then_reading_gives_the_fid_back(fid):
    assume(all(abs(value - 999.99) > 0.01 for axis in fid.axes for value in (axis.sweep_hz, axis.reference_mhz)))
    again = read_fid("-", stdin=BytesIO(pipe_bytes(fid)))
    assert again.axes == fid.axes
    np.testing.assert_array_equal(again.data, fid.data)


def test_what_single_precision_cannot_hold_is_not_written():
    with pytest.raises(NmrfitError, match="single precision"):
        pipe_bytes(Fid(np.full((1, 8), 1e40 + 0j), (Axis(8),)))


@pytest.mark.parametrize(
    ("place", "field", "key", "value"),
    [
        (100, "FDF2SW", "x.sweep_hz", 3000),
        (218, "FDF1OBS", "y.reference_mhz", 50.6777342),
        (67, "FDF1CAR", "y.carrier_ppm", 119),
    ],
)
def test_a_placeholder_is_refused_until_the_value_is_given(tmp_path, place, field, key, value):
    path = saved(tmp_path, words_of(PLANE), {place: 999.99})
    assert_refused(path, f"is 999.99 .{field}., a placeholder.*input.{key}=")
    assert_holds(read_with(path, **{key: value}), PLANE)


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (66, 999.99 / 500.1300231, "999.99 Hz from 0 ppm (FDF2CAR)"),
        (119, 1, "1 MHz (FDF2OBS)"),
        (119, 5e8, "5e+08 MHz"),
    ],
)
def test_a_scale_that_was_likely_never_set_brings_a_warning(tmp_path, place, value, words):
    (warning,) = read(saved(tmp_path, words_of(LINE), {place: value})).warnings
    assert words in warning
