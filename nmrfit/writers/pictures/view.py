"""What to show of a spectrum, and in which colours. The plots and the report share these choices."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from nmrfit.model.arrays import Mask, Real
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.result import Result
from nmrfit.model.solvents import solvent_named
from nmrfit.model.table import PeakTable
from nmrfit.writers.pictures.compound import compound_lines
from nmrfit.writers.pictures.spectra import Spectra
from nmrfit.writers.text import printable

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
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_MOST_LEVELS = 12
_MOST_LABEL_LETTERS = 24
LEVEL_FACTOR = 1.45  # the least from one contour to the next


@dataclass(frozen=True, slots=True, eq=False)
class Plane:
    """A 2-D spectrum, or a projection on two axes. Arrays are indexed (up, across)."""

    across: int
    up: int
    data: Real
    residual: Real


def superscript(text: str) -> str:
    return text.translate(_SUPERSCRIPTS)


def solvent_text(name: str) -> str:
    """Such as "CDCl₃"; a solvent that is not known keeps the name that the parameters give."""
    known = solvent_named(name)
    if known is None:
        return printable(name)
    return re.sub(r"(?<=[A-Za-z)])\d+", lambda digits: digits[0].translate(_SUBSCRIPTS), known.name)


def labels_of(peaks: PeakTable) -> NDArray[np.str_]:
    """The names that the user gave to peaks, cut to a length that can be drawn; empty where there is none."""
    labels = map(printable, peaks.columns.get("label", np.full(len(peaks), "")).tolist())
    most = _MOST_LABEL_LETTERS
    return np.array([label if len(label) <= most else label[: most - 1] + "…" for label in labels], dtype=str)


def flagged(peaks: PeakTable, flag: str) -> Mask:
    return np.array([flag in flags.split(",") for flags in peaks["flags"]], dtype=bool)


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


def aliased(peaks: PeakTable, axes: Sequence[Axis]) -> PeakTable:
    """With each peak where it is seen. A named peak may be listed at its true shift, outside an indirect sweep."""
    moved = {}
    for name, axis in list(zip(AXIS_NAMES, axes, strict=False))[1:]:
        shifts, sweep_ppm = peaks[f"{name}_ppm"], axis.sweep_hz / axis.reference_mhz
        moved[f"{name}_ppm"] = shifts - sweep_ppm * np.rint((shifts - axis.carrier_ppm) / sweep_ppm)
    return PeakTable(peaks.columns | moved)


def as_seen(result: Result) -> Result:
    return replace(result, peaks=aliased(result.peaks, result.fid.axes))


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


def height_limits(
    peaks: PeakTable, spectra: Spectra, limits: Sequence[Limits], multiplets: PeakTable | None = None
) -> Limits:
    """Room for the lines of a 1-D spectrum, or given its multiplets for the compound's. Others may run off the top."""
    heights, counted = heights_at(peaks, spectra), in_view(peaks, limits) & ~flagged(peaks, "solvent")
    if multiplets is not None:
        own = counted & np.isin(np.arange(len(peaks)), compound_lines(peaks, heights, multiplets, spectra.axes[0]))
        counted = own if own.any() else counted
    heights = heights[counted]
    data = cropped(spectra, limits).data
    reach = max(1.25 * np.abs(heights).max(), 8 * spectra.noise) if len(heights) else np.inf
    low, high = min(max(data.min(), -reach), 0), max(min(data.max(), reach), 0)
    margin = 0.04 * (high - low) or 1.0
    return float(low - margin), float(high + margin)


def contour_levels(peaks: PeakTable, spectra: Spectra, limits: Sequence[Limits], weakest: float = 0.0) -> Real:
    """From below the weakest peak and far below the usual, but clear of the noise, up to the tallest.

    The share `weakest` of the peaks has no say, and may get no contour.
    """
    heights = np.abs(heights_at(peaks, spectra)[in_view(peaks, limits) & ~flagged(peaks, "absent")])
    top = heights.max() if len(heights) else np.abs(cropped(spectra, limits).data).max()
    weak = min(0.5 * np.quantile(heights, weakest), 0.1 * np.median(heights)) if len(heights) else 0.02 * top
    lowest = max(weak, (3 + len(limits)) * spectra.noise, 1e-4 * top) or 1.0
    factor = max(LEVEL_FACTOR, (top / lowest) ** (1 / _MOST_LEVELS))
    return lowest * factor ** np.arange(_MOST_LEVELS)


def level_text(level: float, spectra: Spectra) -> str:
    """In standard deviations of the noise, such as "5.0 σ"."""
    times = level / spectra.noise if spectra.noise > 0 else np.inf
    return f"{times:.{int(times < 20)}f} σ" if times < 1e6 else f"{level:.3g}"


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
