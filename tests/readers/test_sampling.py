"""Series, sparse schedules and the user's overrides."""

from dataclasses import replace

import numpy as np
import pytest
from known_signals import SCALES, assert_holds, assert_refused, mirrored, misfit, read_with, tube_with
from spectrometer import save_bruker

from nmrfit import read
from nmrfit.writers.nmrpipe import pipe_bytes

PLANE, CUBE, DECAY = tube_with(2), tube_with(3), tube_with(1, [1, 0.6, 0.3, 0.1])
STEPS = [0, 7, 2, 11, 5]
PAIRS = np.array([[0, 0], [7, 3], [2, 5], [11, 0], [5, 4]])


def save_series(folder, data=None, **options):
    return save_bruker(folder, DECAY.record() if data is None else data, [SCALES[0]] * 2, "series", **options)


def save_sparse(folder, mode="states", listed=STEPS, taken=10, **changes):
    rows = PLANE.record(mode).reshape(12, 2, -1)[STEPS].reshape(10, -1)
    rows[taken:] = 0
    keys = {"acqus": {"FnTYPE": 2}, "acqu2s": {"NusTD": 32}} | changes
    return save_bruker(folder, rows, PLANE.scales, mode, lists={"nuslist": listed} if listed else {}, **keys)


@pytest.mark.parametrize("changes", [{}, {"acqu2s": {"FnMODE": 0}, "proc2s": {"MC2": 3}}, {"proc2s": None}])
def test_a_vdlist_makes_a_series(tmp_path, changes):
    fid = read(save_series(tmp_path, lists={"vdlist": ["2", "1s ", "500m", "20u", ""]}, **changes))
    assert_holds(fid, DECAY)
    assert (fid.series.name, fid.series.unit) == ("vdlist", "s")
    assert fid.series.values == pytest.approx([2, 1, 0.5, 2e-5])


@pytest.mark.parametrize(("program", "gradient_s"), [("stegp1s", 0.0011), ("ledbpgp2s", 0.0022)])
def test_a_difflist_brings_its_timings(tmp_path, program, gradient_s):
    keys = {"PULPROG": program, "D": [0] * 20 + [0.06], "P": [0] * 30 + [1100]}
    series = read(save_series(tmp_path, lists={"difflist": [2, 10, 20, 40]}, acqus=keys)).series
    assert series.unit == "G/cm"
    expected = {"gradient_s": gradient_s, "diffusion_s": 0.06, "nucleus_gamma": 2.67522e8, "gap_s": 0, "echoes": 1}
    assert dict(series.timings) == pytest.approx(expected)


def test_a_series_with_no_list_or_a_wrong_one_is_still_a_series(tmp_path):
    assert_holds(read(save_series(tmp_path)), DECAY, "read as a series")
    assert len(read_with(tmp_path, series="none").axes) == 2
    assert read(save_series(tmp_path, lists={"vdlist": [1, 2, 3]})).series.values.tolist() == [1, 2, 3]
    fid = read(save_series(tmp_path, lists={"vdlist": ["0,5"] * 4}))
    assert (fid.spectra, fid.series.values) == (4, None)
    assert "decimal comma" in fid.warnings[0]


def test_a_stopped_series_keeps_the_values_of_its_rows(tmp_path):
    fid = read(save_series(tmp_path, DECAY.record() * [[1], [1], [1], [0]], lists={"vdlist": [1, 2, 3, 4]}))
    assert (fid.spectra, fid.series.values.tolist()) == (3, [1, 2, 3])


@pytest.mark.parametrize("changes", [{}, {"acqu2s": {"FnMODE": 0}, "proc2s": {"MC2": 3}}])
def test_a_list_that_goes_on_after_the_last_row_is_cut(tmp_path, changes):
    fid = read(save_series(tmp_path, lists={"vdlist": range(1, 7), "difflist": [5, 9]}, **changes))
    assert (fid.spectra, fid.series.values.tolist()) == (4, [1, 2, 3, 4])
    assert "vdlist lists 6 values" in fid.warnings[0]


@pytest.mark.parametrize("lists", [{"vdlist": [1, 2, 3, 4]}, {}])
def test_an_axis_with_no_frequency_is_a_series(tmp_path, lists):
    assert_holds(read(save_series(tmp_path, lists=lists, acqu2s={"FnMODE": 7})), DECAY)


def test_a_list_left_beside_a_2d_does_not_make_it_a_series(tmp_path):
    for mode in ("qf", "states"):
        folder = save_bruker(tmp_path, PLANE.record(mode), PLANE.scales, mode, lists={"vdlist": [1, 2, 3]})
        assert_holds(read(folder), PLANE)


@pytest.mark.parametrize("place", [1, 2])
def test_a_bruker_pseudo_3d(tmp_path, place):
    tube = tube_with(2, [1, 0.5, 0.2])
    data, modes = tube.record("echo-antiecho"), ("echo-antiecho", "series")
    if place == 1:
        data, modes = data.swapaxes(0, 1), modes[::-1]
    save_bruker(tmp_path, data, [*SCALES[:2], SCALES[1]], *modes, lists={"vclist": [0, 4, 8]})
    assert_holds(read(tmp_path), tube)


@pytest.mark.parametrize("mode", ["states", "states-tppi", "echo-antiecho"])
def test_a_nuslist_is_found(tmp_path, mode):
    fid = read(save_sparse(tmp_path, mode))
    assert (fid.axes[1].points, fid.schedule[:, 0].tolist()) == (16, STEPS)
    assert_holds(fid, PLANE)


def test_a_nuslist_counts_even_where_the_header_is_silent(tmp_path):
    assert_holds(read(save_sparse(tmp_path, acqus={})), PLANE, "nuslist matches the rows")
    save_bruker(tmp_path, PLANE.record(), PLANE.scales)
    assert_holds(read(tmp_path), PLANE, "nuslist was not used")
    (tmp_path / "nuslist").write_text("")
    assert_holds(read(tmp_path), PLANE)


@pytest.mark.parametrize("stated", [10, 7])
def test_a_stopped_sparse_run(tmp_path, stated):
    fid = read(save_sparse(tmp_path, taken=7, acqu2s={"TD": stated}))
    assert fid.schedule[:, 0].tolist() == STEPS[:3]
    assert_holds(fid, PLANE, "6 of 10 rows")


@pytest.mark.parametrize(
    ("listed", "cause"),
    [
        (None, "nuslist is missing"),
        (STEPS[:4], "lists 4 increments, which take 8 rows, but the data have 10"),
        ([*STEPS, 9], "lists 6 increments, which take 12 rows, but the data have 10"),
        ([0, 7, 2, 16, 5], "increment 16, but the grid ends at 15"),
        ([0, 7, 2, 7, 5], "nuslist: line 4: repeats the increment of line 2"),
        ([f"{step} 0" for step in STEPS], "2 columns"),
    ],
)
def test_a_schedule_that_does_not_match(tmp_path, listed, cause):
    assert_refused(save_sparse(tmp_path, listed=listed), cause)


def test_a_schedule_for_other_inputs(tmp_path):
    (tmp_path / "nus.fid").write_bytes(pipe_bytes(read(save_sparse(tmp_path))))
    assert_holds(read_with(tmp_path / "nus.fid", schedule=tmp_path / "nuslist"), PLANE)
    np.savetxt(tmp_path / "from_one", np.add(STEPS, 1))
    assert_holds(read_with(tmp_path / "nus.fid", schedule=tmp_path / "from_one"), PLANE, "count from 1")
    assert_refused(tmp_path / "nus.fid", "absent: no such file", schedule=tmp_path / "absent")
    assert_refused(save_series(tmp_path / "t1"), "the data are 1-D", schedule=tmp_path / "nuslist")


def test_a_sparse_3d(tmp_path):
    modes = "echo-antiecho", "states-tppi"
    rows = CUBE.record(*modes).reshape(6, 2, 12, 2, -1)[PAIRS[:, 1], :, PAIRS[:, 0]].reshape(10, 2, -1)
    keys = {"acqus": {"FnTYPE": 2, "AQSEQ": 0}, "acqu2s": {"NusTD": 24, "TD": 10}, "acqu3s": {"NusTD": 12}}
    fid = read(save_bruker(tmp_path, rows, SCALES, *modes, lists={"nuslist": [f"{y} {z}" for y, z in PAIRS]}, **keys))
    assert_holds(fid, CUBE, "unchecked")
    (tmp_path / "nus.fid").write_bytes(pipe_bytes(fid))
    assert_holds(read_with(tmp_path / "nus.fid", schedule=tmp_path / "nuslist"), CUBE)


def test_gaps_of_zeros_are_never_fitted(tmp_path):
    data = CUBE.record("states-tppi", "states")
    kept = np.zeros((6, 1, 12, 1, 1))
    kept[PAIRS[:, 1], :, PAIRS[:, 0]] = 1
    gaps = (data.reshape(6, 2, 12, 2, -1) * kept).reshape(data.shape)
    fid = read(save_bruker(tmp_path, gaps, SCALES, "states-tppi", "states"))
    assert sorted(fid.schedule.tolist()) == sorted(PAIRS.tolist())
    assert misfit(fid, CUBE) < 1e-3


def test_a_schedule_for_data_that_were_spread_over_their_grid(tmp_path):
    gaps = PLANE.record() * np.isin(np.arange(24) // 2, STEPS)[:, None]
    save_bruker(tmp_path, gaps, PLANE.scales, lists={"steps": STEPS, "others": [0, 7, 2, 11, 6]})
    assert_holds(read_with(tmp_path, schedule=tmp_path / "steps"), PLANE)
    assert_refused(tmp_path, "the data have 24 rows", schedule=tmp_path / "others")


@pytest.mark.parametrize("mode", ["states", "echo-antiecho", "qf"])
@pytest.mark.parametrize("names", ["x", "y", "xy"])
def test_mirroring(tmp_path, mode, names):
    save_bruker(tmp_path, PLANE.record(mode), PLANE.scales, mode)
    expected = PLANE
    for name in names:
        expected = mirrored(expected, "xy".index(name))
    assert_holds(read_with(tmp_path, mirror=list(names)), expected)


def test_a_wrong_header_can_be_overruled(tmp_path):
    wrong = [replace(scale, sweep_hz=0.0, mhz=300.0, carrier_ppm=0.0) for scale in PLANE.scales]
    save_bruker(tmp_path, PLANE.record("states-tppi"), wrong, "qf")
    settings = {"y__quadrature": "states-tppi"}
    for name, scale in zip("xy", PLANE.scales, strict=True):
        right = {"sweep_hz": scale.sweep_hz, "reference_mhz": scale.mhz, "carrier_ppm": scale.carrier_ppm}
        settings |= {f"{name}__{key}": value for key, value in right.items()}
    assert_holds(read_with(tmp_path, **settings), PLANE)
    assert_holds(read_with(tmp_path, mirror=["z"], **settings), PLANE, "no z axis")


def test_rows_can_be_declared_a_series(tmp_path):
    save_bruker(tmp_path, DECAY.record(), [SCALES[0]] * 2, "states")
    assert_holds(read_with(tmp_path, series="y"), DECAY)
    assert_refused(tmp_path, "these data are 2-D", series="z")
