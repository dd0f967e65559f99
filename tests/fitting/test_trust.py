"""That the table holds still, that its error bars hold, and that no real signal vanishes."""

from dataclasses import replace

import numpy as np
import pytest
from line_scenes import LINES, PROTON, decay, fid_of, fitted, noise, rising, signal_of, times_s

from nmrfit.model.axis import Axis

AXIS = Axis(8192, 2000.0, 500.0, 0.0, "1H")
TIMES = times_s(AXIS)
SHIM = np.exp(2j * np.pi * np.outer(TIMES, 0.8 * np.linspace(-1, 1, 41) ** 4)).mean(axis=1) * np.exp(-(TIMES**2) / 2)
SIGMA = 0.002


def molecule(seed):
    """Nine doublets of doublets, each blurred by couplings of its own that are too small to be resolved."""
    rng, signal, offsets = np.random.default_rng(seed), 0, []
    for centre in np.linspace(-800, 800, 9) + rng.uniform(-30, 30, 9):
        own = centre + np.add.outer([-0.5, 0.5] * rng.uniform(7, 12, 1), [-0.5, 0.5] * rng.uniform(1.6, 4, 1)).ravel()
        hidden = np.prod(np.cos(np.pi * np.outer(rng.uniform(0, 0.45, 3), TIMES)), axis=0)
        signal = signal + signal_of([(offset, 0.5, 0.25) for offset in own], AXIS) * hidden
        offsets += list(own)
    return fid_of(signal * SHIM, SIGMA, (AXIS,), seed), np.sort(offsets)


@pytest.mark.parametrize("seed", [0, 1])
def test_another_receiver_phase_and_a_little_noise_leave_the_table_as_it_is(seed):
    fid = molecule(seed)[0]
    data = fid.data * np.exp(2.1j) + noise(fid.data.shape, 0.1 * SIGMA, seed=99)
    before, after = fitted(fid).peaks, fitted(replace(fid, data=data)).peaks
    assert len(after) == len(before)
    assert np.all(np.abs(after["amplitude"] - before["amplitude"]) < 0.5 * before["amplitude_err"])
    np.testing.assert_allclose(after["x_hz"], before["x_hz"], atol=0.01)


def test_error_bars_of_flawed_lines_hold_the_truth_and_are_no_wider_than_that():
    pulls = []
    for seed in range(4):
        fid, offsets = molecule(seed)
        result = fitted(fid)
        np.testing.assert_allclose(rising(result, "x_hz"), offsets, atol=0.4)
        pulls += list(np.abs(rising(result, "amplitude") - 0.25) / rising(result, "amplitude_err"))
    assert np.mean(np.array(pulls) < 1.96) > 0.88
    assert np.median(pulls) > 0.15


def test_the_sum_of_a_close_pair_is_known_far_better_than_its_parts():
    pulls = []
    for seed in range(12):
        result = fitted(fid_of(signal_of([*LINES, (60, 2, 2.0), (61.2, 2, 2.0)]), 0.02, seed=seed))
        pair = np.abs(result.peaks["x_hz"] - 60) < 5
        assert result.sum_error(pair) < 0.2 * result.peaks["amplitude_err"][pair].min()
        pulls.append((result.peaks["amplitude"][pair].sum() - 4) / result.sum_error(pair))
    assert np.sqrt(np.mean(np.square(pulls))) == pytest.approx(1, abs=0.5)


@pytest.mark.parametrize("width_hz", [40, 150, 300])
def test_a_broad_line_with_the_common_phase_is_a_row_and_bad_first_points_are_none(width_hz):
    signal = signal_of([*LINES, (30, width_hz, 2.0)])
    signal[:3] += (0.8, -0.5j, 0.4)
    result = fitted(fid_of(signal, 0.002))
    broad = result.peaks["x_lw_hz"] > 10
    assert len(result.peaks) == len(LINES) + 1
    np.testing.assert_allclose(result.peaks["amplitude"][broad], [2], rtol=0.05)
    assert not result.warnings


def test_the_error_bar_of_a_line_that_is_all_but_over_by_the_first_trusted_point_holds():
    axis, errors = Axis(8192, 10000.0, 500.0, 0.0, "1H", delay_points=20.3), []
    for seed in range(8):
        signal = signal_of([*LINES, (2500, 380, 1.0)], axis) * (times_s(axis) >= 0)
        peaks = fitted(fid_of(signal, 0.004, (axis,), seed)).peaks
        (row,) = np.flatnonzero(peaks["x_lw_hz"] > 100)
        errors.append((peaks["amplitude"][row] - 1, peaks["amplitude_err"][row]))
    errors, bars = np.transpose(errors)
    assert abs(errors.mean()) < 0.03
    assert np.abs(errors / bars).max() < 2.5


def test_a_broad_signal_of_another_phase_is_set_aside_with_a_warning():
    result = fitted(fid_of(signal_of() + 5j * np.exp(0.7j) * decay(PROTON, 300, 150), 0.002))
    assert len(result.peaks) == len(LINES)
    assert "150 Hz wide near 0.60 ppm was set aside" in result.warnings[0]


def test_a_region_does_not_change_the_rows_in_it():
    fid = molecule(0)[0]
    whole, part = fitted(fid).peaks, fitted(fid, table__region=["0.2:1"]).peaks
    inside = (whole["x_ppm"] > 0.2) & (whole["x_ppm"] < 1)
    np.testing.assert_array_equal(part["amplitude"], whole["amplitude"][inside])
