"""Matching with the projections that agree, and saying which do not."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from nmrfit.model.arrays import Mask, Real
from nmrfit.model.projections import Geometry
from nmrfit.projections.directions import undetermined_axes
from nmrfit.projections.matching import match
from nmrfit.projections.picks import Picks
from nmrfit.projections.solving import solve_offsets

_FINE_WIDTHS = 0.02  # a discord below this share of a line's width is none, however small the error bars
_WORST_DISCORD = 5.0  # times that of the typical projection


@dataclass(frozen=True, slots=True, eq=False)
class Consensus:
    offsets_hz: Real  # (peaks, axes)
    used: Mask  # (projections,)
    remarks: dict[int, str]  # on single projections


def find_consensus(picks: Picks, geometry: Geometry) -> Consensus:
    """A projection that is empty or disagrees is left out, unless an axis needs it."""
    used = np.bincount(picks.projection, minlength=len(geometry)) > 0
    remarks = {int(empty): "shows no peaks, and is left out" for empty in np.flatnonzero(~used)}
    if len(undetermined_axes(geometry.weights[used])):
        return Consensus(np.zeros((0, 1 + geometry.weights.shape[1])), used, remarks)
    offsets = _solved(picks, geometry, used)
    if not len(offsets):
        return Consensus(offsets, used, remarks)
    discords = {one: _discord(offsets, picks, geometry, one) for one in np.flatnonzero(used).tolist()}
    limit = _WORST_DISCORD * max(float(np.median(list(discords.values()))), 1)
    odd = sorted((one for one in discords if discords[one] > limit), key=lambda one: -discords[one])
    for one in odd:
        used[one] = False
        used[one] = len(undetermined_axes(geometry.weights[used])) > 0
    if not used[odd].all():
        offsets = _solved(picks, geometry, used)
    for one in odd:
        fate = "but is kept, since an axis needs it" if used[one] else "and is left out"
        remarks[one] = f"disagrees with the other projections, {fate}; {_advice(offsets, picks, geometry, one, limit)}"
    return Consensus(offsets, used, remarks)


def among(picks: Picks, used: Mask) -> Picks:
    """The picks of the projections that are used, with those numbered anew."""
    kept = picks.select(used[picks.projection])
    return replace(kept, projection=(np.cumsum(used) - 1)[kept.projection])


def _solved(picks: Picks, geometry: Geometry, used: Mask) -> Real:
    picks, geometry = among(picks, used), geometry.select(used)
    return solve_offsets(match(picks, geometry), picks, geometry)


def _discord(offsets_hz: Real, picks: Picks, geometry: Geometry, projection: int) -> float:
    """The median distance, in errors, from picks to peaks or the reverse: weak or cluttered is not wrong."""
    own = picks.select(picks.projection == projection)
    errors = np.hypot(own.errors_hz, _FINE_WIDTHS * own.seen_widths_hz)
    distances = np.linalg.norm(own.gaps_hz(offsets_hz, geometry) / errors, axis=2)
    return float(min(np.median(distances.min(axis=axis)) for axis in (0, 1))) if distances.size else np.inf


def _advice(offsets_hz: Real, picks: Picks, geometry: Geometry, projection: int, limit: float) -> str:
    """The fewest changes of sign that would make the projection agree."""
    axes = np.flatnonzero(geometry.weights[projection])
    for count in range(1, len(axes) + 1):
        trials = []
        for flipped in combinations(axes, count):
            weights = geometry.weights.copy()
            weights[projection, flipped] *= -1
            discord = _discord(offsets_hz, picks, replace(geometry, weights=weights), projection)
            trials.append((discord, ", ".join(f"{weight:zg}" for weight in weights[projection])))
        if min(trials)[0] <= limit:
            return f"it would agree with the weights [{min(trials)[1]}]"
    return "check its weights and its sweep width"
