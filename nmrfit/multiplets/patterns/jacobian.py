"""The spectra of a set of patterns, and their derivatives. The arrays are small, so each step serves all patterns."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.multiplets.patterns.excerpt import SINGLE, Excerpt, absorption
from nmrfit.multiplets.patterns.pattern import (
    AMPLITUDE,
    CENTRE,
    COUPLINGS,
    GAUSS,
    LORENTZ,
    PHASE,
    PHASE_RAD,
    TILT,
    Pattern,
)


class Jacobian:
    """For any values of these patterns, end to end. The centre is a factor like a coupling, with a tilt of 1."""

    def __init__(self, excerpt: Excerpt, patterns: Sequence[Pattern]) -> None:
        *firsts, size = accumulate((len(one.values) for one in patterns), initial=0)
        couplings: list[int] = []
        tilts, counts, members = [], [], []
        for place, (first, one) in enumerate(zip(firsts, patterns, strict=True)):
            members.append([place])
            for at, count in enumerate(one.counts, first + COUPLINGS):
                members[-1] += [len(patterns) + len(couplings)] * count
                couplings.append(at)
                tilts.append(at + len(one.counts))
                counts.append(count)
        most = max(map(len, members))
        self.firsts = np.array(firsts)
        self._members = np.array([own + [-1] * (most - len(own)) for own in members])
        self._couplings, self._tilts = np.array([couplings, tilts], dtype=np.intp)
        self._counts = np.array(counts, dtype=SINGLE)[:, None]
        self._owners = np.repeat(np.arange(len(patterns)), [len(one.values) for one in patterns])
        self._own = self.firsts[:, None] + np.arange(COUPLINGS)
        self.values = np.concatenate([one.values for one in patterns])
        self.precision = np.zeros(size)  # one over the variance with which each value is held to zero
        self.precision[self.firsts + PHASE], self.precision[self._tilts] = PHASE_RAD**-2, TILT**-2
        self._lines = np.array([one.shape(excerpt) for one in patterns], np.csingle)
        self._turn = turn = excerpt.pi_t
        self._angles = np.zeros((len(patterns) + len(couplings) + 1, len(turn)), dtype=SINGLE)  # the last gives a 1
        self._factors = np.empty(self._angles.shape, dtype=np.csingle)
        self._ratios = np.empty((size, len(turn)), dtype=np.csingle)  # of each derivative to its pattern's signal
        self._ratios[self._own] = excerpt.line_derivatives
        self._exponents = (
            excerpt.line_derivatives[[LORENTZ, GAUSS]].real,
            excerpt.line_derivatives[[CENTRE, PHASE]].imag,
        )

    def at(self, values: Real) -> Real:
        """(values, bins). The derivative by an amplitude is also the pattern's spectrum at unit amplitude."""
        values, count, factors = values.astype(SINGLE), len(self.firsts), self._factors
        own, tilts = values[self._own], values[self._tilts, None]
        self._angles[:count] = own[:, CENTRE :: PHASE - CENTRE] @ self._exponents[1]
        self._angles[count:-1] = values[self._couplings, None] * self._turn
        cos, sin = np.cos(self._angles), np.sin(self._angles)
        factors.real, factors.imag = cos, sin
        factors.imag[count:-1] *= tilts
        units = factors[self._members].prod(axis=1) * np.exp(own[:, LORENTZ:PHASE] @ self._exponents[0]) * self._lines
        shares = self._counts / factors[count:-1]  # no float has a cosine of exactly zero
        self._ratios[self._couplings] = shares * (1j * tilts * cos[count:-1] - sin[count:-1]) * self._turn
        self._ratios[self._tilts] = shares * (1j * sin[count:-1])
        signals = self._ratios * (units * own[:, AMPLITUDE, None])[self._owners]
        signals[self.firsts] = units
        return absorption(signals)
