import shutil

import numpy as np
import pytest
from known_signals import SCALES, assert_holds, assert_refused, edit, mirrored, misfit, read_with, tube_with
from spectrometer import Scale, Tube, save_bruker, with_noise

from nmrfit import read

LINE, PLANE, CUBE = tube_with(1), tube_with(2), tube_with(3)


def save(folder, tube=LINE, *modes, delay=0.0, **options):
    return save_bruker(folder, tube.record(*modes, delay=delay), tube.scales, *modes, delay=delay, **options)


@pytest.mark.parametrize("dtype", ["<i4", ">i4", "<f8", ">f8", "<f4"])
@pytest.mark.parametrize("padded", [True, False])
@pytest.mark.parametrize("tube", [LINE, PLANE])
def test_number_types_and_padding(tmp_path, dtype, padded, tube):
    assert_holds(read(save(tmp_path, tube, dtype=dtype, padded=padded)), tube)


@pytest.mark.parametrize("nc", [-6, 2])
def test_nc_scales_the_data(tmp_path, nc):
    assert_holds(read(save_bruker(tmp_path, LINE.record() / 2.0**nc, LINE.scales, acqus={"NC": nc})), LINE)


@pytest.mark.parametrize(
    ("delay", "keys"),
    [
        (67.9842, {}),
        (61.0208, {"GRPDLY": None, "DSPFVS": 10, "DECIM": 24}),
        (53.25, {"GRPDLY": -1, "DSPFVS": 12, "DECIM": 8}),
        (53.25, {"GRPDLY": 0, "DSPFVS": 12, "DECIM": 8}),
        (0, {"GRPDLY": -1, "DSPFVS": 10, "DECIM": 1}),
        (0, {"GRPDLY": None, "DSPFVS": None, "DECIM": None, "DIGMOD": None}),
    ],
)
def test_digital_filters(tmp_path, delay, keys):
    fid = read(save(tmp_path, delay=delay, acqus=keys))
    assert fid.axes[0].delay_points == pytest.approx(delay, abs=1e-4)
    assert_holds(fid, LINE)


def test_an_unknown_filter_is_refused_until_its_delay_is_given(tmp_path):
    save(tmp_path, delay=40.5, acqus={"GRPDLY": None, "DSPFVS": 14, "DECIM": 7})
    assert_refused(tmp_path, "DSPFVS 14 and DECIM 7")
    assert_holds(read_with(tmp_path, x__delay_points=40.5), LINE)


@pytest.mark.parametrize(
    "changes",
    [
        {"procs": None, "proc2s": None},
        {"acqu2s": {"SW_h": 6666.7}},
        {"acqu2s": {"SW_h": None}},
        {"acqu2s": {"SW": None}},
        {"acqus": {"SW_h": None, "SFO1": None, "PARMODE": None, "NC": None, "DTYPA": None, "AQ_mod": None}},
        {"acqu2s": {"FnMODE": 0}},
        {"acqu2s": {"FnMODE": None, "NusTD": 4}},
        {"acqus": {"FnMODE": 6, "NUC2": "13C"}},
    ],
    ids=str,
)
def test_stale_and_absent_keys(tmp_path, changes):
    scales = [Scale(s.points, s.sweep_hz, round(s.mhz, 3), s.carrier_ppm, s.nucleus) for s in PLANE.scales]
    tube = Tube(tuple(scales), PLANE.shifts_ppm, PLANE.widths_hz, PLANE.amplitudes)
    assert_holds(read(save(tmp_path, tube, "states-tppi", **changes)), tube)


def test_the_scale_is_that_of_procs_else_bf1(tmp_path):
    assert read(save(tmp_path)).axes[0].reference_mhz == 500.1300231
    (tmp_path / "pdata/1").rename(tmp_path / "pdata/700")
    assert read(tmp_path).axes[0].reference_mhz == 500.1300231
    shutil.rmtree(tmp_path / "pdata/700")
    assert read(tmp_path).axes[0].carrier_ppm == pytest.approx(7.9 + 23.1 / 500.13, abs=1e-5)


def test_procs_of_another_nucleus_are_not_used(tmp_path):
    fid = read(save(tmp_path, procs={"SF": 125.75, "REVERSE": "yes"}))
    np.testing.assert_allclose(fid.data[0], LINE.record(), atol=1)
    assert fid.axes[0].reference_mhz == 500.13
    assert "belongs to other data" in fid.warnings[0]


@pytest.mark.parametrize("dtype", ["<i4", ">i4"])
def test_an_absent_byte_order_is_told_from_the_data(tmp_path, dtype):
    assert_holds(read(save(tmp_path, dtype=dtype, acqus={"BYTORDA": None})), LINE, "BYTORDA")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(b"\n", b"\r\n"),
        lambda text: text.replace(b"\n", b"\r"),
        lambda text: text.replace(b"\n", b" \t\n\n"),
        lambda text: text.replace(b"\n", b"\t$$ 25 \xb0C\x85\n"),
        lambda text: text.replace(b"##END", b"##$PROBHD= <5 mm\nsonde \xe0 z\n>\n##END"),
        lambda text: b"\xef\xbb\xbf" + text,
        lambda text: text.decode().encode("utf-16"),
    ],
)
def test_spellings_of_parameter_files(tmp_path, change):
    edit(save(tmp_path) / "acqus", change)
    assert_holds(read(tmp_path), LINE)


@pytest.mark.parametrize("inner", ["", "/", "/ser", "/acqus"])
def test_odd_paths(tmp_path, inner):
    folder = save(tmp_path / "é [5%d] #" / "10", PLANE)
    assert_holds(read(f"{folder}{inner}"), PLANE)


def test_files_left_by_an_experiment_of_more_dimensions(tmp_path):
    save(tmp_path, CUBE)
    assert_holds(read(save(tmp_path, PLANE)), PLANE)
    assert_holds(read(save(tmp_path, LINE)), LINE)


@pytest.mark.parametrize("mode", ["states", "states-tppi", "echo-antiecho", "qf"])
def test_quadratures(tmp_path, mode):
    fid = read(save(tmp_path, PLANE, mode))
    assert fid.axes[1].states == (mode != "qf")
    assert_holds(fid, PLANE)
    assert misfit(fid, mirrored(PLANE, 1)) > 0.5


@pytest.mark.parametrize(("increments", "error"), [(12, 0.06), (128, 0.02)])
def test_tppi_becomes_states(tmp_path, increments, error):
    scales = (SCALES[0], Scale(increments, 1500.0, SCALES[1].mhz, 119.0, "15N"))
    tube = Tube(scales, PLANE.shifts_ppm, PLANE.widths_hz / 10, PLANE.amplitudes)
    fid = read(save(tmp_path, tube, "tppi"))
    assert "TPPI" in fid.warnings[0]
    assert misfit(fid, tube) < error


def test_tppi_lies_where_nmrglue_s_conversion_puts_it(tmp_path):
    import nmrglue as ng

    scales = (SCALES[0], Scale(64, 1500.0, SCALES[1].mhz, 119.0, "15N"))
    tube = Tube(scales, PLANE.shifts_ppm[:1], PLANE.widths_hz[:1], np.array([9000.0]))
    parameters, rows = ng.bruker.read(str(save(tmp_path, tube, "tppi")), read_pulseprogram=False)
    about = ng.bruker.guess_udic(parameters, rows)
    about[0]["complex"] = False
    (converter := ng.convert.converter()).from_bruker(parameters, rows, about)
    header, data = ng.pipe_proc.di(*ng.pipe_proc.ft(*converter.to_pipe()))
    header, data = ng.pipe_proc.ft(header | {"FDDIMORDER": [1, 2, 3, 4]}, data.T.copy(), auto=True)
    theirs = 119 + (0.5 - np.abs(data).max(axis=0).argmax() / 64) * 1500 / SCALES[1].mhz

    fid = read(tmp_path)
    columns = np.fft.fft(fid.data[0]).real
    ours = np.abs(np.fft.fft(columns[0::2] + 1j * columns[1::2], axis=0)).max(axis=1).argmax()
    assert fid.axes[1].shift_ppm(2 * np.pi * np.fft.fftfreq(64)[ours]) == pytest.approx(theirs, abs=1e-4)
    assert theirs == pytest.approx(126.1, abs=0.25)


def test_reverse_mirrors_x_and_on_request_y(tmp_path):
    assert_holds(read(save(tmp_path, PLANE, procs={"REVERSE": "yes"})), mirrored(PLANE, 0))
    assert_refused(save(tmp_path, PLANE, proc2s={"REVERSE": "yes"}), "REVERSE in proc2s.*input.unchecked=true")
    assert_holds(read_with(tmp_path, unchecked=True), mirrored(PLANE, 1), "REVERSE")


def test_three_dimensions_lie_as_nmrglue_lays_them_out(tmp_path):
    from nmrglue import bruker

    fid = read(save(tmp_path, CUBE))
    assert_holds(fid, CUBE)
    np.testing.assert_array_equal(fid.data[0], bruker.read(str(tmp_path), read_pulseprogram=False)[1][..., :150])


def test_the_other_order_of_three_dimensions_is_read_on_request(tmp_path):
    modes = "echo-antiecho", "states-tppi"
    keys = {"acqus": {"AQSEQ": 1}, "acqu2s": {"TD": 24}, "acqu3s": {"TD": 12}}
    save_bruker(tmp_path, CUBE.record(*modes).swapaxes(0, 1), CUBE.scales, *modes, **keys)
    assert_refused(tmp_path, "AQSEQ 1.*input.unchecked=true")
    assert_holds(read_with(tmp_path, unchecked=True), CUBE, "unchecked")


@pytest.mark.parametrize("other", [{"proc2s": None}, {"procs": {"PPARMOD": 0, "SF": 500.2}}, {"proc2s": {"SF": 125.7}}])
def test_the_processing_folder_is_the_one_that_describes_every_axis(tmp_path, other):
    folder = save(tmp_path / "data", PLANE)
    (folder / "pdata/1").rename(folder / "pdata/2")
    (save(tmp_path / "other", PLANE, **other) / "pdata/1").rename(folder / "pdata/1")
    assert_holds(read(folder), PLANE)


def test_a_plane_does_not_reference_a_3d(tmp_path):
    fid = read(save(tmp_path, CUBE, proc3s=None, proc2s={"SF": 50.7}))
    assert [axis.reference_mhz for axis in fid.axes] == [500.1300231, 50.678, 125.758]
    assert [warning.split()[0] for warning in fid.warnings] == ["proc2s", "proc3s"]


@pytest.mark.parametrize("taken", [14, 15])
@pytest.mark.parametrize("form", ["rows missing", "zero rows", "TD lowered"])
def test_a_stopped_run_keeps_its_whole_increments(tmp_path, taken, form):
    data = PLANE.record()
    data[taken:] = 0
    rows = data[:taken] if form == "rows missing" else data
    fid = read(save_bruker(tmp_path, rows, PLANE.scales, acqu2s={"TD": taken if form == "TD lowered" else 24}))
    assert fid.axes[1].points == 7
    assert_holds(fid, PLANE, "14 of 24 rows")


def test_a_stopped_3d_keeps_its_whole_planes(tmp_path):
    data = CUBE.record()
    data.reshape(-1, 150)[24 * 7 + 5 :] = 0
    fid = read(save_bruker(tmp_path, data, CUBE.scales))
    assert [axis.points for axis in fid.axes] == [150, 12, 3]
    assert misfit(fid, CUBE) < 1e-3


def test_agrees_with_nmrglue(tmp_path):
    from nmrglue import bruker

    save_bruker(tmp_path, with_noise(PLANE.record(), 50, seed=0), PLANE.scales, dtype=">i4")
    parameters, data = bruker.read(str(tmp_path), read_pulseprogram=False)
    fid, scales = read(tmp_path), bruker.guess_udic(parameters, data)
    np.testing.assert_array_equal(fid.data[0], data[:, :150])
    for axis, theirs in zip(fid.axes, (scales[1], scales[0]), strict=True):
        assert axis.sweep_hz == pytest.approx(theirs["sw"])
        assert axis.carrier_ppm == pytest.approx(theirs["car"] / theirs["obs"])


@pytest.mark.parametrize(
    ("tube", "name", "change", "cause"),
    [
        (LINE, "fid", None, "no fid or ser"),
        (LINE, "acqus", None, "acqus is missing"),
        (PLANE, "acqu2s", None, "acqu2s is missing"),
        (CUBE, "acqu3s", None, "acqu3s is missing"),
        (LINE, "fid", lambda data: b"", "fid is empty"),
        (LINE, "fid", lambda data: data[:1000], "cut short"),
        (LINE, "fid", lambda data: data * 2, "does not match"),
        (PLANE, "ser", lambda data: data[:-3000], "no whole rows"),
        (PLANE, "ser", lambda data: data[:2048], "no whole increment"),
        (LINE, "acqus", lambda text: b"", "acqus is empty"),
        (LINE, "acqus", lambda text: text[: text.index(b"0 0 0")], "acqus is cut short"),
        (LINE, "acqus", lambda text: text[: text.index(b"1H>")], "acqus is cut short"),
        (LINE, "pdata/1/procs", lambda text: text[:-30], "procs is cut short"),
        (LINE, "acqus", lambda text: text.replace(b"3000.0", b"3000,0"), "SW_h.*decimal comma"),
    ],
)
def test_damaged_folders(tmp_path, tube, name, change, cause):
    path = save(tmp_path, tube) / name
    edit(path, change) if change else path.unlink()
    assert_refused(tmp_path, cause)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"acqus": {"TD": None}}, "has no TD"),
        ({"acqus": {"TD": -4}}, "TD is -4"),
        ({"acqus": {"TD": 2**40}}, "the limit"),
        ({"acqus": {"AQ_mod": 2}}, "real"),
        ({"acqus": {"DTYPA": 7}}, "DTYPA 7"),
        ({"acqus": {"NC": 5000}}, "power of 5000"),
        ({"acqus": {"GRPDLY": 900.0}}, "within the filter's delay"),
        ({"acqus": {"PARMODE": 3}}, "4 dimensions"),
        ({"acqus": {"SW": 0, "SW_h": 0}}, "sweep width of x is missing .SW_h in acqus.*input.x.sweep_hz"),
        ({"acqu2s": {"FnMODE": 0}, "proc2s": None}, "quadrature of y is not recorded"),
        ({"acqu2s": {"FnMODE": 2}}, "quadrature of y"),
    ],
)
def test_impossible_parameters(tmp_path, changes, cause):
    assert_refused(save(tmp_path, PLANE, **changes), cause)


def test_a_value_that_is_no_number_is_located(tmp_path):
    data = PLANE.record()
    data[4, 10] = np.nan
    assert_refused(save_bruker(tmp_path, data, PLANE.scales, dtype="<f8"), "point 11 of row 5 is nan")
