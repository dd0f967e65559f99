"""Where each peak has gone in the next spectrum of a series, by multiple hypothesis tracking.

Each peak's likely tracks through the maxima of the next few spectra are listed. An integer program then picks one track
a peak, such that no maximum is used twice. Distances are in half widths, and costs are negative log likelihoods.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import lgamma

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.pipeline.maxima import Maxima

_CANDIDATES = (10, 5, 3)  # the maxima that a track may go to, in each spectrum ahead
_TRACKS = 40  # that are kept for each peak
_SCATTER, _FREEDOM = 0.25, 1.5  # Student's t for the step of a peak at rest
_REACH = 12.0  # from the expected place; further off lies an unrelated peak
_PERSISTENCE, _ALONG, _ACROSS = 0.9, 0.45, 0.12  # a step, and its scatters, in units of the steps before it
_AMPLITUDE_SCATTER = 0.7  # of the logarithm, from one spectrum to the next
_MISSED, _HIDDEN_WIDTHS = 0.03, 1.5  # the chance that a peak has no maximum; it may also hide so near to another's
_NEW = 0.1  # the share of the maxima that belong to no peak that is followed


@dataclass(frozen=True, slots=True, eq=False)
class Tracks:
    """Hypotheses (peaks, tracks, …). The first of each peak uses no maximum, so there is always a choice."""

    shifts_ppm: Real  # (…, axes): where each ends
    velocities: Real  # (…, axes), in ppm a spectrum
    log_amplitudes: Real
    costs: Real
    used: Index  # (…, spectra ahead): the maximum in each, or −1

    @classmethod
    def at(cls, shifts_ppm: Real, velocities: Real, log_amplitudes: Real) -> Tracks:
        """One for each peak, which has gone nowhere yet."""
        costs, used = np.zeros((len(shifts_ppm), 1)), np.zeros((len(shifts_ppm), 1, 0), dtype=np.intp)
        return cls(shifts_ppm[:, None], velocities[:, None], log_amplitudes[:, None], costs, used)


def next_maxima(start: Tracks, ahead: Sequence[Maxima], offsets_ppm: Real, first: bool) -> Index:
    """The maximum of each peak in the next spectrum, or −1. All of a spectrum may be off by its row of the offsets."""
    if not len((tracks := start).costs):
        return np.zeros(0, dtype=np.intp)
    for step, (maxima, offset, count) in enumerate(zip(ahead, offsets_ppm, _CANDIDATES, strict=False)):
        tracks = _extended(tracks, maxima, offset, count, first and not step)
    return tracks.used[np.arange(len(tracks.costs)), _compatible(tracks), 0]


def expected_ppm(shifts_ppm: Real, velocities: Real, offset_ppm: Real) -> Real:
    return shifts_ppm + offset_ppm + _PERSISTENCE * velocities


def next_velocities(velocities: Real, steps_ppm: Real, first: bool) -> Real:
    return steps_ppm if first else (velocities + steps_ppm) / 2


def _extended(tracks: Tracks, maxima: Maxima, offset: Real, count: int, first: bool) -> Tracks:
    """The best of the tracks that go on to one of the nearest maxima, or to none."""
    widths, expected = maxima.half_widths_ppm, expected_ppm(tracks.shifts_ppm, tracks.velocities, offset)
    gaps, numbers = maxima.nearest(expected, count)
    amplitudes = maxima.log_amplitudes[numbers]
    costs = _step_costs(gaps, tracks.velocities[:, :, None] / widths) + np.log(_NEW * _density(maxima))
    costs += 2 * np.log1p(((amplitudes - tracks.log_amplitudes[..., None]) / _AMPLITUDE_SCATTER) ** 2) - 0.7
    costs[np.linalg.norm(gaps, axis=3) > _REACH] = np.inf
    hidden = np.exp(-np.sum(gaps**2, axis=3).min(axis=2, initial=np.inf, keepdims=True) / (2 * _HIDDEN_WIDTHS**2))
    costs = tracks.costs[..., None] + np.concatenate([-np.log(_MISSED + hidden), costs], axis=2)
    shifts = expected[:, :, None] + np.pad(gaps, [(0, 0), (0, 0), (1, 0), (0, 0)]) * widths
    ranked = np.argsort(costs.reshape(len(costs), -1)[:, 1:], axis=1, kind="stable")[:, :_TRACKS] + 1
    peak, (track, choice) = np.arange(len(costs))[:, None], np.divmod(np.pad(ranked, [(0, 0), (1, 0)]), costs.shape[2])
    shifts = shifts[peak, track, choice]
    numbers = np.pad(numbers, [(0, 0), (0, 0), (1, 0)], constant_values=-1)[peak, track, choice]
    return Tracks(
        shifts,
        next_velocities(tracks.velocities[peak, track], shifts - tracks.shifts_ppm[peak, track] - offset, first),
        np.concatenate([tracks.log_amplitudes[..., None], amplitudes], axis=2)[peak, track, choice],
        costs[peak, track, choice],
        np.concatenate([tracks.used[peak, track], numbers[..., None]], axis=2),
    )


def _step_costs(gaps: Real, velocities: Real) -> Real:
    """Student's t about the expected place, drawn out along the way that the peak has been going."""
    axes, speeds = gaps.shape[-1], np.linalg.norm(velocities, axis=-1)
    across = _SCATTER**2 + (_ACROSS * speeds) ** 2
    along = across + (_ALONG * speeds) ** 2
    forward = np.sum(gaps * velocities, axis=-1) ** 2 / (speeds**2 + 1e-300)
    distances = forward / along + (np.sum(gaps**2, axis=-1) - forward) / across
    constant = lgamma(_FREEDOM / 2) - lgamma((_FREEDOM + axes) / 2) + axes / 2 * np.log(np.pi * _FREEDOM)
    spread = np.log(along * across ** (axes - 1)) / 2
    return constant + spread + (_FREEDOM + axes) / 2 * np.log1p(distances / _FREEDOM)


def _density(maxima: Maxima) -> float:
    """Of the maxima, in the part of the spectrum where most of them lie."""
    if not len(maxima.shifts_ppm):
        return 1.0
    extents = 3 * np.ptp(np.quantile(maxima.shifts_ppm, [0.25, 0.75], axis=0), axis=0) / maxima.half_widths_ppm
    return len(maxima.shifts_ppm) / float(np.prod(extents + 50))


def _compatible(tracks: Tracks) -> Index:
    """The track of each peak that makes the least cost in all, with no maximum used twice."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    gains, chosen = tracks.costs[:, :1] - tracks.costs, np.zeros(len(tracks.costs), dtype=np.intp)
    peak, track = np.nonzero(gains > 0)
    if not len(peak):
        return chosen
    used = tracks.used[peak, track]
    hypothesis, step = np.nonzero(used >= 0)
    rows = np.r_[peak, len(gains) + used[hypothesis, step] * used.shape[1] + step]
    uses = coo_array((np.ones(len(rows)), (rows, np.r_[np.arange(len(peak)), hypothesis])))
    once = LinearConstraint(uses, 0, 1)
    taken = milp(-gains[peak, track], integrality=np.ones(len(peak)), bounds=Bounds(0, 1), constraints=once).x > 0.5
    chosen[peak[taken]] = track[taken]
    return chosen
