"""The envelope g(t) that an uneven field lays on every line, and the spectrum of a line under it.

g is a complex quadratic spline with g(0) = 1. Its pieces are written in binomials C(n − knot, p), because with
x = exp(pole − iω), q = 1 / (1 − x) and y = q − 1, the sum of C(n − m, p) xⁿ over n ≥ m is xᵐ q yᵖ. So a line's
discrete spectrum has a closed form, and costs nothing that grows with the number of points.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nmrfit.model.arrays import Complex, Real

_KNOTS = 13
_FADED = 2.5  # e-folds of the fade. A knot among fewer points than that would rescale every amplitude.


@dataclass(frozen=True, eq=False)
class Shape:
    """g at point n is 1 + slope · (start + n) + Σ bend · C(n − knot, 2). With no knots, lines are Lorentzian."""

    points: int
    start: float
    knots: Real
    coefficients: Complex  # the slope, then a bend for each knot
    fade: float = 0.0  # data and model are both multiplied by 1 − exp(−fade · (n + 1)), unless it is 0

    @classmethod
    def lorentzian(cls, points: int, start: float) -> Shape:
        return cls(points, start, np.zeros(0), np.zeros(1, dtype=complex))

    def flexible(self, damping: float) -> Shape:
        """g = 1, with knots that crowd where lines of this damping are still alive, and no longer faded."""
        points = self.points
        alive = min(points, 6 / damping)
        early = alive * np.linspace(0, 1, _KNOTS, endpoint=False) ** 1.7
        late = alive * 1.6 ** np.arange(4)
        knots = np.unique(np.rint(np.concatenate([early, late[late < 0.8 * points]])))
        knots = knots[(knots == 0) | (knots * (self.fade or 10) > _FADED)]
        return replace(self, knots=knots, coefficients=np.zeros(len(knots) + 1, dtype=complex))

    @property
    def is_lorentzian(self) -> bool:
        return not len(self.knots)

    @property
    def least_damping(self) -> float:
        """Nearer to zero, the terms of the closed form cancel and lose their digits."""
        return (1e-4 if self.is_lorentzian else 0.2) / self.points

    def basis(self, point: Real) -> Real:
        """(points, coefficients), such that g = 1 + basis @ coefficients."""
        past = np.maximum(point[:, None] - self.knots, 0)
        return np.column_stack([point + self.start, past * (past - 1) / 2])

    def envelope(self, point: Real) -> Complex:
        return 1 + self.basis(point) @ self.coefficients

    @cached_property
    def sampled(self) -> Complex:
        """g at every fitted point."""
        return self.envelope(np.arange(float(self.points)))

    @cached_property
    def fading(self) -> Real:
        return -np.expm1(-self.fade * np.arange(1, self.points + 1)) if self.fade else np.ones(self.points)

    @cached_property
    def faded(self) -> Complex:
        return self.sampled * self.fading

    def broadening(self, damping: float) -> float:
        """What g adds to the half width of a line of this damping, judged by the line's energy."""
        if self.is_lorentzian:
            return 0.0
        power = np.exp(-2 * damping * np.arange(self.points))
        return max(float(0.5 / (power @ np.abs(self.sampled) ** 2) - 0.5 / power.sum()), -1 / self.points)

    @cached_property
    def ends(self) -> Real:
        """What each coefficient adds to g and Δg at the first point, and to g, Δg and Δ²g past the last."""
        first, last = self.basis(np.arange(2.0)), self.basis(self.points + np.arange(3.0))
        return np.vstack([first[0], first[1] - first[0], last[0], last[1] - last[0], np.arange(len(last[0])) > 0])

    @cached_property
    def end_values(self) -> list[complex]:
        return list(self.ends @ self.coefficients + [1, 0, 1, 0, 0])


@dataclass(frozen=True, eq=False)
class Transform:
    """The unitary Fourier transform of x, at bins or at the means of runs of bins."""

    shape: Shape
    radians: Real
    counts: Real  # the bins in each run

    @cached_property
    def _turns(self) -> Complex:
        return np.exp(-1j * self.radians)

    @cached_property
    def _knot_turns(self) -> Complex:
        share = self.shape.knots[:, None] / self.shape.points
        return np.sinc(share * self.counts) / np.sinc(share) * np.exp(-1j * np.outer(self.shape.knots, self.radians))

    def lines(self, poles: Complex) -> Complex:
        """The spectra of unit lines and then their derivatives by the pole, (2 · lines, bins)."""
        if not (fade := self.shape.fade):
            return self._lines(poles, np.exp(self.shape.start * poles))
        both = self._lines(
            np.concatenate([poles, poles - fade]),
            np.outer([1, np.exp(-fade)], np.exp(self.shape.start * poles)).ravel(),
        )
        both = both.reshape(2, 2, len(poles), -1)
        return (both[:, 0] - both[:, 1]).reshape(2 * len(poles), -1)

    def _lines(self, poles: Complex, firsts: Complex) -> Complex:
        shape, size, poles = self.shape, self.shape.points, poles[:, None]
        q = np.reciprocal(1 - np.exp(poles) * self._turns)
        last, scale = np.exp(size * poles), firsts[:, None] / size**0.5
        both = np.empty((2, *q.shape), dtype=complex)
        value, slope = both
        if shape.is_lorentzian:
            np.multiply(q, scale * (1 - last), out=value)
            np.multiply(q + (shape.start - 1), value, out=slope)
            slope -= q * (scale * last * size)
            return both.reshape(-1, len(self.radians))
        first, first_step, end, end_step, end_bend = shape.end_values
        y, last = q - 1, last * scale
        bends = scale * shape.coefficients[1:] * np.exp(poles * shape.knots)
        second = y * (bends @ self._knot_turns - end_bend * last)
        inner = second + (first_step * scale - end_step * last)
        np.multiply(q, y * inner + (first * scale - end * last), out=value)
        moved = y * ((bends * shape.knots) @ self._knot_turns - size * end_bend * last)
        moved += q * (inner + second) - size * end_step * last
        np.multiply(q, y * moved - size * end * last, out=slope)
        slope += (y + shape.start) * value
        return both.reshape(-1, len(self.radians))

    def by_coefficient(self, poles: Complex, sizes: Complex) -> Complex:
        """The derivatives (coefficients, rows, bins) of rows that hold lines of `sizes` (rows, lines)."""
        shape, sizes = self.shape, sizes * np.exp(self.shape.start * poles) / self.shape.points**0.5
        if shape.fade:
            poles, sizes = np.concatenate([poles, poles - shape.fade]), np.hstack([sizes, -sizes * np.exp(-shape.fade)])
        q = np.reciprocal(1 - np.exp(poles)[:, None] * self._turns)
        y, last = q - 1, np.exp(shape.points * poles)
        plain, once, twice = q, q * y, q * y * y
        terms = [sizes @ plain, sizes @ once, *(-(sizes * last) @ power for power in (plain, once, twice))]
        changes: Complex = np.tensordot(shape.ends.T.astype(complex), np.array(terms), 1)
        changes[1:] += (sizes * np.exp(np.outer(shape.knots, poles))[:, None]) @ twice * self._knot_turns[:, None]
        return changes
