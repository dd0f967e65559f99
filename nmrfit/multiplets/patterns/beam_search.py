"""Beam search for rough patterns that a spectrum may hold, to start fits from.

A multiplet is a smaller one plus a copy of itself, moved by J. So patterns grow from single lines, a neighbour at a
time, and one correlation tells for every J at once how much of the spectrum the grown pattern would explain.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from nmrfit.model.arrays import Complex, Index, Mask, Real
from nmrfit.multiplets.patterns.candidates import MOST_NEIGHBOURS, Candidates
from nmrfit.multiplets.patterns.excerpt import SINGLE, Excerpt, absorption, phasors
from nmrfit.multiplets.patterns.pattern import CENTRE, GAUSS, LORENTZ
from nmrfit.multiplets.patterns.penalties import PENALTY

_BEAM = 12  # patterns of one root that go on growing
_OFFERED = 30  # of the simplest, which are often right though they explain little
_PAUSE = 0.93  # the share of what is explained that a step may lose, and of the whole that counts as all
_SIBLING = 0.85  # what a grown pattern counts, for each better one from the same parent
_SEEDS = 4  # lines of one root that they start from
_END = 0.08  # of the tallest line: a lower one is not taken for the end of a pattern
_KEYS = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23])  # they weigh the couplings into one number that tells patterns apart
_ALIKE = 1.5  # bins
_WORTH = 0.3  # of what is left, that a step must explain to be sure of a next one


class Root(NamedTuple):
    """What one family of candidates grows from."""

    target: int  # its place among the targets
    lorentz_hz: float
    gauss: float
    side: int = 0  # ±1: only inward from the highest or lowest line, which is sure to be the end of some pattern
    grows: bool = True


class _Generation(NamedTuple):
    owners: Index  # the root of each, rising
    signals: Complex
    heights: Real
    centres_hz: Real
    j_hz: Real

    def select(self, kept: Mask) -> _Generation:
        return _Generation._make(column[kept] for column in self)


class BeamSearch:
    """For several `targets` (targets, bins) and roots at once."""

    def __init__(self, excerpt: Excerpt, targets: Real, roots: Sequence[Root]) -> None:
        self._excerpt, self._weights = excerpt, excerpt.weights**2
        self._places, self._sides, self._grows = np.array([(one.target, one.side, one.grows) for one in roots]).T
        self._widths, self._heights = np.array([(one.lorentz_hz, one.gauss) for one in roots]), targets[self._places]
        self._targets, self._ones = rfft((self._heights * self._weights).astype(SINGLE)), rfft(self._weights)
        self._wholes = self._heights**2 @ self._weights - excerpt.misfit_of_noise

    def candidates(self) -> tuple[Candidates, Index]:
        """And the target of each."""
        found = [seeds := self._seeds(self._excerpt.line, _SEEDS)]
        beam, best = seeds.select(self._grows[seeds.owners] > 0), np.zeros(len(self._wholes))
        while len(beam.owners) and len(found) <= MOST_NEIGHBOURS:
            children, gains = self._children(beam, _OFFERED if len(found) < 3 else _BEAM)
            found.append(children)
            ranks, before, best = _ranks(children.owners), best, np.zeros(len(best))
            best[children.owners[ranks == 0]] = gains[ranks == 0]
            # On the way to a septet there are steps that gain nothing, so a pause ends the growth only near the whole.
            going = (best > before + PENALTY + _WORTH * (self._wholes - before)) | (_PAUSE * before < best) & (
                best < _PAUSE * self._wholes
            )
            beam = children.select(going[children.owners] & (ranks < _BEAM))
        return self._rough(found)

    def solvents(self) -> tuple[Candidates, Index]:
        """The same for the solvent's own multiplet, where the excerpt may hold it."""
        excerpt, solvent = self._excerpt, self._excerpt.solvent
        near = solvent is not None and np.abs(excerpt.centre_hz + excerpt.offsets_hz - solvent.hz) <= solvent.within_hz
        candidates, owners = self._rough([self._seeds(excerpt.solvent_line, 2, near)])
        return candidates.as_solvent(), owners

    def _rough(self, found: list[_Generation]) -> tuple[Candidates, Index]:
        owners, _, heights, centres_hz, j_hz = map(np.concatenate, zip(*found, strict=True))
        lines = np.zeros((len(owners), 5))
        lines[:, CENTRE], lines[:, LORENTZ : GAUSS + 1] = centres_hz, self._widths[owners]
        return Candidates.rough(self._excerpt, heights, lines, j_hz), self._places[owners]

    def _seeds(self, line: Complex, count: int, allowed: Mask | bool = True) -> _Generation:
        """Single lines, at the `count` places where, for each root, they explain most."""
        excerpt = self._excerpt
        signals = line * np.exp(self._widths.astype(SINGLE) @ excerpt.line_derivatives[LORENTZ : GAUSS + 1].real)
        heights = absorption(signals)
        shared, own = irfft(self._targets * rfft(heights).conj()), irfft(self._ones * rfft(heights**2).conj())
        gains = np.maximum(shared, 0) ** 2 / np.maximum(own, 1e-30)
        for root in np.flatnonzero(self._sides).tolist():
            gains[root] = self._outermost(self._heights[root], self._sides[root])
        gains *= allowed
        owners, bins, _ = _tops(np.hstack([gains[:, -1:], gains, gains[:, :1]]))
        kept, size = _ranks(owners) < count, gains.shape[1]
        owners, centres_hz = owners[kept], ((bins[kept] - 1 + size / 2) % size - size / 2) * excerpt.step_hz
        signals = signals[owners] * phasors(centres_hz, excerpt.pi_t)
        return _Generation(owners, signals, absorption(signals), centres_hz, np.zeros((len(owners), MOST_NEIGHBOURS)))

    def _outermost(self, heights: Real, side: int) -> Real:
        """The heights round the last maximum on one side, moved to where a line would be centred; elsewhere zero."""
        excerpt, hz = self._excerpt, self._excerpt.offsets_hz
        tops = (heights > np.roll(heights, 1)) & (heights >= np.roll(heights, -1)) & (heights > _END * heights.max())
        near = np.abs(side * hz - np.max(side * hz[tops], initial=-np.inf)) < 1.5 * excerpt.step_hz
        return np.roll(np.maximum(heights, 0) * near, -round(excerpt.top_hz / excerpt.step_hz))

    def _children(self, beam: _Generation, count: int) -> tuple[_Generation, Real]:
        """The best `count` of each root with one neighbour more, and what they explain."""
        step_hz = self._excerpt.step_hz
        parents, moves_hz, gains = self._moves(beam)
        # Siblings are much alike, and would crowd out the rest.
        order = np.argsort(beam.owners[parents] * 1e3 - np.log(gains) - np.log(_SIBLING) * _ranks(parents))
        order = order[_ranks(beam.owners[parents[order]]) < 2 * count]
        parents, moves_hz, gains = parents[order], moves_hz[order], gains[order]
        owners, centres_hz, j_hz = beam.owners[parents], beam.centres_hz[parents] + moves_hz / 2, beam.j_hz[parents]
        j_hz[:, 0] = np.abs(moves_hz)
        j_hz.sort(axis=1)
        new = distinct(j_hz / step_hz, centres_hz / step_hz + 1e5 * owners)
        new = new[_ranks(owners[new]) < count]
        signals = beam.signals[parents[new]] * (0.5 + 0.5 * phasors(moves_hz[new], self._excerpt.pi_t))
        return _Generation(owners[new], signals, absorption(signals), centres_hz[new], j_hz[new]), gains[new]

    def _moves(self, beam: _Generation) -> tuple[Index, Real, Real]:
        """Parents, how far to move the copy of each in Hz, and what the two explain together."""
        excerpt, heights = self._excerpt, beam.heights
        plain = np.zeros((len(heights), len(self._ones)), dtype=np.csingle)
        plain[:, :-1] = beam.signals * heights.shape[1]  # the transform of the heights, conjugated
        shared = irfft(self._targets[beam.owners] * plain)
        own = irfft(self._ones * rfft(heights * heights).conj() + rfft(heights * (2 * self._weights)) * plain)
        reach = min(int(excerpt.most_j_hz / excerpt.step_hz) + 1, heights.shape[1] // 2 - 1)
        shared, own = (np.concatenate([one[:, -reach:], one[:, : reach + 1]], axis=1) for one in (shared, own))
        # With no move the copy doubles the pattern: `own` is then three times its energy.
        gains = np.maximum(shared + shared[:, reach, None], 0) ** 2 / np.maximum(own + own[:, reach, None] / 3, 1e-30)
        parents, bins, gains = _tops(gains)
        split = (np.abs(bins - reach) > 1.5) & ((bins - reach) * self._sides[beam.owners[parents]] <= 0)
        return parents[split], (bins[split] - reach) * excerpt.step_hz, gains[split]


def _tops(gains: Real) -> tuple[Index, Real, Real]:
    """The maxima inside each row, the highest first: their rows, places between the bins, and heights."""
    inner = gains[:, 1:-1]
    rows, places = np.divmod(np.flatnonzero((inner > gains[:, :-2]) & (inner >= gains[:, 2:])), inner.shape[1])
    flat = rows * gains.shape[1] + places
    before, at, after = gains.ravel()[flat + np.arange(3)[:, None]].astype(float)
    between = (after - before) / (2 * (2 * at - before - after))
    at += (after - before) * between / 4
    order = np.argsort(rows * 1e3 - np.log(at))
    return rows, (places + 1 + between)[order], at[order]


def distinct(couplings: Real, centres: Real | float = 0.0) -> Index:
    """The places of the patterns that are like no earlier one. Both are in bins, and each row of couplings rises."""
    keys = np.rint(centres / _ALIKE) + np.rint(couplings / _ALIKE) @ _KEYS
    return np.sort(np.unique(keys, return_index=True)[1])


def _ranks(rising: Index) -> Index:
    """How many like ones come before each."""
    return np.arange(len(rising)) - rising.searchsorted(rising)
