"""Laying a list of peaks onto a spectrum: which of its columns is which axis, and by how much it is off."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.assignments import NamedPeaks
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.pipeline.maxima import Maxima, sweeps_ppm

_MOST_PROTON_PPM, _MOST_OTHER_PPM = 0.5, 3.5  # of an offset; 13C against TMS and against DSS differ by 2.7 ppm
_SCATTERS = np.array([0.15, 0.3, 0.6, 1.0])  # in half widths: how well a list may agree with the maxima
_MISSED = 0.25  # the chance that a listed peak has no maximum of its own
_CLEAR = 3.0  # in log odds: for an offset against none, and for another order of axes against the format's
_USUAL_NUCLEI = {"1H", "13C", "15N", "19F", "31P"}  # an axis may also be called F1, which names none
_MOST_PEAKS, _MOST_OFFSETS = 200, 1500  # that are tried


@dataclass(frozen=True, slots=True, eq=False)
class Registration:
    peaks: NamedPeaks  # with its axes in the order of the data's
    offsets_ppm: Real  # (axes,): the data's shifts less the list's
    scatter: float  # of the list about the maxima, in half widths
    log_odds: float  # that the list belongs to this spectrum, against chance

    @property
    def shifts_ppm(self) -> Real:
        return self.peaks.shifts_ppm + self.offsets_ppm


def arrangements(lists: Sequence[NamedPeaks], axes: tuple[Axis, ...]) -> list[NamedPeaks]:
    """Each list in each order of its axes that suits the data's nuclei and sweeps, the format's own order first."""
    if suited := [arranged for peaks in lists for arranged in _orders(peaks, len(axes)) if _suits(arranged, axes)]:
        return suited
    carriers, halves = np.array([axis.carrier_ppm for axis in axes]), sweeps_ppm(axes) / 2
    listed = _ranges(lists[0].nuclei, lists[0].shifts_ppm.min(axis=0), lists[0].shifts_ppm.max(axis=0))
    recorded = _ranges([axis.nucleus for axis in axes], carriers - halves, carriers + halves)
    raise NmrfitError(f"is a list for another kind of spectrum: it has {listed}, and the data have {recorded}")


def registered(arranged: Sequence[NamedPeaks], maxima: Maxima) -> Registration:
    """The arrangement and the offset that bring the most peaks onto maxima."""
    first, *rivals = (_with_offset(peaks, maxima) for peaks in arranged)
    best = max(rivals, key=lambda rival: rival.log_odds, default=first)
    return best if best.log_odds > first.log_odds + _CLEAR else first


def _orders(peaks: NamedPeaks, axes: int) -> Iterator[NamedPeaks]:
    for order in permutations(range(axes)) if len(peaks.nuclei) == axes else ():
        yield replace(peaks, shifts_ppm=peaks.shifts_ppm[:, order], nuclei=tuple(peaks.nuclei[at] for at in order))


def _suits(peaks: NamedPeaks, axes: tuple[Axis, ...]) -> bool:
    """Most peaks of an indirect axis may be folded once. Of x the data may show only a part."""
    distances = np.abs(peaks.shifts_ppm - [axis.carrier_ppm for axis in axes]) / sweeps_ppm(axes)
    named = all(len({own, axis.nucleus} & _USUAL_NUCLEI) < 2 for own, axis in zip(peaks.nuclei, axes, strict=True))
    return bool(named and distances[:, 0].min() < 0.5 and (np.median(distances[:, 1:], axis=0) < 1.5).all())


def _ranges(nuclei: Sequence[str], lows: Real, highs: Real) -> str:
    parts = (
        f"{nucleus} {low:.1f} to {high:.1f}".strip() for nucleus, low, high in zip(nuclei, lows, highs, strict=True)
    )
    return " by ".join(parts) + " ppm"


def _with_offset(peaks: NamedPeaks, maxima: Maxima) -> Registration:
    """Each pair of a peak and a maximum proposes an offset. Its likelihood is held against that of unrelated maxima."""
    widths, none = maxima.half_widths_ppm, np.zeros(len(maxima.axes))
    limits = np.array([_MOST_PROTON_PPM if axis.nucleus in ("1H", "") else _MOST_OTHER_PPM for axis in maxima.axes])
    limits = np.minimum(limits, sweeps_ppm(maxima.axes) / 4)
    shifts = peaks.shifts_ppm[np.abs(maxima.axes[0].radians(peaks.shifts_ppm[:, 0])) < np.pi]
    shifts = shifts[:: 1 + len(shifts) // _MOST_PEAKS]
    gaps = maxima.gaps_ppm(shifts)
    if not (near := (np.abs(gaps) < limits).all(axis=2)).any():
        return Registration(peaks, none, _SCATTERS[1], len(shifts) * np.log(_MISSED))
    volume = np.prod(2 * limits / widths)
    densities = np.maximum(near.sum(axis=1), 1) / volume

    def ratios(offsets: Real, scatters: Real) -> tuple[Real, Real]:
        """(offsets, peaks, scatters): the likelihood of a match over that of chance; and the gaps."""
        left = maxima.closest(shifts + offsets[:, None])[0]
        normal = np.exp(-np.sum(left**2, axis=2)[..., None] / (2 * scatters**2))
        return (1 - _MISSED) * normal / (2 * np.pi * scatters**2) ** (len(widths) / 2) / densities[:, None], left

    def log_odds(offsets: Real) -> Real:
        return np.log(_MISSED + ratios(offsets, _SCATTERS)[0]).sum(axis=1)

    proposed = gaps[near][:: 1 + near.sum() // _MOST_OFFSETS]
    scores = log_odds(proposed) - np.log1p(np.sum((proposed / widths) ** 2, axis=1))[:, None] / 2
    best, scale = np.unravel_index(np.argmax(scores), scores.shape)
    offset = proposed[best]
    for _ in range(5):
        matches, left = (part[0] for part in ratios(offset[None], _SCATTERS[[scale]]))
        offset = offset + np.average(left, axis=0, weights=(matches / (matches + _MISSED))[:, 0] + 1e-300) * widths
    unmoved, moved = log_odds(np.array([none, offset]))
    moved -= np.log1p(volume / _SCATTERS ** len(widths))  # so many offsets were tried
    if moved.max() < max(unmoved.max() + _CLEAR, 0):
        offset, moved = none, unmoved
    return Registration(peaks, offset, float(_SCATTERS[np.argmax(moved)]), float(moved.max()))
