"""Cramér-Rao bounds: the least variance that an unbiased estimate can have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Complex, Real
from nmrfit.model.errors import NmrfitError


@dataclass(frozen=True, slots=True, eq=False)
class Bounds:
    """Variances where the noise of each real number has a variance of 1. They scale with that variance."""

    amplitudes: Real  # (lines,)
    poles: Real  # (lines, axes): of the frequency in radians a sample, and equally of the damping


def cramer_rao(poles: Complex, amplitudes: Complex, points: Sequence[int]) -> Bounds:
    """For lines (lines, axes) in a plain complex array, each with a free amplitude, phase, frequency and damping.

    The signal is analytic in its complex parameters, so their covariance is (JᴴJ)⁻¹. Each derivative is a line
    times 1 or times one time index, and the sums of their products factor over the axes.
    """
    count, axes = poles.shape
    products = np.ones((axes + 1, axes + 1, count, count), dtype=complex)
    for axis, length in enumerate(points):
        power = (np.arange(axes + 1) == axis + 1).astype(int)
        products *= _moments(poles[:, axis].conj()[:, None] + poles[:, axis], length)[power[:, None] + power]
    fisher = products.transpose(0, 2, 1, 3).reshape((axes + 1) * count, -1)
    norms = np.sqrt(np.maximum(fisher.diagonal().real, np.finfo(float).tiny))
    values, vectors = np.linalg.eigh(fisher / norms / norms[:, None])
    if values[0] < 1e-14 * values[-1] or not amplitudes.all():
        raise NmrfitError("has no Cramér-Rao bound: lines coincide, have no amplitude, or outnumber the points")
    variances = (np.abs(vectors) ** 2 @ (1 / values) / norms**2).reshape(axes + 1, count)
    return Bounds(variances[0], (variances[1:] / np.abs(amplitudes) ** 2).T)


def _moments(exponents: Complex, points: int) -> Complex:
    """The sums over n < points of nᵖ exp(n · exponent), for p = 0, 1, 2.

    They are built by doubling, since the closed form is 0 / 0 for an undamped line.
    """
    sums, length = np.zeros((3, *exponents.shape), dtype=complex), 0
    for bit in f"{points:b}":
        zeroth, first, second = sums
        moved = [zeroth, first + length * zeroth, second + 2 * length * first + length**2 * zeroth]
        sums, length = sums + np.exp(length * exponents) * moved, 2 * length
        if bit == "1":
            sums, length = sums + np.multiply.outer([1.0, length, length**2], np.exp(length * exponents)), length + 1
    return sums
