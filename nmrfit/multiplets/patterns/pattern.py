"""A first-order multiplet: one decay times Π (cos πJt + i · tilt · sin πJt), with a factor for each neighbour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from nmrfit.model.arrays import Complex, Real
from nmrfit.multiplets.patterns.excerpt import SINGLE, Excerpt, absorption
from nmrfit.multiplets.patterns.prices import SOLVENT, price_of

# Tilt and phase are not priced but held near zero, with these standard deviations.
_TILT, _PHASE_RAD = 0.1, 0.05

AMPLITUDE, CENTRE, LORENTZ, GAUSS, PHASE, COUPLINGS = range(6)


@dataclass(frozen=True, slots=True, eq=False)
class Pattern:
    """`values` holds what the names above index, then a J and then a tilt for each count.

    CENTRE, LORENTZ (the width beyond that of the excerpt's line) and J are in Hz. GAUSS is the variance, in Hz², of a
    Gaussian blur, which stands for couplings too small to see. A tilt of r makes a doublet's lines 1 − r and 1 + r.
    """

    values: Real
    counts: tuple[int, ...]  # of the equivalent neighbours that share each J
    solvent: bool = False  # if so, it has the splitting of the excerpt's solvent, and no other

    @classmethod
    def of(cls, line: Sequence[float] | Real, j_hz: Real, tilts: Real, counts: Sequence[int]) -> Pattern:
        return cls(np.concatenate([line, j_hz, tilts]), tuple(counts))

    @property
    def line(self) -> Real:
        return self.values[:COUPLINGS]

    @property
    def j_hz(self) -> Real:
        return self.values[COUPLINGS : COUPLINGS + len(self.counts)]

    @property
    def tilts(self) -> Real:
        return self.values[COUPLINGS + len(self.counts) :]

    @property
    def half_span_hz(self) -> float:
        return float(np.abs(self.j_hz) @ self.counts) / 2

    def price(self, excerpt: Excerpt) -> float:
        return SOLVENT if self.solvent else price_of(self.j_hz.tolist(), self.counts, excerpt.most_j_hz)

    @property
    def stiffness(self) -> Real:
        """For each value, one over the standard deviation with which it is held to zero."""
        stiffness = np.zeros(len(self.values))
        stiffness[PHASE], stiffness[COUPLINGS + len(self.counts) :] = 1 / _PHASE_RAD, 1 / _TILT
        return stiffness

    def decay(self, times_s: Real) -> Complex:
        """What the widths do to the excerpt's line."""
        return np.exp(-np.pi * times_s * (self.values[LORENTZ] + 2 * np.pi * self.values[GAUSS] * times_s)) + 0j

    def spectrum(self, excerpt: Excerpt) -> Real:
        return absorption(self._signal(excerpt)[0]) * self.values[AMPLITUDE]

    def slopes(self, excerpt: Excerpt) -> Complex:
        """The derivatives (values, times) of the signal. The first is also the signal at unit amplitude."""
        (unit, cos, sin, factors), turn, count = self._signal(excerpt), excerpt.turns, len(self.counts)
        slopes = np.empty((len(self.values), len(turn)), dtype=unit.dtype)
        slopes[CENTRE], slopes[LORENTZ], slopes[GAUSS], slopes[PHASE] = 2j * turn, -turn, -2 * turn * turn, 1j
        if count:
            ratios = np.array(self.counts, dtype=turn.dtype)[:, None] / factors  # no float has a cosine of exactly zero
            slopes[COUPLINGS : COUPLINGS + count] = ratios * (_column(self.tilts) * 1j * cos - sin) * turn
            slopes[COUPLINGS + count :] = ratios * (1j * sin)
        slopes[CENTRE:] *= float(self.values[AMPLITUDE]) * unit
        slopes[AMPLITUDE] = unit
        return slopes

    def _signal(self, excerpt: Excerpt) -> tuple[Complex, Real, Real, Complex]:
        """At unit amplitude; and for each coupling its cosine, its sine and its factor."""
        turn, (_, centre_hz, lorentz_hz, gauss, phase) = excerpt.turns, self.line.tolist()
        angles = np.concatenate([[2 * centre_hz * turn + phase], _column(self.j_hz) * turn])
        cos, sin = np.cos(angles), np.sin(angles)
        factors = cos + _column([1, *self.tilts]) * 1j * sin
        unit = factors.repeat((1, *self.counts), axis=0).prod(axis=0) * np.exp(turn * (-lorentz_hz - 2 * gauss * turn))
        return unit * (excerpt.solvent_line if self.solvent else excerpt.line), cos[1:], sin[1:], factors[1:]

    def is_like(self, other: Pattern, within_hz: float, small_hz: float = 0.0) -> bool:
        """Whether the centres and each neighbour's coupling agree. A coupling under `small_hz` may be missing."""
        first, second = (sorted(np.abs(one.j_hz).repeat(one.counts).tolist(), reverse=True) for one in (self, other))
        return (
            self.solvent == other.solvent
            and abs(self.values[CENTRE] - other.values[CENTRE]) < within_hz
            and all(abs(a - b) < within_hz or max(a, b) < small_hz for a, b in zip_longest(first, second, fillvalue=0))
        )


def _column(values: Sequence[float] | Real) -> Real:
    return np.array(values, dtype=SINGLE)[:, None]
