"""Lorentzians in white noise: what is found, how exactly, and how honest the error bars are."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from line_scenes import LINES, PROTON, decay, fid_of, fitted, noise, plane_of, rising, signal_of

import nmrfit
from nmrfit.model.axis import Axis

OFFSETS, WIDTHS, SIZES = np.array(LINES).T
PLANE = (Axis(128, 2000.0, 500.0), Axis(24, 1000.0, 50.0, states=True))
PEAKS = [(-600, 25, 300, 20, 1.0), (-200, 20, -150, 25, 2.0), (250, 30, 100, 15, -1.5), (640, 25, -380, 20, 1.2)]


def test_error_bars_match_the_scatter():
    pulls = []
    for seed in range(12):
        result = fitted(fid_of(signal_of(), 0.2, seed=seed))
        hz_err = rising(result, "x_ppm_err") * PROTON.reference_mhz
        pulls.append(
            [
                (rising(result, "x_hz") - OFFSETS) / hz_err,
                (rising(result, "x_lw_hz") - WIDTHS) / rising(result, "x_lw_hz_err"),
                (rising(result, "amplitude") - SIZES) / rising(result, "amplitude_err"),
            ]
        )
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(pulls), axis=(0, 2))), 1, atol=0.25)


def test_noise_alone_gives_no_rows_and_its_own_level():
    for axes, shape in (((PROTON,), (4096,)), (PLANE, (48, 128))):
        result = fitted(fid_of(np.zeros(shape), 3.0, axes))
        assert len(result.peaks) == 0
        assert result.noise == pytest.approx(3.0, rel=0.06)


@pytest.mark.parametrize("seed", [8, 68, 143])  # those in 200 whose noise passes the threshold of a 1-D
def test_noise_does_not_pass_for_a_cross_peak_by_its_choice_of_widths(seed):
    axes = Axis(256, 4000.0, 600.0), Axis(32, 2000.0, 60.0, states=True)
    rows = plane_of([(450, 26, -270, 20, 1), (-780, 20, 140, 28, 1), (1320, 22, 610, 24, 1)], axes)
    np.testing.assert_allclose(rising(fitted(fid_of(rows, 0.01, axes, seed)), "x_hz"), [-780, 450, 1320], atol=0.1)


def test_a_pair_inside_one_maximum_is_two_rows():
    result = fitted(fid_of(signal_of([*LINES, (0.0 + 60, 2, 2.0), (60.8, 2, 2.0)])))
    pair = np.abs(result.peaks["x_hz"] - 60) < 5
    np.testing.assert_allclose(result.peaks["x_hz"][pair], [60.8, 60], atol=0.05)


def test_close_pairs_are_resolved_among_hundreds_of_lines():
    rng, axis = np.random.default_rng(0), Axis(32768, 12000.0, 500.0, 0.0, "1H")
    centres = np.linspace(-5000, 5000, 100) + rng.uniform(-20, 20, 100)
    offsets = np.sort(np.concatenate([centres - 7, centres, centres + 7, centres[::3] + 0.9]))
    lines = [(offset, 2, size) for offset, size in zip(offsets, rng.uniform(1, 1.5, len(offsets)), strict=True)]
    np.testing.assert_allclose(rising(fitted(fid_of(signal_of(lines, axis), 0.01, (axis,))), "x_hz"), offsets, atol=0.1)


def test_pairs_are_resolved_where_no_line_stands_alone():
    centres = np.linspace(-850, 850, 18)
    offsets = np.sort(np.concatenate([centres, centres + np.linspace(0.9, 2.1, 18)]))
    result = fitted(fid_of(signal_of([(offset, 2, 1.0) for offset in offsets]), 0.05))
    np.testing.assert_allclose(rising(result, "x_hz"), offsets, atol=0.3)


def test_inverted_lines_are_negative():
    sizes = SIZES * [1, 1, 1, -1, 1, -1, 1]
    result = fitted(fid_of(signal_of(zip(OFFSETS, WIDTHS, sizes, strict=True))))
    np.testing.assert_allclose(rising(result, "amplitude"), sizes, rtol=0.01)


@pytest.mark.parametrize("seed", range(10, 20))
def test_lines_a_little_off_the_common_phase_are_freed(seed):
    phases = 0.7 + np.random.default_rng(seed).uniform(-0.25, 0.25, len(LINES))
    result = fitted(fid_of(signal_of(zip(OFFSETS, WIDTHS, SIZES * np.exp(1j * phases), strict=True), phase=0)))
    np.testing.assert_allclose(np.radians(rising(result, "phase_deg")), phases, atol=0.01)
    assert np.abs((rising(result, "x_hz") - OFFSETS) / (rising(result, "x_ppm_err") * 500)).max() < 3.5


@pytest.mark.parametrize("sigma", [0.0, 1e-4])
def test_a_strong_plane_is_fitted_without_bias_or_a_shape(sigma):
    result = fitted(fid_of(plane_of(PEAKS, PLANE), sigma, PLANE))
    found = [rising(result, name) for name in ("x_hz", "x_lw_hz", "y_hz", "y_lw_hz", "amplitude")]
    np.testing.assert_allclose(np.transpose(found), PEAKS, rtol=5e-4)
    assert result.envelope is None


@pytest.mark.parametrize("sigma", [0.002, 0.03])
def test_sparse_data_do_not_lock_onto_side_lobes(sigma):
    schedule = np.array([[0], [7], [2], [13], [1], [20], [4], [10]])
    rows = plane_of(PEAKS, PLANE).reshape(24, 2, -1)[schedule[:, 0]].reshape(16, -1)
    result = fitted(fid_of(rows, sigma, PLANE, schedule=schedule))
    np.testing.assert_allclose(rising(result, "y_hz"), np.array(PEAKS)[:, 2], atol=1)


@settings(max_examples=8, phases=[Phase.generate])
@given(st.floats(-30, 30), st.floats(-np.pi, np.pi), st.floats(-100, 100))
def test_scaling_turning_and_shifting_change_the_table_in_just_that_way(decades, turn, shift_hz):
    fid = fid_of(signal_of(), 0.05)
    factor = 10**decades * np.exp(1j * turn) * decay(PROTON, shift_hz, 0)
    before, after = fitted(fid).peaks, fitted(replace(fid, data=fid.data * factor)).peaks
    assert len(after) == len(before) == len(LINES)
    # Windows fall elsewhere on a shifted spectrum, so results agree to a share of their error bars.
    assert np.all(np.abs(after["x_hz"] - shift_hz - before["x_hz"]) < 500 * before["x_ppm_err"])
    assert np.all(np.abs(after["x_lw_hz"] - before["x_lw_hz"]) < before["x_lw_hz_err"])
    assert np.all(np.abs(after["amplitude"] / 10**decades - before["amplitude"]) < before["amplitude_err"])
    turned = np.exp(1j * np.radians(after["phase_deg"] - before["phase_deg"]))
    np.testing.assert_allclose(turned, np.exp(1j * turn), atol=0.01)


def test_workers_give_the_same_table():
    fid = fid_of(signal_of([(offset, 2, 1.0) for offset in range(-900, 900, 30)]))
    assert list(nmrfit.fit(fid, jobs=2).peaks) == list(nmrfit.fit(fid, jobs=1).peaks)


TWO = np.exp((-0.01 + 1j) * np.arange(256)) + 0.5 * np.exp((-0.02 - 0.5j) * np.arange(256))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("data", "amplitudes"),
    [
        (0 * TWO, []),
        (0 * TWO + 3, [3]),
        (TWO, [1, 0.5]),
        (1e-315 * TWO, [1e-315, 5e-316]),
        (1e30 * TWO, [1e30, 5e29]),
        (TWO[:8] + noise((8,), 1e-4), [1, 0.5]),
    ],
    ids=["zeros", "constant", "noiseless", "tiny", "huge", "few points"],
)
def test_degenerate_data_give_a_sensible_table(data, amplitudes):
    np.testing.assert_allclose(nmrfit.fit(data).peaks["amplitude"], amplitudes, rtol=0.01)


def test_too_few_points_are_refused():
    with pytest.raises(nmrfit.NmrfitError, match="too few points"):
        nmrfit.fit(TWO[:3])
