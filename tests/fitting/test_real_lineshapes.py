"""What spectrometers do to lines, and that the table stays clean."""

from pathlib import Path

import numpy as np
import pytest
from line_scenes import LINES, PROTON, decay, fid_of, fitted, noise, plane_of, rising, signal_of, times_s
from spectrometer import Scale, Tube

import nmrfit
from nmrfit.model.axis import Axis

OFFSETS, WIDTHS, SIZES = np.array(LINES).T
SAMPLES = Path(__file__).parents[2] / "sample_data"
TIMES = times_s(PROTON)
SHIM = np.exp(2j * np.pi * np.outer(TIMES, 2.5 * np.linspace(-1, 1, 41) ** 4)).mean(axis=1) * np.exp(-(TIMES**2))


def test_poor_shimming_gives_one_row_a_line_and_true_amplitudes():
    result = fitted(fid_of(signal_of() * SHIM, 0.002))
    ratios = rising(result, "amplitude") / SIZES
    np.testing.assert_allclose(ratios, 1, rtol=0.015)
    np.testing.assert_allclose(ratios, ratios.mean(), rtol=0.005)
    assert abs(result.envelope[result.first_point]) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_many_faint_lines_do_not_outvote_the_shape_of_a_few_strong_ones(seed):
    faint = [(offset, 2, 0.002) for offset in (-900, -550, -400, 0, 150, 300, 450, 800, 930)]
    result = fitted(fid_of(signal_of([(-700, 2, 3), (-160, 2.5, 3), (650, 2, 2.5), *faint]) * SHIM, 0.002, seed=seed))
    assert result.envelope is not None
    sizes = rising(result, "amplitude")
    np.testing.assert_allclose(sizes[sizes > 0.1], [3, 3, 2.5], rtol=0.015)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_shoulder_on_every_line_is_the_shape_and_no_second_line(seed):
    result = fitted(fid_of(signal_of([(-700, 2, 3), (-160, 2.5, 3), (650, 2, 2.5)]) * SHIM, 0.002, seed=seed))
    np.testing.assert_allclose(rising(result, "amplitude"), [3, 3, 2.5], rtol=0.015)


def test_shoulders_that_differ_from_line_to_line_are_lines():
    lines = [(-700, 2, 3), (-697, 2, 1), (-160, 2, 3), (-156.4, 2, 0.7), (650, 2, 2.5), (652.5, 2, 1.2)]
    result = fitted(fid_of(signal_of(lines) * np.exp(-((2 * TIMES) ** 2)), 0.002))
    assert result.envelope is not None
    np.testing.assert_allclose(rising(result, "amplitude"), np.array(lines)[:, 2], rtol=0.03)


def test_without_the_shared_shape_shoulders_are_rows_and_each_line_keeps_its_sum():
    result = fitted(fid_of(signal_of() * SHIM, 0.002), refine__line_shape=False)
    assert result.envelope is None
    owners = np.abs(result.peaks["x_hz"][:, None] - OFFSETS).argmin(axis=1)
    np.testing.assert_allclose(np.bincount(owners, result.peaks["amplitude"]), SIZES, rtol=0.06)


@pytest.mark.parametrize("seed", [0, 3, 4])
def test_ringing_in_short_sparse_rows_takes_nothing_from_a_line_near_the_edge(seed):
    scales, delay = (Scale(256, 4000.0, 600.0, 0.0, "1H"), Scale(32, 2000.0, 60.0, 0.0, "15N")), 20.4
    offsets_hz, sizes = np.array([[1650, 610], [450, -270], [-780, 140], [-1600, -780]]), np.array([1, 3, 2, 1.5])
    schedule = np.array([0, 1, 2, 4, 5, 7, 9, 10, 13, 16, 18, 21, 23, 26, 28, 31])
    rows = Tube(scales, offsets_hz / [600, 60], np.full((4, 2), 22.0), sizes).record("states", delay=delay)
    axes = Axis(256, 4000.0, 600.0, delay_points=delay), Axis(32, 2000.0, 60.0, states=True)
    result = fitted(fid_of(rows.reshape(32, 2, -1)[schedule].reshape(32, -1), 0.01, axes, seed, schedule[:, None]))
    np.testing.assert_allclose(result.peaks["amplitude"], sizes, rtol=0.005)


def test_satellites_survive_beside_a_misshapen_line():
    result = fitted(fid_of(signal_of([*LINES, (-225, 2.5, 0.016), (-95, 2.5, 0.016)]) * SHIM, 0.002))
    weak = np.abs(np.abs(result.peaks["x_hz"] + 160) - 65) < 2
    np.testing.assert_allclose(result.peaks["amplitude"][weak], [0.016, 0.016], rtol=0.15)


def test_a_weak_multiplet_is_not_its_own_clutter():
    comb = [(-120 + 5 * step, 1.5, 0.04) for step in range(10)]
    result = fitted(fid_of(signal_of([*LINES, *comb]) * SHIM, 0.002))
    assert np.count_nonzero(np.abs(result.peaks["x_hz"] + 97.5) < 25) == 10


def test_a_ragged_solvent_is_one_flagged_row_and_bends_nothing():
    signal = signal_of() + 2000 * np.exp(1j - 20 * TIMES - (20 * TIMES) ** 2 + 100j * TIMES**2) + 0.05
    signal[:3] *= (0.5, 1.2, 0.9)
    result = fitted(fid_of(signal))
    away = np.abs(rising(result, "x_hz")) > 100
    np.testing.assert_allclose(rising(result, "amplitude")[away], SIZES, rtol=0.02)
    assert sum("solvent" in flags for flags in result.peaks["flags"]) == 1


def test_a_receiver_offset_is_listed_only_on_request():
    fid = fid_of(signal_of() + 0.05)
    assert len(fitted(fid).peaks) == len(LINES)
    assert np.abs(fitted(fid, table__set_aside=False).peaks["x_hz"]).min() < 0.05


def test_lines_on_a_rolling_baseline_keep_their_rows():
    hump = 30 * decay(PROTON, 300, 500) * 1j + 2.0 * np.exp(0.7j) * decay(PROTON, 330, 20)
    result = fitted(fid_of(signal_of() + hump))
    np.testing.assert_allclose(rising(result, "x_hz"), np.sort([*OFFSETS, 330]), atol=0.3)
    assert rising(result, "flags")[5].endswith("broad")


def test_an_unresolved_multiplet_keeps_its_integral():
    humps = [(40 + 1.2 * step, 1.5, 0.3 * size) for step, size in enumerate([1, 3, 4, 4, 3, 1])]
    result = fitted(fid_of(signal_of([*LINES, *humps]) * SHIM, 0.002))
    own = np.abs(result.peaks["x_hz"] - 43) < 20
    assert result.peaks["amplitude"][own].min() > 0
    assert result.peaks["amplitude"][own].sum() == pytest.approx(4.8, abs=min(2.5 * result.sum_error(own), 0.02 * 4.8))


@pytest.mark.parametrize("seed", [0, 1])
def test_a_noisy_multiplet_with_a_flat_top_keeps_its_sum_and_its_centre(seed):
    fid = fid_of(
        signal_of([*LINES, *((offset, 2, 1.0) for offset in (58.0, 59.4, 60.8, 62.2))]) * SHIM, 0.15, seed=seed
    )
    result = fitted(fid)
    own = np.abs(result.peaks["x_hz"] - 60) < 5
    sizes, shift_hz = result.peaks["amplitude"][own], result.peaks["x_hz"][0] - OFFSETS[-1]  # the shim moves all
    assert sizes.sum() == pytest.approx(4, abs=min(3 * result.sum_error(own), 0.6))
    assert np.average(result.peaks["x_hz"][own], weights=sizes) == pytest.approx(60.1 + shift_hz, abs=0.4)


def crowded_multiplets(seed, *more):
    """Twelve protons in 500 Hz, each with couplings too small to be resolved."""
    rng, axis = np.random.default_rng(seed), Axis(8192, 2000.0, 500.0, 0.0, "1H")
    times, signal = times_s(axis), signal_of(more, axis, phase=0)
    for offset in np.linspace(-250, 250, 12) + rng.uniform(-8, 8, 12):
        couplings = [rng.uniform(6, 12), rng.uniform(3, 6), *rng.uniform(0.3, 1.5, 3)]
        signal = signal + decay(axis, offset, 1.0) * np.prod(np.cos(np.pi * np.outer(couplings, times)), axis=0)
    return fitted(fid_of(signal * np.exp(0.7j - (1.5 * times) ** 2), 0.001, (axis,), seed)).peaks


def test_crowded_multiplets_gather_no_pedestals():
    tables = [crowded_multiplets(seed) for seed in range(8)]
    assert max(peaks["x_lw_hz"].max() for peaks in tables) < 12
    # With no gap between the lines their wings cannot be seen, and come out too long: docs/table.md gives this limit.
    sums = [peaks["amplitude"].sum() for peaks in tables]
    assert np.mean(sums) == pytest.approx(12, rel=0.05)
    np.testing.assert_allclose(sums, 12, rtol=0.08)


@pytest.mark.xfail(strict=True, reason="the narrow lines take its top, and the rest is set aside: see docs/table.md")
def test_a_broad_proton_under_crowded_multiplets_is_counted_in_the_rows_over_it():
    bare, over = (crowded_multiplets(7, *more) for more in ([], [(20, 40, 1.0)]))
    sums = [peaks["amplitude"][np.abs(peaks["x_hz"] - 20) < 70].sum() for peaks in (bare, over)]
    assert sums[1] - sums[0] > 0.4


def test_a_lone_broad_line_in_the_wing_of_a_strong_one_survives():
    peaks = fitted(fid_of(signal_of([*LINES, (850, 3, 150), (20, 40, 0.5)]) * SHIM)).peaks
    np.testing.assert_allclose(peaks["amplitude"][np.abs(peaks["x_hz"] - 20) < 30], [0.5], rtol=0.1)


def test_error_bars_widen_where_the_model_misfits():
    fid = fid_of(signal_of() + 3 * np.exp(0.7j) * decay(PROTON, 50, 0) * np.exp(-((8 * TIMES) ** 4)), 0.002)
    rows = [
        next(
            row
            for row in fitted(fid, refine__model_error=0.2, table__widen_errors=widen).peaks
            if 45 < row["x_hz"] < 55
        )
        for widen in (False, True)
    ]
    assert rows[1]["amplitude_err"] > 5 * rows[0]["amplitude_err"]
    assert "misfit" in rows[1]["flags"]


def test_a_ridge_of_t1_noise_is_not_listed():
    axes = (Axis(256, 2000.0, 500.0), Axis(48, 1000.0, 50.0, states=True))
    peaks = [(-600, 20, 300, 15, 1.0), (100, 20, -150, 15, 1.0), (500, 20, 50, 15, -1.0)]
    fid = fid_of(plane_of(peaks, axes) + noise((96, 1), 0.3, seed=1) * decay(axes[0], -250, 15), 0.02, axes)
    np.testing.assert_allclose(rising(fitted(fid), "amplitude"), [1, 1, -1], rtol=0.03)
    assert len(fitted(fid, refine__ridge_noise=False, table__set_aside=False).peaks) > 10


@pytest.mark.parametrize("name", ["bruker-1h", "varian-13c", "pipe-hsqc.fid", "bruker-nus-hsqc"])
def test_samples_give_their_true_peaks_and_no_ringing(name):
    true = np.genfromtxt(SAMPLES / f"{name.removesuffix('.fid')}.peaks.tsv", delimiter="\t", names=True)
    result = nmrfit.fit(SAMPLES / name)
    names = [f"{axis}_ppm" for axis in "xy"[: len(result.fid.axes)]]
    gaps = np.max([np.abs(result.peaks[column][:, None] - true[column]) for column in names], axis=0)
    large = np.abs(true["amplitude"]) > 0.05 * np.abs(true["amplitude"]).max()
    found = result.peaks["amplitude"][gaps.argmin(axis=0)]
    np.testing.assert_allclose(found[large], true["amplitude"][large], rtol=0.15)
    assert gaps.min(axis=1).max() < 0.1


@pytest.mark.parametrize("width_hz", [12, 18, 25, 50])
def test_a_strong_wide_line_among_flawed_ones_is_one_row(width_hz):
    for seed in range(3):
        peaks = fitted(fid_of(signal_of([*LINES, (20, width_hz, 30)]) * SHIM, seed=seed)).peaks
        np.testing.assert_allclose(peaks["amplitude"][np.abs(peaks["x_hz"] - 20) < 60], [30], rtol=0.05)
