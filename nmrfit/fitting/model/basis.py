"""The signal of a unit line, and its derivatives. It is a product of one factor for x and one for each other axis."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nmrfit.fitting.model.components import GAUSSIAN, WIDTH, damping_of
from nmrfit.fitting.model.lineshape import GAUSSIAN_POLE, GAUSSIAN_WEIGHT
from nmrfit.fitting.model.sampling import Sampling
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import wrapped
from nmrfit.model.lines import Phasing


@dataclass(frozen=True, slots=True, eq=False)
class Grid:
    """Points of x as sums of a coarse and a fine part, so that a decay takes few exponentials."""

    coarse: Real
    fine: Real
    carrier_rad: float = 0.0  # is taken out of every line

    @property
    def points(self) -> Real:
        return np.add.outer(self.coarse, self.fine).ravel()

    def decays(self, poles: NDArray[Any], firsts: NDArray[Any]) -> NDArray[Any]:
        """firsts · exp(poles · point), as (points, lines)."""
        coarse, fine = np.exp(self.coarse[:, None] * poles) * firsts, np.exp(self.fine[:, None] * poles)
        return (coarse[:, None] * fine).reshape(len(coarse) * len(fine), len(poles))


@dataclass(frozen=True, slots=True, eq=False)
class Factor:
    """One factor of the lines, and then its derivatives."""

    table: Complex  # real on a States axis; (rows or points, kinds, lines)
    kinds: Index  # for the line itself and for each of its parameters: the kind that stands in the product


def direct_factor(
    parameters: Real,
    phasing: Phasing,
    sampling: Sampling,
    grid: Grid,
    derivatives: bool,
    envelope: Complex | None = None,
) -> Factor:
    """On x, for lines with these `parameters` of `Components`."""
    radians, shares = parameters[:, 0], parameters[:, GAUSSIAN]
    damping, times = damping_of(parameters[:, WIDTH], sampling)[:, 0], grid.points[:, None] + sampling.start
    phases = phasing.zero_rad[0] + parameters[:, 2] + radians * (sampling.start + phasing.slope_points[0])
    carriers = grid.decays(1j * wrapped(radians - grid.carrier_rad), np.exp(1j * phases))
    if envelope is not None:
        carriers *= envelope[:, None]
    lorentzian = grid.decays(-damping, np.exp(-damping * sampling.start))
    swinging = grid.decays(GAUSSIAN_POLE * damping, GAUSSIAN_WEIGHT * np.exp(GAUSSIAN_POLE * damping * sampling.start))
    blunting = swinging.real - lorentzian
    table = np.empty((len(times), 5 if derivatives else 1, len(parameters)), dtype=complex)
    np.multiply(carriers, lorentzian + shares * blunting, out=table[:, 0])
    if not derivatives:
        return Factor(table, np.zeros(1, dtype=np.intp))
    by_damping = (shares * (GAUSSIAN_POLE * swinging).real - (1 - shares) * lorentzian) * times
    np.multiply(table[:, 0], 1j * (times + phasing.slope_points[0]), out=table[:, 1])
    np.multiply(carriers, by_damping * np.exp(parameters[:, 1]), out=table[:, 2])
    np.multiply(table[:, 0], 1j, out=table[:, 3])
    np.multiply(carriers, blunting, out=table[:, 4])
    return Factor(table, np.array([0, 1, 2, 3, *[0] * (parameters.shape[1] - 4), 4]))


def indirect_factors(parameters: Real, phasing: Phasing, sampling: Sampling, derivatives: bool) -> list[Factor]:
    """The slowest axis first. Sparse samples are no product of axes, so they give one factor for all."""
    factors, dampings = [], damping_of(parameters[:, WIDTH], sampling)
    for number, axis in enumerate(sampling.axes[1:], start=1):
        radians, width, phase = parameters[:, 3 * number : 3 * number + 3].T
        times = np.arange(axis.points)[:, None] - axis.delay_points
        late = times + phasing.slope_points[number]
        values = np.exp(
            1j * (phasing.zero_rad[number] + axis.states * phase + radians * late) - dampings[:, number] * times
        )
        kinds = np.zeros(parameters.shape[1] * derivatives + 1, dtype=np.intp)
        if derivatives:
            table = np.stack(
                [values, 1j * late * values, -times * np.exp(width) * values, 1j * axis.states * values], 1
            )
            kinds[3 * number + 1 : 3 * number + 4] = 1, 2, 3
        else:
            table = values[:, None]
        rows = np.stack([table.real, table.imag], 1).reshape(2 * len(table), *table.shape[1:]) if axis.states else table
        factors.append(Factor(rows, kinds))
    if sampling.schedule is None:
        return factors[::-1]
    combinations, kinds = np.unique([factor.kinds for factor in factors], axis=1, return_inverse=True)
    parts = [one.table[:, own][rows] for one, own, rows in zip(factors, combinations, sampling.table_rows, strict=True)]
    return [Factor(reduce(np.multiply, parts), kinds.ravel())]


def rows_of(factors: list[Factor], amplitudes: Real) -> Complex:
    """The size of each line in each row of each spectrum, (spectra · rows, lines)."""
    rows: Any = amplitudes.T
    for factor in factors:
        rows = (rows[:, None] * factor.table[:, 0]).reshape(len(rows) * len(factor.table), len(amplitudes))
    return rows


def projections(target: Complex, factors: list[Factor]) -> Real:
    """The inner products (columns · lines, spectra) of a target (spectra · rows, points) with lines and derivatives."""
    first, *rest = factors
    length, kinds, count = first.table.shape
    inner, places = int(np.prod([len(factor.table) for factor in rest])), first.kinds
    target, table = target.reshape(-1, length, inner), first.table.reshape(length, -1).conj()
    sums = target[..., 0] @ table if inner == 1 else product(table.T, target)
    sums = sums.reshape(len(target), kinds, count, inner).transpose(2, 0, 1, 3)
    for factor in rest:
        length, kinds = factor.table.shape[:2]
        own = np.ascontiguousarray(factor.table.transpose(2, 1, 0).conj())
        inner, places = inner // length, places * kinds + factor.kinds
        if inner == 1:
            sums = sums.reshape(count, -1, length) @ own.swapaxes(1, 2)
        else:
            sums = product(own[:, None], sums.reshape(count, -1, length, inner))
    return sums.reshape(count, len(target), -1).real[:, :, places].transpose(2, 0, 1).reshape(-1, len(target))


def product(left: Complex | Real, right: Complex) -> Complex:
    """The matrix product in the precision of `right`, in half the work where `left` is real."""
    if left.dtype.kind == "c":
        return left.astype(right.dtype, copy=False) @ right
    real = right.real.dtype
    return (left.astype(real, copy=False) @ np.ascontiguousarray(right).view(real)).view(right.dtype)
