"""A first-order multiplet: one decay times Π (cos πJt + i · tilt · sin πJt), with a factor for each neighbour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, zip_longest

import numpy as np

from nmrfit.model.arrays import Complex, Real
from nmrfit.multiplets.patterns.excerpt import SINGLE, Excerpt, absorption
from nmrfit.multiplets.patterns.penalties import SINGLET, SOLVENT, TAIL, coupling_penalty

# Tilt and phase are not penalised but held near zero, with these standard deviations.
TILT, PHASE_RAD = 0.1, 0.05

AMPLITUDE, CENTRE, LORENTZ, GAUSS, PHASE, COUPLINGS = range(6)

Values = Sequence[float] | Real


@dataclass(frozen=True, eq=False)
class Pattern:
    """`values` holds what the names above index, then a J and then a tilt for each count.

    CENTRE, LORENTZ (the width beyond that of the excerpt's line) and J are in Hz. GAUSS is the variance, in Hz², of a
    Gaussian blur, which stands for couplings too small to see. A tilt of r makes a doublet's lines 1 − r and 1 + r.
    """

    values: Real
    counts: tuple[int, ...]  # of the equivalent neighbours that share each J
    solvent: bool = False  # if so, it has the splitting of the excerpt's solvent, and no other
    tail_hz: float = (
        0.0  # the reach of a tail on one side, as uneven heat gives to exchanging protons; it is not fitted
    )

    @classmethod
    def of(cls, line: Values, j_hz: Values, tilts: Values, counts: Sequence[int]) -> Pattern:
        """A coupling with a count of 0 is left out."""
        values = [*line, *compress(j_hz, counts), *compress(tilts, counts)]
        return cls(np.array(values, dtype=float), tuple(filter(None, counts)))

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

    def penalty(self, excerpt: Excerpt) -> float:
        if self.solvent:
            return SOLVENT
        neighbours, splits = sum(self.counts), zip(self.j_hz.tolist(), self.counts, strict=True)
        couplings = sum(coupling_penalty(j_hz, count, neighbours, excerpt.most_j_hz) for j_hz, count in splits)
        return float(SINGLET + TAIL * bool(self.tail_hz) + couplings)

    @property
    def prior_cost(self) -> float:
        """The χ² of its phase and tilts."""
        return float(self.values[PHASE] / PHASE_RAD) ** 2 + sum(tilt * tilt for tilt in self.tilts.tolist()) / TILT**2

    def shape(self, excerpt: Excerpt) -> Complex:
        """The signal that its widths and couplings act on."""
        if self.tail_hz:  # the shift goes by the square of the distance from the middle of the tube
            return excerpt.line / np.sqrt(1 - 2j * self.tail_hz * excerpt.pi_t)
        return excerpt.solvent_line if self.solvent else excerpt.line

    def decay(self, times_s: Real) -> Complex:
        """What the widths do to the excerpt's line."""
        return np.exp(-np.pi * times_s * (self.values[LORENTZ] + 2 * np.pi * self.values[GAUSS] * times_s)) + 0j

    def spectrum(self, excerpt: Excerpt) -> Real:
        turn, (amplitude, centre_hz, lorentz_hz, gauss, phase) = excerpt.pi_t, self.line.tolist()
        angles = np.concatenate([[2 * centre_hz * turn + phase], _column(self.j_hz) * turn])
        factors = np.cos(angles) + _column([1, *self.tilts]) * 1j * np.sin(angles)
        unit = factors.repeat((1, *self.counts), axis=0).prod(axis=0) * np.exp(turn * (-lorentz_hz - 2 * gauss * turn))
        return absorption(unit * self.shape(excerpt)) * amplitude

    def parted(self, place: int, larger: int, gap_hz: float) -> Pattern:
        """With `larger` of the neighbours that share one J given a J of their own, and the mean kept."""
        j_hz, tilts, counts = self.j_hz.tolist(), self.tilts.tolist(), list(self.counts)
        j_hz[place] -= gap_hz * larger / counts[place]
        counts[place] -= larger
        return Pattern.of(self.line, [*j_hz, j_hz[place] + gap_hz], [*tilts, tilts[place]], [*counts, larger])

    def with_values(self, values: Real) -> Pattern:
        return Pattern(values, self.counts, self.solvent, self.tail_hz)

    @cached_property
    def kind(self) -> tuple[int, int, float]:
        """What no fit changes."""
        return len(self.counts), sum(self.counts), self.tail_hz

    @cached_property
    def centre_hz(self) -> float:
        return float(self.values[CENTRE])

    @cached_property
    def each_j_hz(self) -> list[float]:
        """One a neighbour, falling."""
        pairs = zip(self.j_hz.tolist(), self.counts, strict=True)
        return sorted((abs(j_hz) for j_hz, count in pairs for _ in range(count)), reverse=True)

    def is_like(self, other: Pattern, within_hz: float, small_hz: float = 0.0) -> bool:
        """Whether the centres and each neighbour's coupling agree. A coupling under `small_hz` may be missing."""
        return (
            abs(self.centre_hz - other.centre_hz) < within_hz
            and self.solvent == other.solvent
            and all(
                abs(a - b) < within_hz or max(a, b) < small_hz
                for a, b in zip_longest(self.each_j_hz, other.each_j_hz, fillvalue=0)
            )
        )


def are_alike(first: Sequence[Pattern], second: Sequence[Pattern], within_hz: float) -> bool:
    """Whether a fit would take both sets to the same end."""
    return len(first) == len(second) and all(
        any(one.kind == other.kind and one.is_like(other, within_hz) for other in second) for one in first
    )


def _column(values: Values) -> Real:
    return np.array(values, dtype=SINGLE)[:, None]
