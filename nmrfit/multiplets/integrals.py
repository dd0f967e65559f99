"""Integrals: sums of rows, and their errors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.arrays import Index, Mask
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable


def error_of_sum(result: Result, rows: Index) -> float:
    return float(np.linalg.norm(result.peaks["amplitude_err"][rows]))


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


def integrals_of(result: Result, ranges: Sequence[ShiftRange], listed: Mask, unit: float) -> PeakTable:
    """A row a range. One that holds no line has the error of the least line that could have been seen there."""
    chosen = [rows[listed[rows]] for rows in (rows_within(result, limits) for limits in ranges)]
    peaks, unseen = result.peaks, _least_error(result)
    columns = {
        "id": np.arange(1, len(ranges) + 1),
        "from_ppm": np.array([limits.low_ppm for limits in ranges]),
        "to_ppm": np.array([limits.high_ppm for limits in ranges]),
        "amplitude": np.array([peaks["amplitude"][rows].sum() for rows in chosen]),
        "amplitude_err": np.array([error_of_sum(result, rows) if len(rows) else unseen for rows in chosen]),
    }
    for name in (f"amplitude_{number + 1}" for number in range(result.fid.spectra) if result.fid.spectra > 1):
        columns[name] = np.array([peaks[name][rows].sum() for rows in chosen])
        errors = [np.linalg.norm(peaks[f"{name}_err"][rows]) if len(rows) else unseen for rows in chosen]
        columns[f"{name}_err"] = np.array(errors)
    return PeakTable({name: column / unit if "amplitude" in name else column for name, column in columns.items()})


def _least_error(result: Result) -> float:
    """That of a lone line of the usual width, on the table's scale."""
    axis, peaks = result.fid.axes[0], result.peaks
    if not len(peaks):
        return result.noise / np.sqrt(axis.points)
    damping = max(float(axis.damping(np.median(np.nan_to_num(peaks["x_lw_hz"])))), 0.5 / axis.points)
    tallest = int(np.argmax(np.abs(peaks["amplitude"])))
    as_recorded = np.abs(result.lines.amplitudes[result.row_ids == peaks["id"][tallest]].sum(axis=0)).max()
    return float(result.noise * np.sqrt(2 * damping) * abs(peaks["amplitude"][tallest]) / as_recorded)


def _ends_ppm(axis: Axis) -> list[float]:
    return sorted(axis.shift_ppm([-np.pi, np.pi]).tolist())
