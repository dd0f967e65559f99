"""The envelope g(t) that an uneven field lays on every line, and the spectrum of a line under it.

g is a complex quadratic spline with g(0) = 1. Its pieces are written in binomials C(n − knot, p), because with
x = exp(pole − iω), q = 1 / (1 − x) and y = q − 1, the sum of C(n − m, p) xⁿ over n ≥ m is xᵐ q yᵖ. So a line's
discrete spectrum has a closed form, and costs nothing that grows with the number of points.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nmrfit.model.arrays import Complex, Real

KNOTS = 12


@dataclass(frozen=True, eq=False)
class Shape:
    """g at point n is 1 + slope · (start + n) + Σ bend · C(n − knot, 2). With no knots, lines are Lorentzian."""

    points: int
    start: float
    knots: Real
    coefficients: Complex  # the slope, then a bend for each knot

    @classmethod
    def lorentzian(cls, points: int, start: float) -> Shape:
        return cls(points, start, np.zeros(0), np.zeros(1, dtype=complex))

    @classmethod
    def flexible(cls, points: int, start: float, damping: float) -> Shape:
        """g = 1, with knots that crowd where lines of this damping are still alive."""
        alive = min(points, 6 / damping)
        early = alive * np.linspace(0, 1, KNOTS, endpoint=False) ** 1.4
        late = alive * 1.6 ** np.arange(4)
        knots = np.unique(np.rint(np.concatenate([early, late[late < 0.8 * points]])))
        return cls(points, start, knots, np.zeros(len(knots) + 1, dtype=complex))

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

    def __getstate__(self) -> dict[str, object]:
        """Worker processes are not sent the long array."""
        return {name: value for name, value in self.__dict__.items() if name != "sampled"}

    @cached_property
    def ends(self) -> Real:
        """What each coefficient adds to g and Δg at the first point, and to g, Δg and Δ²g past the last."""
        first, last = self.basis(np.arange(2.0)), self.basis(self.points + np.arange(3.0))
        return np.vstack([first[0], first[1] - first[0], last[0], last[1] - last[0], np.arange(len(last[0])) > 0])


@dataclass(frozen=True, eq=False)
class Transform:
    """The unitary Fourier transform of x, at bins or at the means of runs of bins."""

    shape: Shape
    radians: Real
    counts: Real  # the bins in each run

    @cached_property
    def _turns(self) -> Complex:
        return np.exp(-1j * self.radians)[:, None]

    @cached_property
    def _knot_turns(self) -> Complex:
        share = self.shape.knots / self.shape.points
        averaged = np.sinc(np.outer(self.counts, share)) / np.sinc(share)
        return averaged * np.exp(-1j * np.outer(self.radians, self.shape.knots))

    def lines(self, poles: Complex) -> tuple[Complex, Complex]:
        """The spectra (bins, lines) of unit lines, and their derivatives by the pole."""
        shape, size = self.shape, self.shape.points
        q = 1 / (1 - self._turns * np.exp(poles))
        y, last = q - 1, np.exp(size * poles)
        scaled = q * (np.exp(shape.start * poles) / np.sqrt(size))
        if shape.is_lorentzian:
            value = scaled * (1 - last)
            return value, (y + shape.start) * value - scaled * (size * last)
        first, first_step, end, end_step, end_bend = shape.ends @ shape.coefficients + [1, 0, 1, 0, 0]
        bends = shape.coefficients[1:, None] * np.exp(np.outer(shape.knots, poles))
        second = y * (self._knot_turns @ bends - end_bend * last)
        inner = first_step - end_step * last + second
        value = scaled * (first - end * last + y * inner)
        moved = self._knot_turns @ (bends * shape.knots[:, None]) - size * end_bend * last
        change = y * (q * (inner + second) + y * moved - size * end_step * last) - size * end * last
        return value, (y + shape.start) * value + scaled * change

    def by_coefficient(self, poles: Complex) -> Complex:
        """The derivatives (coefficients, bins, lines) of the spectra by the shape's coefficients."""
        shape = self.shape
        q = 1 / (1 - self._turns * np.exp(poles))
        y, last = q - 1, np.exp(shape.points * poles)
        first, first_step, end, end_step, end_bend = shape.ends[:, :, None, None]
        bends = np.zeros((len(shape.coefficients), *q.shape), dtype=complex)
        bends[1:] = self._knot_turns.T[:, :, None] * np.exp(np.outer(shape.knots, poles))[:, None]
        sums = first - end * last + y * (first_step - end_step * last + y * (bends - end_bend * last))
        return sums * (q * np.exp(shape.start * poles) / np.sqrt(shape.points))
