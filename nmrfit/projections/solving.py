"""N-D positions and widths from the matched picks, by weighted least squares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.model.projections import Geometry
from nmrfit.projections.picks import Picks

_REACH_TOLERANCES, _REACH_WIDTHS = 3.0, 0.4  # together, how far from a peak a pick may lie and still show it
_SHARED_WIDTHS = 0.25  # the error of a pick that stands for several peaks
_OUTLIER = 3.0  # errors; a pick that is farther off counts ever less
_ROUNDS = 3


@dataclass(frozen=True, slots=True, eq=False)
class Matches:
    """For each N-D peak and projection, the nearest pick."""

    picks: Index  # (peaks, projections); −1 where none is near
    gaps_hz: Real  # (peaks, projections, 2); 0 there
    explained: Mask  # (picks,): near to some peak, if not the nearest

    @classmethod
    def of(cls, offsets_hz: Real, picks: Picks, geometry: Geometry) -> Matches:
        nearest = np.full((len(offsets_hz), len(geometry)), -1)
        gaps, explained = np.zeros((*nearest.shape, 2)), np.zeros(len(picks), dtype=bool)
        reach = np.hypot(_REACH_TOLERANCES * picks.tolerances_hz, _REACH_WIDTHS * picks.seen_widths_hz)
        for projection in np.unique(picks.projection):
            own = np.flatnonzero(picks.projection == projection)
            apart = picks.select(own).gaps_hz(offsets_hz, geometry)
            distances = np.linalg.norm(apart / reach[own], axis=2)
            near = np.flatnonzero((distances < 1).any(axis=1))
            best = distances[near].argmin(axis=1)
            nearest[near, projection], gaps[near, projection] = own[best], apart[near, best]
            explained[own] = (distances < 1).any(axis=0)
        return cls(nearest, gaps, explained)

    @property
    def shown(self) -> Mask:
        return self.picks >= 0

    @property
    def alone(self) -> Mask:
        """Where a peak has a pick to itself."""
        return self.shown & (np.bincount(self.picks.ravel() + 1)[self.picks + 1] == 1)


def solve_offsets(offsets_hz: Real, picks: Picks, geometry: Geometry) -> Real:
    """Ω = A⁺ω, each pick weighted by its error, and unfolded to lie near the rough `offsets_hz` (peaks, axes)."""
    for _ in range(_ROUNDS):
        matches = Matches.of(offsets_hz, picks, geometry)
        errors = _errors_hz(matches, picks)
        precisions = matches.shown[..., None] / (errors**2 + (matches.gaps_hz / _OUTLIER) ** 2)
        offsets_hz = offsets_hz + _least_squares(geometry.weights, matches.gaps_hz, precisions)
    return offsets_hz


def solve_widths(matches: Matches, picks: Picks, geometry: Geometry) -> Real:
    """Widths (peaks, axes) add up by the sizes of the weights. Where that leaves them open, they are taken as equal."""
    weights, widths = np.abs(geometry.weights), picks.widths_hz[matches.picks]
    precisions = matches.shown[..., None] / _errors_hz(matches, picks) ** 2
    totals = np.column_stack([np.ones(len(weights)), weights.sum(axis=1)])
    even = np.sum(precisions * widths * totals, axis=1) / np.maximum(np.sum(precisions * totals**2, axis=1), 1e-300)
    uneven = _least_squares(weights, widths - even[:, None] * totals, precisions)
    return np.maximum(np.repeat(even, [1, weights.shape[1]], axis=1) + uneven, 0)


def scatter(matches: Matches, picks: Picks, axes: int) -> Real:
    """(peaks, axes): by how much, at the least, each peak's picks stray more than their error bars allow."""
    ratios = np.where(matches.alone[..., None], matches.gaps_hz / picks.errors_hz[matches.picks], np.nan)
    counts = np.maximum(matches.alone.sum(axis=1, keepdims=True), 1)
    middle = np.take_along_axis(np.sort(np.abs(ratios), axis=1), (counts[..., None] - 1) // 2, axis=1)[:, 0]
    least = np.nan_to_num(middle) / 0.6745 / (1 + 2 / np.sqrt(counts))  # the median is itself uncertain
    return np.repeat(np.maximum(least, 1), [1, axes - 1], axis=1)


def _errors_hz(matches: Matches, picks: Picks) -> Real:
    shares = np.where(matches.alone, 1e-6, _SHARED_WIDTHS)[..., None]
    return np.hypot(picks.errors_hz[matches.picks], shares * picks.seen_widths_hz[matches.picks])


def _least_squares(weights: Real, values: Real, precisions: Real) -> Real:
    """From values (peaks, projections, 2) to (peaks, axes): the mean on x, and the pseudo-inverse on the rest."""
    parts = []
    for kind, design in enumerate((np.ones((len(weights), 1)), weights)):
        roots = np.sqrt(precisions[..., kind, None])
        parts.append((np.linalg.pinv(roots * design, 1e-4) @ (roots * values[..., kind, None]))[..., 0])
    return np.hstack(parts)
