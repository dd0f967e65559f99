"""Following one pick through the other projections, to the N-D peak that most likely made it.

A hypothesis is a Gaussian belief about the peak's offsets. Each projection in turn either shows the peak, as one of
its picks and folded some number of times, or misses it. Each choice narrows the belief as in a Kalman filter, and adds
its log odds against chance to the score. The best hypotheses are kept from step to step: a beam search. So no
projection has to be orthogonal, and none has to show the peak.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.model.projections import Geometry, folded
from nmrfit.projections.picks import Picks

_SHOWN = 0.85  # the chance that a projection shows a peak
_PRIOR_SPANS = 0.3  # the deviation of peaks about the carrier; it also decides between aliases that fit alike
_FOLDS = np.array([0.0, -1.0, 1.0])  # about the alias that is nearest to the belief
_GATE = 4.0  # deviations
_BEAM, _MARGIN = 1000, 12.0  # hypotheses kept, and how far their score may lag


@dataclass(frozen=True, slots=True, eq=False)
class Track:
    score: float
    offsets_hz: Real  # (axes,), x first
    picks: Index  # the seed first
    borrowed: int  # how many of them were claimed, and so did not add to the score


@dataclass(frozen=True, slots=True, eq=False)
class _Beam:
    scores: Real  # (hypotheses,)
    means: Real  # (hypotheses, axes)
    covariances: Real  # (hypotheses, axes, axes)
    picks: Index  # (hypotheses, steps); −1 for a miss


class Tracker:
    def __init__(self, picks: Picks, geometry: Geometry) -> None:
        self.picks, self.geometry = picks, geometry
        self.claimed: Mask = np.zeros(len(picks), dtype=bool)  # by peaks that are already found
        self._x_range_hz = float(np.ptp(picks.places_hz[:, 0]) + 20 * np.median(picks.seen_widths_hz[:, 0]))
        self._prior = np.diag(np.r_[self._x_range_hz, _PRIOR_SPANS * geometry.spans_hz] ** 2)
        # Each projection measures x and one mixture of the other axes.
        self._views = np.zeros((len(geometry), 2, len(self._prior)))
        self._views[:, 0, 0], self._views[:, 1, 1:] = 1, geometry.weights
        self._orders = [self._order_from(first) for first in range(len(geometry))]

    def strip(self, seed: int) -> Index:
        """The picks that may share the seed's direct shift."""
        places, tolerances = self.picks.places_hz[:, 0], self.picks.tolerances_hz[:, 0]
        return np.flatnonzero(np.abs(places - places[seed]) < _GATE * np.hypot(tolerances, tolerances[seed]))

    def follow(self, seed: int) -> Track:
        strip = self.strip(seed)
        owners, chance = self.picks.projection[strip], self._chance(strip)
        first, *others = self._orders[self.picks.projection[seed]]
        mean = np.zeros((1, len(self._prior)))
        mean[0, 0] = self.picks.places_hz[seed, 0]
        beam = _Beam(np.zeros(1), mean, self._prior[None], np.zeros((1, 0), dtype=np.intp))
        beam = self._step(beam, first, np.array([seed]), np.ones(1), may_miss=False)
        lead, empty = beam.scores[0], 0
        for projection in others:
            if (own := owners == projection).any():
                beam = self._step(beam, projection, strip[own], chance[own], may_miss=True)
            else:
                empty += 1
        chosen, score = beam.picks[0][beam.picks[0] >= 0], beam.scores[0] - lead + empty * np.log(1 - _SHOWN)
        return Track(float(score), beam.means[0], chosen, int(self.claimed[chosen].sum()))

    def _order_from(self, first: int) -> list[int]:
        """Next comes the projection in which the peak is best foreseen, so that wrong turns show early."""
        weights, sweeps = self.geometry.weights, self.geometry.sweeps_hz
        order, covariance = [first], self._prior[1:, 1:]
        while len(order) < len(weights):
            along = covariance @ weights[order[-1]]
            variance = along @ weights[order[-1]] + (sweeps[order[-1]] / 300) ** 2
            covariance = covariance - np.outer(along, along) / variance
            doubts = np.sum(weights @ covariance * weights, axis=1) / sweeps**2
            doubts[order] = np.inf
            order.append(int(np.argmin(doubts)))
        return order

    def _chance(self, strip: Index) -> Real:
        """The density, in 1/Hz², of picks that have nothing to do with the peak, at each pick of the strip.

        Among rivals at one direct shift, a match on x counts for little. A claimed pick would be there anyway, so it
        can only excuse a miss.
        """
        owners, free = self.picks.projection[strip], ~self.claimed[strip]
        places, tolerances = self.picks.places_hz[strip, 0], self.picks.tolerances_hz[strip]
        spread = 1.5 * tolerances[:, 0]
        rivals = (owners[:, None] == owners) & free & ~np.eye(len(strip), dtype=bool)
        near = np.sum(rivals * np.exp(-0.5 * ((places[:, None] - places) / spread) ** 2) / spread, axis=1)
        unclaimed = np.bincount(self.picks.projection[~self.claimed], minlength=len(self.geometry))[owners]
        along_x = near / np.sqrt(2 * np.pi) + np.maximum(unclaimed, 1) / self._x_range_hz
        return np.where(free, along_x / self.geometry.sweeps_hz[owners], 1 / (2 * np.pi * tolerances.prod(axis=1)))

    def _step(self, beam: _Beam, projection: int, choices: Index, chance: Real, *, may_miss: bool) -> _Beam:
        view, sweep = self._views[projection], self.geometry.sweeps_hz[projection]
        along = view @ beam.covariances  # (hypotheses, 2, axes); x and y stay uncorrelated
        doubts, noise = np.sum(along * view, axis=2)[:, None], self.picks.tolerances_hz[choices] ** 2
        variances = doubts + noise  # (hypotheses, choices, 2)
        gaps = self.picks.places_hz[choices] - (beam.means @ view.T)[:, None]
        y_gaps = folded(gaps[..., 1:], sweep) + sweep * _FOLDS
        squares = gaps[..., :1] ** 2 / variances[..., :1] + y_gaps**2 / variances[..., 1:]
        odds = np.log(_SHOWN / (2 * np.pi * np.sqrt(variances.prod(axis=2)) * chance))
        hits = beam.scores[:, None, None] + odds[..., None] - squares / 2
        # A sharp belief that is plainly met needs no twin that calls it a miss.
        met = ((squares[..., 0] < 4) & (doubts[..., 1] < 4 * noise[:, 1])).any(axis=1)
        misses = np.where(met | (not may_miss), -np.inf, beam.scores + np.log(1 - _SHOWN))
        scores = np.concatenate([hits.ravel(), misses])
        kept = np.flatnonzero(scores >= scores.max() - _MARGIN)
        kept = kept[np.argsort(-scores[kept], kind="stable")[:_BEAM]]

        hit = kept < hits.size
        parent, choice, fold = np.unravel_index(kept * hit, hits.shape)
        parent = np.where(hit, parent, kept - hits.size)
        along = along[parent]
        gains = along * (hit[:, None] / variances[parent, choice])[..., None]
        moves = gains[:, 0] * gaps[parent, choice, :1] + gains[:, 1] * y_gaps[parent, choice, fold, None]
        return _Beam(
            scores[kept],
            beam.means[parent] + moves,
            beam.covariances[parent] - gains.transpose(0, 2, 1) @ along,
            np.column_stack([beam.picks[parent], np.where(hit, choices[choice], -1)]),
        )
