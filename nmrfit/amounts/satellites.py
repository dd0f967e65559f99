"""The 13C satellites of proton signals: what a range lacks of its own, and what it holds of its neighbours'."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from nmrfit.model.arrays import Mask, Real
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.result import Result

ABUNDANCE = 0.0108
_SATELLITE = ABUNDANCE / 2 / (1 - ABUNDANCE)  # over its parent
_COUPLING_AT_PPM, _COUPLING_HZ, _COUPLING_SCATTER_HZ = (1.5, 4.0, 6.0), (126.0, 145.0, 161.0), 10.0  # 1J(C,H)
_ANY_COUPLING_HZ = (90.0, 270.0)
_SEEN_SNR, _SURELY_SEEN_SNR = 3.0, 20.0


def satellite_corrections(result: Result, ranges: Sequence[ShiftRange], listed: Mask) -> tuple[Real, Real]:
    """What to add to the integral of each range, so that it is that of all molecules; and the error of that."""
    fid, peaks = result.fid, result.peaks
    if fid.axes[0].nucleus != "1H" or fid.acquisition.decoupled == "13C" or not len(peaks):
        return np.zeros(len(ranges)), np.zeros(len(ranges))
    mhz, shifts = fid.axes[0].reference_mhz, peaks["x_ppm"]
    low, high = np.array([[one.low_ppm, one.high_ppm] for one in ranges]).T[..., None]
    inside = (shifts >= low) & (shifts <= high) & listed
    snrs = _SATELLITE * np.abs(peaks["amplitude"]) / _noise_of_lines(result)
    sizes = _SATELLITE * peaks["amplitude"] * _have_satellites(shifts * mhz, snrs, inside)

    apart = np.interp(shifts, _COUPLING_AT_PPM, _COUPLING_HZ) / (2 * mhz) * np.array([-1, 1])[:, None, None]
    scatter = _COUPLING_SCATTER_HZ / (2 * mhz)
    # An integral holds a satellite that lies in its range, as far as that stands above the noise.
    seen = snrs**2 / (snrs**2 + _SEEN_SNR**2)
    counted = (ndtr((high - shifts - apart) / scatter) - ndtr((low - shifts - apart) / scatter)) * seen
    counted[counted < 1e-3] = 0  # so that an empty range stays at 0
    errors = np.linalg.norm(np.sqrt((counted * (1 - counted)).clip(0)) @ np.abs(sizes), axis=0)
    return 2 * inside @ sizes - counted.sum(axis=0) @ sizes, errors


def _noise_of_lines(result: Result) -> Real:
    """The error that noise alone gives to the amplitude of a line as wide as each row."""
    axis = result.fid.axes[0]
    return 2 * result.noise * np.sqrt(np.fmax(axis.damping(result.peaks["x_lw_hz"]), 1 / axis.points)) + 1e-300


def _have_satellites(hz: Real, snrs: Real, inside: Mask) -> Mask:
    """For each row. A range has none, as an OH has not, where its strongest line would plainly show them and does not.

    Rows that are too weak to tell follow the others.
    """
    findings = []
    for rows in inside[(inside * snrs).max(axis=1) > _SURELY_SEEN_SNR]:
        couplings_hz = 2 * np.outer([-1, 1], hz - hz[np.argmax(rows * snrs)])
        fitting = (couplings_hz > _ANY_COUPLING_HZ[0]) & (couplings_hz < _ANY_COUPLING_HZ[1])
        findings.append((rows, fitting.any(axis=1).all()))
    have = np.full(len(hz), not findings or any(found for _, found in findings))
    for rows, found in findings:
        have[rows] = found
    return have
