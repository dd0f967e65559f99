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
from nmrfit.multiplets.remainder import Remainder
from nmrfit.multiplets.tails import Tails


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
    """A row a range: the sum of its listed lines, mended by what they leave of the data."""
    peaks, axis, spectra = result.peaks, result.fid.axes[0], result.fid.spectra
    chosen = [np.isin(np.arange(len(peaks)), rows_within(result, limits)) & listed for limits in ranges]
    names = [f"amplitude_{number + 1}" for number in range(spectra)] if spectra > 1 else ["amplitude"]
    sums, errors = np.zeros((len(ranges), spectra)), np.full((len(ranges), spectra), _error_of_a_line(result))
    if filled := [place for place, rows in enumerate(chosen) if rows.any()]:
        remainder = Remainder.of(result)
        for number, name in enumerate(names):
            tails = Tails(remainder, number, peaks[name])
            for place in filled:
                ends = np.sort(axis.radians([ranges[place].low_ppm, ranges[place].high_ppm]))
                inside = np.diff(remainder.edges.clip(*ends)) / np.diff(remainder.edges)
                sums[place, number], errors[place, number] = tails.integral(chosen[place], inside, ~listed)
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


def _error_of_a_line(result: Result) -> float:
    """Of a lone one with the usual width."""
    axis, widths_hz = result.fid.axes[0], np.nan_to_num(result.peaks["x_lw_hz"])
    damping = float(axis.damping(np.median(widths_hz))) if len(widths_hz) else 0.0
    return result.noise * float(np.sqrt(max(2 * damping, 1 / axis.points)))


def _ends_ppm(axis: Axis) -> list[float]:
    return sorted(axis.shift_ppm([-np.pi, np.pi]).tolist())
