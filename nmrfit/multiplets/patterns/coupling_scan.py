"""Candidates that keep a fitted pattern's centre and most of its couplings.

Among many lines, growth goes astray and ends in a pattern that is right but for two or three couplings, none of which
can be mended alone. About a known centre the signal is a real product of cosines, so one matrix product tries every
pair of couplings in their place.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.multiplets.patterns.beam_search import distinct
from nmrfit.multiplets.patterns.candidates import MOST_NEIGHBOURS, Candidates
from nmrfit.multiplets.patterns.excerpt import SINGLE, Excerpt, absorption, phasors
from nmrfit.multiplets.patterns.pattern import Pattern

_DROPPED = (1, 2, 3)
_MOST_STEPS = 50  # of the spectrum, that a new coupling spans: the pairs go by its square
_OFFERED = 12


def scanned(excerpt: Excerpt, target: Real, pattern: Pattern) -> Candidates:
    """With a few neighbours dropped and up to two added. The pattern has one at least."""
    pi_t, own_hz = excerpt.pi_t, pattern.each_j_hz
    line = excerpt.line * pattern.decay(pi_t / np.pi) * phasors(np.array([pattern.centre_hz]), pi_t)[0]
    shared, energies = (np.fft.rfft(target)[:-1] * line).real.astype(SINGLE), np.abs(line).astype(SINGLE) ** 2
    shared[0] = energies[0] = 0  # the first point sets only the level
    room = MOST_NEIGHBOURS - 2
    counts = [len(own_hz) - less for less in _DROPPED if 0 <= len(own_hz) - less <= room]
    kept_hz = np.array(sorted({one + (0,) * (room - count) for count in counts for one in combinations(own_hz, count)}))
    kept = np.cos(kept_hz[:, : max(counts), None].astype(SINGLE) * pi_t).prod(axis=1)

    grid_hz = np.arange(min(int(excerpt.most_j_hz / excerpt.step_hz) + 1, _MOST_STEPS)) * excerpt.step_hz
    grid_hz = np.delete(grid_hz, slice(1, 2))  # one step splits nothing
    cosines, both = np.cos(grid_hz[:, None].astype(SINGLE) * pi_t), np.array(np.triu_indices(len(grid_hz)))
    pairs = cosines[both[0]] * cosines[both[1]]
    gains = ((kept * shared) @ pairs.T) / np.sqrt((kept**2 * energies) @ (pairs**2).T + 1e-30)
    best, order = gains.argmax(axis=1), np.argsort(-gains.max(axis=1))
    j_hz = np.sort(np.hstack([kept_hz, grid_hz[both.T[best]]]), axis=1)
    order = order[distinct(j_hz[order] / excerpt.step_hz)[:_OFFERED]]
    heights = absorption(kept[order] * pairs[best[order]] * line.astype(np.csingle))
    return Candidates.rough(excerpt, heights, np.tile(pattern.line, (len(order), 1)), j_hz[order])
