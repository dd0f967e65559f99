"""Rough patterns, many at a time: each is a spectrum and the few numbers that a fit can start from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.multiplets.patterns.excerpt import SINGLE, Excerpt, absorption, phasors
from nmrfit.multiplets.patterns.pattern import CENTRE, Pattern
from nmrfit.multiplets.patterns.penalties import SOLVENT, penalty_of

MOST_NEIGHBOURS = 9
_TIED = 0.6  # couplings within this many steps of the spectrum start as one


@dataclass(frozen=True, slots=True, eq=False)
class Candidates:
    heights: Real  # (candidates, bins), at unit amplitude
    lines: Real  # (candidates, 5), as `Pattern.line`
    j_hz: Real  # (candidates, MOST_NEIGHBOURS): one a neighbour, rising, after zeros
    couplings: Index  # how many are unlike
    penalties: Real
    patterns: NDArray[np.object_]  # that they were made from, which know tilts and solvent as well

    @classmethod
    def rough(cls, excerpt: Excerpt, heights: Real, lines: Real, j_hz: Real) -> Candidates:
        """Like couplings are set to their mean."""
        starts = np.ones(j_hz.shape, dtype=bool)
        starts[:, 1:] = j_hz[:, 1:] - j_hz[:, :-1] > _TIED * excerpt.step_hz
        groups = starts.cumsum() - 1
        counts = np.bincount(groups)
        j_hz = (np.bincount(groups, j_hz.ravel()) / counts)[groups].reshape(j_hz.shape)
        starts &= j_hz > 0
        penalties = penalty_of(j_hz, counts[groups].reshape(j_hz.shape) * starts, excerpt.most_j_hz)
        return cls(heights, lines, j_hz, starts.sum(axis=1), penalties, np.full(len(lines), None))

    @classmethod
    def of(cls, excerpt: Excerpt, patterns: Sequence[Pattern]) -> Candidates:
        lines, most = np.array([one.line for one in patterns]), max(len(one.counts) for one in patterns)
        splits = np.zeros((3, len(patterns), most))
        for place, one in enumerate(patterns):
            splits[:, place, : len(one.counts)] = one.j_hz, one.tilts, one.counts
        j_hz, tilts, counts = splits[0], splits[1].astype(SINGLE), splits[2].astype(int)
        signals = np.exp(lines[:, CENTRE:].astype(SINGLE) @ excerpt.line_derivatives[CENTRE:])
        signals *= np.array([one.shape(excerpt) for one in patterns])
        for place in range(most):
            factors = phasors(j_hz[:, place] / 2, excerpt.pi_t)
            factors.imag *= tilts[:, place, None]
            for count in range(counts[:, place].max()):
                np.multiply(signals, factors, out=signals, where=counts[:, place, None] > count)
        penalties = np.array([one.penalty(excerpt) for one in patterns])
        unused = np.zeros((len(patterns), MOST_NEIGHBOURS))
        return cls(absorption(signals), lines, unused, (counts > 0).sum(axis=1), penalties, np.array(patterns))

    def select(self, kept: Mask) -> Candidates:
        places = np.flatnonzero(kept)
        return Candidates(*(column[places] for column in self._columns()))

    def _columns(self) -> tuple[NDArray[Any], ...]:
        return self.heights, self.lines, self.j_hz, self.couplings, self.penalties, self.patterns

    @classmethod
    def joined(cls, parts: Sequence[Candidates]) -> Candidates:
        return cls(*map(np.concatenate, zip(*(part._columns() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.penalties)

    def as_solvent(self) -> Candidates:
        patterns = np.array([Pattern(line, (), solvent=True) for line in self.lines], dtype=object)
        return replace(self, penalties=np.full(len(self), SOLVENT), patterns=patterns)

    def pattern(self, place: int, amplitude: float) -> Pattern:
        known: Pattern | None = self.patterns[place]
        if known:
            return known.with_values(np.concatenate([[amplitude], known.values[1:]]))
        tied = Counter(filter(None, self.j_hz[place].tolist()))
        return Pattern.of([amplitude, *self.lines[place, 1:].tolist()], [*tied], [0] * len(tied), [*tied.values()])
