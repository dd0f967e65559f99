"""What to show of a spectrum, and in which colours. The plots and the report share these choices."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from nmrfit.model.arrays import Mask, Real
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.table import PeakTable
from nmrfit.writers.pictures.spectra import Spectra

# Told apart with any kind of colour vision.
COLOURS = {
    "data": "#A9AEB4",
    "model": "#B3002D",
    "lines": "#0072B2",
    "residual": "#555555",
    "positive": "#0072B2",
    "negative": "#E69F00",
    "multiplet": "#00734F",
    "mark": "#B3002D",
}

Limits = tuple[float, float]

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_LEVELS = 12


@dataclass(frozen=True, slots=True, eq=False)
class Plane:
    """A 2-D spectrum, or a projection on two axes. Arrays are indexed (up, across)."""

    across: int
    up: int
    data: Real
    residual: Real


def superscript(text: str) -> str:
    return text.translate(_SUPERSCRIPTS)


def axis_title(axis: Axis, place: int) -> str:
    name = AXIS_NAMES[place]
    if axis.sweep_hz == axis.reference_mhz == 1:
        return f"{name} (cycles a sample)"
    if axis.reference_mhz == 1:
        return f"{name} (Hz)"
    nucleus = superscript(axis.nucleus) if re.fullmatch(r"\d+[A-Za-z]+", axis.nucleus) else name
    return f"{nucleus} (ppm)"


def caption(peaks: PeakTable, spectra: Spectra) -> str:
    return "; ".join([f"{len(peaks)} peak{'s' * (len(peaks) != 1)}", *spectra.notes])


def positions_ppm(peaks: PeakTable, axes: int) -> Real:
    return np.column_stack([peaks[f"{name}_ppm"] for name in AXIS_NAMES[:axes]])


def view_limits(peaks: PeakTable, spectra: Spectra, regions: Sequence[ShiftRange] = ()) -> list[Limits]:
    """On each axis the regions asked for; otherwise the stretch that holds the peaks."""
    if any(region.axis >= len(spectra.axes) for region in regions):
        raise NmrfitError(f"the spectrum has no axis {AXIS_NAMES[max(region.axis for region in regions)]}")
    limits = []
    for place, (axis, shifts) in enumerate(zip(spectra.axes, spectra.shifts_ppm, strict=True)):
        name, (low, high) = AXIS_NAMES[place], shifts[[0, -1]]
        if asked := [region for region in regions if region.axis == place]:
            low, high = min(region.low_ppm for region in asked), max(region.high_ppm for region in asked)
            if low >= shifts[-1] or high <= shifts[0]:
                raise NmrfitError(f"{name} runs from {shifts[0]:.4g} to {shifts[-1]:.4g}, outside {low:g}:{high:g}")
        elif len(peaks):
            width_hz = np.nan_to_num(np.median(peaks[f"{name}_lw_hz"])) + axis.sweep_hz / axis.points
            margin = 0.05 * np.ptp(peaks[f"{name}_ppm"]) + 8 * abs(width_hz) / axis.reference_mhz
            low, high = peaks[f"{name}_ppm"].min() - margin, peaks[f"{name}_ppm"].max() + margin
        limits.append((float(max(low, shifts[0])), float(min(high, shifts[-1]))))
    return limits


def cropped(spectra: Spectra, limits: Sequence[Limits]) -> Spectra:
    """The points within the limits, and one more at each end."""
    ends = [np.searchsorted(shifts, within) for shifts, within in zip(spectra.shifts_ppm, limits, strict=True)]
    cuts = tuple(slice(max(first - 1, 0), last + 1) for first, last in ends)
    shifts_ppm = tuple(shifts[cut] for shifts, cut in zip(spectra.shifts_ppm, cuts, strict=True))
    arrays = spectra.data[cuts], spectra.model[cuts], spectra.residual[cuts]
    return Spectra(spectra.axes, shifts_ppm, *arrays, spectra.noise, spectra.notes)


def in_view(peaks: PeakTable, limits: Sequence[Limits]) -> Mask:
    positions, (low, high) = positions_ppm(peaks, len(limits)), np.transpose(limits)
    return ((positions >= low) & (positions <= high)).all(axis=1)


def heights_at(peaks: PeakTable, spectra: Spectra) -> Real:
    """The data at the point nearest to each peak."""
    nearest = [
        np.rint(np.interp(along, shifts, np.arange(len(shifts)))).astype(int)
        for along, shifts in zip(positions_ppm(peaks, len(spectra.axes)).T, spectra.shifts_ppm, strict=True)
    ]
    return spectra.data[tuple(nearest)]


def height_limits(peaks: PeakTable, spectra: Spectra, limits: Sequence[Limits]) -> Limits:
    """Room for the listed lines of a 1-D spectrum. A solvent line may run off the top."""
    solute = np.array(["solvent" not in flags for flags in peaks["flags"]], dtype=bool)
    heights = heights_at(peaks, spectra)[in_view(peaks, limits) & solute]
    data = cropped(spectra, limits).data
    reach = max(1.5 * np.abs(heights).max(), 8 * spectra.noise) if len(heights) else np.inf
    low, high = min(max(data.min(), -reach), 0), max(min(data.max(), reach), 0)
    margin = 0.04 * (high - low) or 1.0
    return float(low - margin), float(high + margin)


def contour_levels(peaks: PeakTable, spectra: Spectra, limits: Sequence[Limits]) -> Real:
    """From just below the weak peaks, but clear of the noise, up to the tallest by equal factors."""
    heights = np.abs(heights_at(peaks, spectra)[in_view(peaks, limits)])
    top = heights.max() if len(heights) else np.abs(cropped(spectra, limits).data).max()
    weak = 0.4 * np.quantile(heights, 0.1) if len(heights) else 0.02 * top
    lowest = max(weak, (3 + len(limits)) * spectra.noise, 1e-3 * top) or 1.0
    factor = max(1.45, (top / lowest) ** (1 / _MOST_LEVELS))
    return lowest * factor ** np.arange(_MOST_LEVELS)


def planes_of(spectra: Spectra) -> list[Plane]:
    """Every pair of axes. A projection keeps the value that is farthest from zero."""
    return [
        Plane(across, up, _skyline(spectra.data, (across, up)).T, _skyline(spectra.residual, (across, up)).T)
        for across, up in combinations(range(len(spectra.axes)), 2)
    ]


def _skyline(values: Real, kept: tuple[int, int]) -> Real:
    others = tuple(place for place in range(values.ndim) if place not in kept)
    high, low = values.max(axis=others), values.min(axis=others)
    return np.where(high >= -low, high, low)
