"""A first-order multiplet: one decay times Π (cos πJt + i · tilt · sin πJt), with a factor for each neighbour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Complex, Real
from nmrfit.multiplets.nuclei import SPREAD
from nmrfit.multiplets.patterns.excerpt import Excerpt, absorption

PRICE = 6.0  # of a parameter, in units of χ²
_LINE_PARAMETERS = 4  # amplitude, centre and two for the width
_NEIGHBOUR = 0.25  # naming one more equivalent neighbour costs this share of a parameter
_LARGE = 2.0  # the largest coupling that is looked for costs this many parameters more
_FRACTION = 3.0  # a count of nuclei that is not whole costs at most this many parameters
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
        if self.solvent:  # it is known to be there, and roughly where
            return price_of((), 0, excerpt) / 2
        return price_of(self.j_hz.tolist(), sum(self.counts), excerpt)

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
        return absorption(self.slopes(excerpt)[AMPLITUDE]) * self.values[AMPLITUDE]

    def slopes(self, excerpt: Excerpt) -> Complex:
        """The derivatives (values, times) of the signal. The first is also the signal at unit amplitude."""
        turn, count = np.pi * excerpt.times_s, len(self.counts)
        amplitude, centre_hz, lorentz_hz, gauss, phase = self.line.tolist()
        slopes = np.empty((len(self.values), len(turn)), dtype=complex)
        unit = (excerpt.solvent_line if self.solvent else excerpt.line) * np.exp(
            turn * (complex(-lorentz_hz, 2 * centre_hz) - 2 * gauss * turn) + 1j * phase
        )
        slopes[CENTRE], slopes[LORENTZ], slopes[GAUSS], slopes[PHASE] = 2j * turn, -turn, -2 * turn * turn, 1j
        if count:
            angles, tilts, counts = self.j_hz[:, None] * turn, 1j * self.tilts[:, None], np.array(self.counts)
            cos, sin = np.cos(angles), np.sin(angles)
            factors = cos + tilts * sin
            unit *= factors.repeat(counts, axis=0).prod(axis=0)
            ratios = counts[:, None] / factors  # no float has a cosine of exactly zero
            slopes[COUPLINGS : COUPLINGS + count] = ratios * (tilts * cos - sin) * turn
            slopes[COUPLINGS + count :] = ratios * (1j * sin)
        slopes[CENTRE:] *= amplitude * unit
        slopes[AMPLITUDE] = unit
        return slopes


def price_of(j_hz: Sequence[float], neighbours: int, excerpt: Excerpt) -> float:
    couplings = sum(1 + _LARGE * (one / excerpt.most_j_hz) ** 2 for one in j_hz)
    return PRICE * (_LINE_PARAMETERS + couplings + _NEIGHBOUR * neighbours)


def fraction_prices(nuclei: Real) -> Real:
    """What patterns pay for counts that are not whole. Solvents and impurities have such, so the price is capped."""
    return np.minimum(((nuclei / np.maximum(np.rint(nuclei), 1) - 1) / SPREAD) ** 2, _FRACTION * PRICE) * (nuclei > 0)
