"""Which picks belong to one N-D peak."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.model.projections import Geometry
from nmrfit.projections.directions import undetermined_axes
from nmrfit.projections.picks import Picks
from nmrfit.projections.tracking import Track, Tracker

_LEAST_SCORE = 3.0  # log odds against chance
_LEAST_BARE_SCORE = 1.0  # with no projection to spare, only the direct shift can give any
_SURE_SCORE = 30.0  # the picks of such a track would all lead to it again


def match(picks: Picks, geometry: Geometry) -> Real:
    """The offsets (peaks, axes) of the N-D peaks.

    The best track is taken and claims its picks, which then are no evidence for another. That leaves fewer rivals
    at its direct shift, so the picks that remain there are followed again.
    """
    found: list[Track] = []
    if len(picks):
        tracker = Tracker(picks, geometry)
        seeds = np.argsort(np.prod(picks.errors_hz, axis=1), kind="stable")
        while taken := _take_best(tracker, _tracks_from(tracker, seeds)):
            found += taken
            touched = np.concatenate([tracker.strip(track.picks[0]) for track in taken])
            seeds = np.unique(touched[~tracker.claimed[touched]])
        found = _without_ghosts(tracker, found)
    return np.array([track.offsets_hz for track in found]).reshape(-1, 1 + geometry.weights.shape[1])


def _tracks_from(tracker: Tracker, seeds: Index) -> Iterator[Track]:
    """Those that beat chance and fix every axis."""
    weights, spoken_for = tracker.geometry.weights, np.zeros(len(tracker.picks), dtype=bool)
    least = _LEAST_SCORE if len(weights) > weights.shape[1] else _LEAST_BARE_SCORE
    for seed in seeds:
        if spoken_for[seed]:
            continue
        track = tracker.follow(seed)
        if track.score >= least and not len(undetermined_axes(weights[tracker.picks.projection[track.picks]])):
            spoken_for[track.picks] |= track.score >= _SURE_SCORE
            yield track


def _take_best(tracker: Tracker, tracks: Iterable[Track]) -> list[Track]:
    """A track that has lost picks to a better one is followed anew."""
    arrivals = count()
    waiting = sorted((-track.score, next(arrivals), track) for track in tracks)
    taken = []
    while waiting:
        track = heapq.heappop(waiting)[-1]
        claimed = tracker.claimed[track.picks]
        if claimed.sum() <= track.borrowed:
            tracker.claimed[track.picks] = True
            taken.append(track)
        # With its seed gone, only a sure track goes on: the other picks of the rest were seeds themselves.
        elif not claimed[0] or track.score >= _SURE_SCORE:
            for renewed in _tracks_from(tracker, track.picks[~claimed][:1]):
                heapq.heappush(waiting, (-renewed.score, next(arrivals), renewed))
    return taken


def _without_ghosts(tracker: Tracker, found: list[Track]) -> list[Track]:
    """A track may be taken before a better one is known. If it shares most of its picks, it is judged again, last."""
    claims = np.zeros(len(tracker.picks), dtype=int)
    for track in found:
        claims[track.picks] += 1
    kept = []
    for track in sorted(found, key=lambda track: track.score):
        claims[track.picks] -= 1
        tracker.claimed = claims > 0
        own = track.picks[~tracker.claimed[track.picks]]
        for sound in [track] if 2 * len(own) >= len(track.picks) else _tracks_from(tracker, own[:1]):
            claims[sound.picks] += 1
            kept.append(sound)
    return kept
