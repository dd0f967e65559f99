"""Integrals: sums of rows, and their errors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable

_REACH = 20  # in widths: further from every line, the residual is only noise


def error_of_sum(result: Result, rows: Index) -> float:
    return result.sum_error(np.isin(np.arange(len(result.peaks)), rows))


def rows_within(result: Result, limits: ShiftRange) -> Index:
    """Refuses a range that the spectrum does not reach, where a sum of zero would mislead."""
    if len(result.fid.axes) > 1:
        raise NmrfitError(f"ranges need a 1-D spectrum, and this has {len(result.fid.axes)} axes")
    low, high = _ends_ppm(result.fid.axes[0])
    if limits.high_ppm <= low or limits.low_ppm >= high:
        raise NmrfitError(
            f"the range {limits.low_ppm:g}:{limits.high_ppm:g} lies outside the spectrum, {low:.4g} to {high:.4g} ppm"
        )
    shifts = result.peaks["x_ppm"]
    return np.flatnonzero((shifts >= limits.low_ppm) & (shifts <= limits.high_ppm))


def integrals_of(result: Result, ranges: Sequence[ShiftRange], listed: Mask) -> PeakTable:
    """A row a range: the sum of its lines, and what the residual round them adds.

    A flaw of the model's shape biases the sum, and the residual holds that bias with the other sign. The model still
    gives the tails, the phase and the baseline, which is where a Fourier integral goes wrong.
    """
    chosen = [rows_within(result, limits) for limits in ranges]
    peaks, spectra, scale = result.peaks, result.fid.spectra, _table_scale(result)
    shifts_ppm, residual = _absorption(result)
    reach_ppm = _REACH * np.abs(np.nan_to_num(peaks["x_lw_hz"])) / result.fid.axes[0].reference_mhz
    names = [f"amplitude_{number + 1}" for number in range(spectra)] if spectra > 1 else ["amplitude"]
    sums, errors = np.zeros((2, len(ranges), spectra))
    for place, (limits, rows) in enumerate(zip(ranges, chosen, strict=True)):
        rows, near = rows[listed[rows]], np.zeros(len(shifts_ppm), dtype=bool)
        for shift, reach in zip(peaks["x_ppm"][rows], reach_ppm[rows], strict=True):
            ends = max(shift - reach, limits.low_ppm), min(shift + reach, limits.high_ppm)
            near[slice(*np.searchsorted(shifts_ppm, ends))] = True
        sums[place] = [peaks[name][rows].sum() for name in names] + scale * residual[:, near].sum(axis=1)
        of_lines = [float(np.linalg.norm(peaks[f"{name}_err"][rows])) for name in names]
        of_lines = [error_of_sum(result, rows)] if spectra == 1 else of_lines
        # Both errors come from the same noise, so they do not add.
        of_residual = result.noise * np.sqrt(2 * near.mean()) if len(rows) else _error_of_a_line(result)
        errors[place] = np.maximum(of_lines, scale * of_residual)
    shown = int(np.argmax([np.abs(peaks[name]).sum() for name in names]))
    columns = {
        "id": np.arange(1, len(ranges) + 1),
        "from_ppm": np.array([limits.low_ppm for limits in ranges]),
        "to_ppm": np.array([limits.high_ppm for limits in ranges]),
        "amplitude": sums[:, shown],
        "amplitude_err": errors[:, shown],
    }
    for number, name in enumerate(names):
        columns |= {name: sums[:, number], f"{name}_err": errors[:, number]}
    return PeakTable(columns)


def _absorption(result: Result) -> tuple[Real, Real]:
    """Rising shifts, and the phased residual (spectra, shifts), whose sum over a line is its amplitude."""
    axis, phasing = result.fid.axes[0], result.phasing
    size = 2 * axis.points
    radians = 2 * np.pi * np.fft.fftfreq(size)
    turns = np.exp(-1j * (phasing.zero_rad[0] + (phasing.slope_points[0] - axis.delay_points) * radians))
    order = np.argsort(shifts_ppm := axis.shift_ppm(radians))
    return shifts_ppm[order], (np.fft.fft(result.residual, size) * turns).real[:, order] * 2 / size


def _table_scale(result: Result) -> float:
    """The table's amplitudes over those of the data: 1, unless the fit was normalised."""
    peaks, lines = result.peaks, result.lines
    if not len(peaks):
        return 1.0
    largest = int(np.argmax(np.abs(peaks["amplitude"])))
    recorded = np.abs(lines.amplitudes[result.row_ids == peaks["id"][largest]].sum(axis=0)).max()
    return float(abs(peaks["amplitude"][largest]) / recorded)


def _error_of_a_line(result: Result) -> float:
    """Of a lone one with the usual width."""
    axis, widths_hz = result.fid.axes[0], np.nan_to_num(result.peaks["x_lw_hz"])
    damping = float(axis.damping(np.median(widths_hz))) if len(widths_hz) else 0.0
    return result.noise * float(np.sqrt(max(2 * damping, 1 / axis.points)))


def _ends_ppm(axis: Axis) -> list[float]:
    return sorted(axis.shift_ppm([-np.pi, np.pi]).tolist())
