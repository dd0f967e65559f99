"""Which picks belong to one N-D peak."""

from __future__ import annotations

import heapq

import numpy as np

from nmrfit.experiments.projections.directions import undetermined_axes
from nmrfit.experiments.projections.picks import Picks
from nmrfit.experiments.projections.tracking import Track, Tracker
from nmrfit.model.arrays import Index, Real
from nmrfit.model.projections import Geometry

_LEAST_SCORE = 3.0  # log odds against chance
_LEAST_BARE_SCORE = 1.0  # with no projection to spare, only the direct shift can give any
_SURE_SCORE = 30.0  # the picks of such a track would all lead to it again


def match(picks: Picks, geometry: Geometry) -> Real:
    """The offsets (peaks, axes) of the N-D peaks, the surest first.

    The best track is taken and claims its picks, which then are no evidence for another. That leaves fewer rivals
    at its direct shift, so the picks that remain there are followed again.
    """
    found: list[Track] = []
    if len(picks):
        tracker = Tracker(picks, geometry)
        seeds = np.argsort(np.prod(picks.errors_hz, axis=1), kind="stable")
        while taken := _take_best(tracker, seeds):
            found += taken
            touched = np.concatenate([tracker.strip(track.picks[0]) for track in taken])
            seeds = np.unique(touched[~tracker.claimed[touched]])
    return np.array([track.offsets_hz for track in found]).reshape(-1, 1 + geometry.weights.shape[1])


def _take_best(tracker: Tracker, seeds: Index) -> list[Track]:
    waiting: list[tuple[float, int, int, Track]] = []
    spoken_for = np.zeros(len(tracker.picks), dtype=bool)
    least = _LEAST_SCORE if len(tracker.geometry) > tracker.geometry.weights.shape[1] else _LEAST_BARE_SCORE

    def offer(seed: int) -> None:
        track = tracker.follow(seed)
        weights = tracker.geometry.weights[tracker.picks.projection[track.picks]]
        if track.score >= least and not len(undetermined_axes(weights)):
            heapq.heappush(waiting, (-track.score, seed, int(tracker.claimed[track.picks].sum()), track))
            spoken_for[track.picks] |= track.score >= _SURE_SCORE

    for seed in seeds:
        if not spoken_for[seed]:
            offer(seed)
    taken = []
    while waiting:
        _, seed, claimed_before, track = heapq.heappop(waiting)
        if tracker.claimed[track.picks].sum() == claimed_before:
            tracker.claimed[track.picks] = True
            taken.append(track)
        elif not tracker.claimed[seed]:
            offer(seed)
        elif track.score >= _SURE_SCORE and len(left := track.picks[~tracker.claimed[track.picks]]):
            offer(left[0])  # it stood in for these picks, which a lesser track would now take
    return taken
