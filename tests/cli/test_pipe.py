"""`nmrfit pipe`, with nmrglue writing what goes in and reading what comes out."""

import io
import subprocess

import nmrglue as ng
import numpy as np
import pytest
from click.testing import CliRunner
from command_line import command, table_rows

from nmrfit.cli.main import main

AXES = [("1H", 4000.0, 600.0, 8.0), ("15N", 1500.0, 60.0, 118.0), ("13C", 2400.0, 150.0, 175.0)]
SHIFTS_PPM = np.array([[9.6, 126.0, 171.0], [8.4, 112.5, 177.0], [6.5, 121.5, 180.0]])
SIZES = np.array([900.0, 400.0, 600.0])
WIDTH_HZ = 25.0
proc = ng.pipe_proc


def fid(*points, noise=0.0, lines=slice(None), seed=0):
    """The header and data for complex points on x, y and z."""
    factors = []
    for count, (_, sweep, mhz, carrier), shifts in zip(points, AXES, SHIFTS_PPM[lines].T, strict=False):
        decay = np.exp(np.outer(2j * (shifts - carrier) * mhz - WIDTH_HZ, np.arange(count)) * np.pi / sweep)
        factors.append(np.stack([decay.real, decay.imag], axis=2).reshape(len(decay), -1) if factors else decay)
    names = "xyz"[: len(points)]
    data = np.einsum(f"l,{','.join('l' + name for name in names)}->{names[::-1]}", SIZES[lines], *factors)
    data += np.random.default_rng(seed).normal(0, noise, (*data.shape, 2)) @ [1, 1j]
    about = ng.fileiobase.create_blank_udic(data.ndim)
    for place, (label, sweep, mhz, carrier) in enumerate(AXES[: data.ndim][::-1]):
        about[place].update(label=label, sw=sweep, obs=mhz, car=carrier * mhz, size=data.shape[place])
    return ng.pipe.create_dic(about) | {"FDPIPEFLAG": float(data.ndim > 2)}, data.astype(np.complex64)


def encoded(header, data):
    numbers = np.concatenate([data.real, data.imag], axis=-1) if np.iscomplexobj(data) else data
    return ng.pipe.dic2fdata(header).tobytes() + numbers.astype(np.float32).tobytes()


def attempt(content, *words):
    return CliRunner().invoke(main, ["pipe", "-j", "1", *map(str, words)], input=content, catch_exceptions=False)


def piped(state, *words):
    done = attempt(encoded(*state), *words)
    assert (done.exit_code, done.stderr) == (0, "")
    return ng.pipe.read(done.stdout_bytes)


def interferogram(state):
    return proc.tp(*proc.di(*proc.ft(*state)))


def misfit(found, true):
    assert found.shape == true.shape
    return np.linalg.norm(found - true) / np.linalg.norm(true)


def tallest_ppm(header, data):
    place = np.unravel_index(np.argmax(data.real), data.shape)
    return [ng.pipe.make_uc(header, data, axis).ppm(at) for axis, at in enumerate(place)][::-1]


@pytest.mark.parametrize("points", [(128,), (64, 12), (32, 8, 6)])
def test_the_model_is_nearer_the_truth_than_the_data_and_leaves_the_residual(points):
    noisy, true = fid(*points, noise=10), fid(*points)[1]
    (header, model), (_, residual) = piped(noisy), piped(noisy, "--mode", "residual")
    assert misfit(model, true) < 0.4 * misfit(noisy[1], true)
    assert misfit(model + residual, noisy[1]) < 1e-6
    assert encoded(header, model)[:2048] == encoded(*noisy)[:2048]


@pytest.mark.parametrize(("size", "longer"), [([], (128, 12)), (["--size", "y=20", "--size", 70], (70, 20))])
def test_extend_keeps_the_data_and_the_scales(size, longer):
    short, true = fid(64, 12, noise=1), fid(*longer)
    header, data = piped(short, "--mode", "extend", *size)
    assert np.array_equal(data[:24, :64], short[1])
    assert misfit(data, true[1]) < 0.01
    for key in ("FDF2ORIG", "FDF1ORIG", "FDF2CENTER", "FDF1CENTER", "FDF2TDSIZE", "FDF1TDSIZE", "FDF2APOD"):
        assert header[key] == pytest.approx(true[0][key]), key


def test_transposed_time_data_grow_along_y():
    turned = [proc.tp(*fid(64, points, noise=noise), hyper=True) for points, noise in ((12, 1), (24, 0))]
    assert misfit(piped(turned[0], "--mode", "extend")[1], turned[1][1]) < 0.01


def test_zero_fill_is_not_taken_for_data():
    for prepare in (lambda state: state, interferogram):
        filled = proc.zf(*prepare(fid(64, 16, noise=1)), 1)
        true = prepare(fid(64, 32) if prepare is interferogram else fid(128, 16))[1]
        assert misfit(piped(filled, "--mode", "extend", "--size", true.shape[1])[1], true) < 0.03
        assert true.shape[1] in map(piped(filled)[0].get, ("FDF1APOD", "FDF2APOD"))
        assert not piped(filled, "--mode", "residual")[1][:, true.shape[1] // 2 :].any()


def test_rows_of_an_interferogram_are_extended_and_transform_to_the_right_shifts():
    header, rows = piped(interferogram(fid(128, 16, noise=1)), "--mode", "extend", "--size", 48)
    assert misfit(rows, interferogram(fid(128, 48))[1]) < 0.03
    spectrum = proc.tp(*proc.di(*proc.ft(*proc.zf(header, rows, 2))))
    assert tallest_ppm(*spectrum) == pytest.approx(SHIFTS_PPM[0, :2], abs=0.07)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # nmrglue's LP uses numpy.matrix
def test_noisy_rows_are_continued_better_than_by_linear_prediction():
    (header, rows), true = interferogram(fid(128, 32, noise=30)), interferogram(fid(128, 64))[1][:, 32:]
    predicted = ng.proc_lp.lp(rows.astype(complex), pred=32, order=8, mode="fb")
    assert misfit(piped((header, rows), "--mode", "extend")[1][:, 32:], true) < 0.2 < misfit(predicted[:, 32:], true)


@pytest.mark.parametrize("signs", [0, 2, 16, 18])
@pytest.mark.parametrize("by_rows", [False, True])
def test_suppress_takes_out_one_line_whatever_signs_are_still_to_do(signs, by_rows):
    def prepared(state):
        header, data = state
        data[1::2] *= -1 if signs & 16 else 1
        data[np.arange(len(data)) % 4 > 1] *= -1 if signs & 2 else 1
        state = header | {"FDF1AQSIGN": float(signs)}, data
        return interferogram(state) if by_rows else state

    limits = "124:128" if by_rows else "y=124:128"
    dry = piped(prepared(fid(64, 16, noise=1)), "--mode", "suppress", "--region", limits)[1]
    assert misfit(dry, prepared(fid(64, 16, lines=slice(1, 3)))[1]) < 0.03


def test_suppress_takes_out_water_that_changes_from_row_to_row(monkeypatch):
    monkeypatch.setitem(globals(), "AXES", [("1H", 4000.0, 600.0, 7.0), AXES[1]])
    header, dry = fid(256, 16, noise=1)
    times = np.arange(256) / AXES[0][1]
    shapes = np.exp((-2j * np.pi * 600 * 2.3 - 40) * times - (30 * times) ** 2) * [times**0, 30j * times]
    water = np.random.default_rng(1).normal(2e4, 1e4, (32, 2)) @ shapes
    left = piped((header, (dry + water).astype(np.complex64)), "--mode", "suppress", "--region", "4.5:4.9")[1]
    assert misfit(left, dry) < 0.05


@pytest.mark.parametrize("state", [fid(128, noise=5), fid(64, 16, noise=5), fid(32, 12, 8, noise=5)])
def test_the_pseudo_spectrum_is_a_real_spectrum_with_a_peak_at_each_line(state):
    header, heights = piped(state, "--mode", "dmusic")
    assert heights.dtype == np.float32
    assert all(axis["freq"] for axis in map(ng.pipe.guess_udic(header, heights).get, range(heights.ndim)))
    for shifts in SHIFTS_PPM[:, : heights.ndim]:
        place = [ng.pipe.make_uc(header, heights, axis)(ppm, "ppm") for axis, ppm in enumerate(shifts[::-1])]
        assert heights[tuple(place)] > 5
    assert np.median(heights) < 1.5


def test_the_pseudo_spectrum_of_rows_can_be_transposed_back():
    header, heights = proc.tp(*piped(interferogram(fid(64, 16, noise=5, lines=[0])), "--mode", "dmusic", "--size", 200))
    assert heights.shape == (200, 64)
    assert tallest_ppm(header, heights)[1] == pytest.approx(126, abs=0.13)


def planes_along_y(points, noise):
    header, data = fid(32, points, 2, noise=noise)
    flat = header | {"FDDIMCOUNT": 2.0, "FDPIPEFLAG": 0.0}
    planes = [interferogram((dict(flat), plane)) for plane in data]
    return planes[0][0] | {"FDDIMCOUNT": 3.0, "FDPIPEFLAG": 1.0}, np.array([plane for _, plane in planes])


def test_each_plane_of_a_3d_goes_out_before_the_next_comes_in():
    content, true = encoded(*planes_along_y(16, 1)), planes_along_y(32, 0)[1]
    first = 2048 + (len(content) - 2048) // 4
    with subprocess.Popen(command("pipe", "--mode", "extend"), stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdin.write(content[:first])
        child.stdin.flush()
        early = child.stdout.read(2048 + true[0].nbytes)
        child.stdin.write(content[first:])
        child.stdin.close()
        assert misfit(ng.pipe.read(early + child.stdout.read())[1], true) < 0.03


def shuffled_half(grid):
    steps = np.argwhere(np.ones(grid))
    return np.r_[steps[:1], np.random.default_rng(0).permutation(steps[1:])[: len(steps) // 2]]


@pytest.mark.parametrize(
    ("points", "schedule"),
    [(points, shuffled_half(points[1:])) for points in ((64, 32), (32, 7, 6))],
)
def test_a_schedule_gives_the_model_on_the_full_grid_and_the_residual_as_sampled(tmp_path, points, schedule):
    np.savetxt(tmp_path / "nuslist", schedule, fmt="%d")
    (header, noisy), true = fid(*points, noise=20), fid(*points)[1]
    samples = [noisy[tuple(slice(2 * step, 2 * step + 2) for step in steps[::-1])] for steps in schedule]
    sparse = np.concatenate(samples)
    header = fid(points[0], *[1] * (len(points) - 2), len(schedule))[0]
    sizes = [f"--size={name}={count}" for name, count in zip("yz", points[1:], strict=False)]
    assert misfit(piped((header, sparse), "--schedule", tmp_path / "nuslist", *sizes)[1], true) < 0.02
    residual = piped((header, sparse), "--schedule", tmp_path / "nuslist", "--mode", "residual")[1]
    assert residual.shape == sparse.shape
    assert residual.real.std() == pytest.approx(20, rel=0.1)
    sparse[-2:] = 0  # a run that was stopped
    residual = piped((header, sparse), "--schedule", tmp_path / "nuslist", "--mode", "residual")[1]
    assert residual[:-2].real.std() == pytest.approx(20, rel=0.1)
    assert not residual[-2:].any()


@pytest.mark.parametrize("place", [0, 1])
def test_the_planes_of_a_series_stay_where_they_were(place):
    def stacked(noise):
        header = fid(64, *[[12, 2], [2, 12]][place])[0]
        own = ["FDF3", "FDF1"][place]
        data = np.stack(
            [size * fid(64, 12, noise=noise / abs(size), seed=n)[1] for n, size in enumerate([1, 0.7, -0.5, 0.3])],
            axis=place,
        )
        return header | {f"{own}QUADFLAG": 1.0, f"{own}LABEL": "ID"}, data

    contents = attempt(encoded(*stacked(10))).stdout_bytes, encoded(*stacked(10)), encoded(*stacked(0))
    found, noisy, true = (np.frombuffer(content[2048:], np.float32) for content in contents)
    assert misfit(found, true) < 0.3 * misfit(noisy, true)


def test_the_points_under_a_digital_filter_are_kept():
    header, data = fid(256, noise=2)
    delayed = header | {"FDDMXVAL": 20.0}, np.r_[np.full(20, 7), data[:-20]].astype(np.complex64)
    assert np.array_equal(piped(delayed)[1][:24], delayed[1][:24])
    dry = piped(delayed, "--mode", "suppress", "--exclude", "9:10")[1]
    assert misfit(dry[21:], fid(236, lines=slice(1, 3))[1][1:]) < 0.02


def test_rows_of_x_behind_a_digital_filter_are_fitted_alone_once_y_has_a_window():
    def delayed(points, **how):
        header, data = fid(points - 20, 4, **how)
        return header | {"FDDMXVAL": 20.0, "FDSIZE": points, "FDF1APODCODE": 1.0}, np.pad(data, [(0, 0), (20, 0)])

    assert misfit(piped(delayed(300, noise=2), "--size", 400)[1], delayed(400)[1]) < 0.005
    dry = piped(delayed(300, noise=2), "--mode", "suppress", "--region", "9:10")[1]
    assert not dry[:, :20].any()
    assert misfit(dry[:, 21:], delayed(300, lines=slice(1, 3))[1][:, 21:]) < 0.02


@pytest.mark.parametrize("signs", [0, 16])
def test_magnitude_mode_comes_back_as_it_was_stored(signs):
    def magnitude(noise):
        header, data = fid(64, 16, noise=noise)
        changes = {"FDF1QUADFLAG": 1.0, "FD2DPHASE": 0.0, "FDSPECNUM": 16.0, "FDF1AQSIGN": float(signs)}
        return header | changes, data[0::2] + (1j if signs else -1j) * data[1::2]

    assert misfit(piped(magnitude(10))[1], magnitude(0)[1]) < 0.01
    header, heights = piped(magnitude(10), "--mode", "dmusic", "--size", "y=128", "--size", 512)
    assert np.isclose(tallest_ppm(header, heights), SHIFTS_PPM[:, :2], atol=0.2).all(axis=1).any()


def test_swapped_bytes_and_silence_pass():
    header, data = interferogram(fid(32, 16, noise=1))
    swapped = np.frombuffer(encoded(header, data), np.float32).byteswap().tobytes()
    assert np.array_equal(ng.pipe.read(attempt(swapped).stdout_bytes)[1], piped((header, data))[1])
    assert not piped((header, 0 * data), "--mode", "extend")[1].any()


def test_fit_reads_the_same_stream():
    content = attempt(encoded(*fid(128, noise=5)), "--mode", "suppress", "--region", "8:9").stdout_bytes
    rows = table_rows(CliRunner().invoke(main, ["fit", "-", "-j", "1"], input=io.BytesIO(content)).stdout)
    assert [float(row["x_ppm"]) for row in rows] == pytest.approx([9.6, 6.5], abs=0.002)


ROWS = interferogram(fid(32, 16))


@pytest.mark.parametrize(
    ("content", "words", "code", "cause"),
    [
        (b"", [], 1, "standard input: is empty"),
        (b"text " * 500, [], 1, "is not NMRPipe data"),
        (encoded(*fid(64))[:-4], [], 1, "is cut short"),
        (encoded(*ROWS)[:-4], [], 1, "is cut short"),
        (encoded(ROWS[0], ROWS[1] * np.nan), [], 1, "not finite"),
        (encoded(*proc.ft(*fid(64))), [], 1, "x, is in the frequency domain"),
        (encoded(*proc.sp(*fid(64))), [], 1, "a window was applied along x"),
        (encoded(*proc.di(*fid(64))), [], 1, "are real"),
        (encoded(*fid(64)), ["--mode", "extend", "--size", 32], 1, "x has 64 points, more than the --size of 32"),
        (encoded(*fid(64)), ["--size", 10**11], 1, "the limit is"),
        (encoded(*ROWS), ["--schedule", "nuslist"], 1, "needs every axis in the time domain"),
        (encoded(*ROWS), ["--size", "x=99"], 2, "names the axis x, but the fit runs along y"),
        (b"", ["--size", "many"], 2, "is no size"),
        (b"", ["--mode", "suppress"], 2, "needs the lines' range"),
        (b"", ["--mode", "suppress", "--region", "4"], 2, "is no range"),
        (b"", ["--region", "4:5"], 2, "needs --mode suppress"),
        (b"", ["--mode", "residual", "--size", 8], 2, "takes no --size"),
        (b"", ["--set", "input.x.sweep_hz=5"], 2, "goes by the header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_done_is_refused_in_a_line_with_no_output(content, words, code, cause):
    done = attempt(content, *words)
    assert (done.exit_code, done.stdout_bytes, done.stderr.count("\n")) == (code, b"", 1)
    assert cause in done.stderr


def test_a_range_is_not_placed_by_a_placeholder():
    header, data = interferogram(fid(64, 16))
    done = attempt(encoded(header | {"FDF1SW": 999.99}, data), "--mode", "suppress", "--region", "110:115")
    assert (done.exit_code, "999.99 (FDF1SW)" in done.stderr) == (1, True)
