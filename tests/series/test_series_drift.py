"""Drifts that are put in must come out, and no others."""

from dataclasses import replace

import numpy as np
import pytest

from nmrfit import fit
from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid, Series
from nmrfit.model.lines import Lines
from nmrfit.model.synthesis import synthesize
from nmrfit.series.rates import with_rates

PROTON = (Axis(1024, 1000.0, 500.0, 4.0, "1H"),)
PLANE = (Axis(128, 1000.0, 500.0, 8.0, "1H"), Axis(24, 800.0, 50.0, 118.0, "15N", states=True))
OFFSETS_HZ = np.array([[390.0, 250], [255, -130], [247, 60], [60, -300], [-140, 170], [-330, -40]])
RATES = np.array([1.0, 3.0, 0.8, 2.0, 1.5, 2.5])
DELAYS = np.array([0.0, 0.1, 0.25, 0.5, 0.9])
DECAYS = np.exp(-np.outer(DELAYS, RATES))


def drifting(axes, shifts_hz=0.0, phases_deg=0.0, sizes=DECAYS, width_hz=3.0, noise=1.0):
    """`shifts_hz` is (spectra, lines, axes) and `phases_deg` (spectra, lines), or what broadcasts to them."""
    offsets = np.broadcast_to(OFFSETS_HZ[:, : len(axes)] + shifts_hz, (*sizes.shape, len(axes)))
    poles = (2j * offsets - width_hz) * np.pi / [axis.sweep_hz for axis in axes]
    amplitudes = 100 * sizes * np.exp(1j * np.radians(phases_deg + 30))
    data = np.concatenate(
        [synthesize(Lines(p, a[:, None, None]), axes) for p, a in zip(poles, amplitudes, strict=True)]
    )
    data += np.random.default_rng(1).normal(0, noise, (*data.shape, 2)) @ [1, 1j]
    return Fid(data, axes, series=Series("delays", DELAYS, "s"))


def test_a_drift_of_several_widths_is_measured_and_costs_no_line_or_rate():
    shifts_hz, phases_deg = np.array([0, 0.3, -1.5, 4.0, 9.0]), np.array([0, 5.0, -12, 25, 50])
    result = with_rates(fit(drifting(PROTON, shifts_hz[:, None, None], phases_deg[:, None])), "decay")
    assert result.drift.shifts_hz[:, 0] == pytest.approx(shifts_hz, abs=0.03)
    assert result.drift.phases_deg == pytest.approx(phases_deg, abs=0.7)
    assert result.peaks["x_hz"] - 2000 == pytest.approx(OFFSETS_HZ[:, 0], abs=0.03)
    assert result.peaks["rate"] == pytest.approx(RATES, rel=0.02)


def test_each_axis_of_a_plane_has_its_own_drift():
    shifts_hz = np.outer([0, 1, 2, -1, 3], [3.0, -1.0])
    result = with_rates(fit(drifting(PLANE, shifts_hz[:, None], width_hz=15.0)), "decay")
    assert result.drift.shifts_hz == pytest.approx(shifts_hz, abs=0.15)
    assert result.peaks["rate"] == pytest.approx(RATES, rel=0.02)


def test_steady_spectra_are_left_as_they_are_also_through_a_change_of_sign():
    fid = drifting(PROTON, sizes=1 - 1.9 * np.exp(-np.outer([5, 0, 0.3, 0.6, 1], RATES)))
    result = fit(fid)
    assert result.drift is None
    assert np.array_equal(result.fid.data, fid.data)


def test_a_strong_solvent_that_wanders_does_not_drag_the_others_along():
    solvent = np.arange(6) == 3
    shifts_hz, phases_deg = np.outer([0, 1, -1, 2, 1], solvent)[..., None], np.outer([0, 40, -60, 20, 80], solvent)
    assert fit(drifting(PROTON, shifts_hz, phases_deg, DECAYS * (1 + 30 * solvent))).drift is None


def test_a_spectrum_of_noise_or_of_zeros_has_no_drift():
    fid = drifting(PROTON, sizes=DECAYS * [[1], [1], [1], [0], [0]])
    assert fit(replace(fid, data=fid.data * [[1], [1], [1], [1], [0]])).drift is None


def test_a_recovery_ends_upright_even_if_its_strongest_spectrum_is_inverted():
    sizes = 1 - 2 * np.exp(-np.outer(DELAYS, RATES))
    peaks = with_rates(fit(drifting(PROTON, sizes=sizes)), "recovery").peaks
    assert peaks["amplitude_1"] == pytest.approx(-100, abs=1)
    assert peaks["amplitude_5"] == pytest.approx(100 * sizes[4], abs=1)
    assert peaks["amplitude"] == pytest.approx(100, abs=1)
