"""Hankel matrices in any number of dimensions, and their signal subspace.

Throughout this package axes are in array order (x last), and a mode is exp(pole).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from nmrfit.model.arrays import Complex, Real

Shape = tuple[int, ...]

# Singular values come from the Gram matrix, so those below this share of the largest are rounding.
ROUNDING = 2e-7


@dataclass(frozen=True, slots=True, eq=False)
class Subspace:
    """A signal with the leading left singular vectors of its Hankel matrix: what every method starts from."""

    signal: Complex
    window: Shape
    basis: Complex  # (points of a window, order)
    singular_values: Real  # all of them, falling

    @property
    def order(self) -> int:
        return self.basis.shape[1]

    @property
    def placements(self) -> int:
        return placements(self.signal.shape, self.window)

    def leading(self, order: int) -> Subspace:
        return replace(self, basis=self.basis[:, :order].copy())  # a view would keep all the vectors alive


def half_window(shape: Shape) -> Shape:
    """The window that makes the Hankel matrix about square, as the papers advise."""
    return tuple(points // 2 + 1 for points in shape)


def placements(shape: Shape, window: Shape) -> int:
    """How many places a window has in an array: the columns of the Hankel matrix."""
    return prod(points - length + 1 for points, length in zip(shape, window, strict=True))


def highest_order(shape: Shape, window: Shape) -> int:
    """The most modes for which a window, less one slice along any axis, still has full rank."""
    return min(placements(shape, window), prod(window) - prod(window) // min(window))


def hankel(signal: Complex, window: Shape) -> Complex:
    """The block Hankel matrix (points of a window, placements); eq. (3) and (4) of Sahnoun, Djermoune and Brie."""
    counts = tuple(points - length + 1 for points, length in zip(signal.shape, window, strict=True))
    return sliding_window_view(signal, counts).reshape(prod(window), -1)


def decompose(signal: Complex, window: Shape) -> Subspace:
    """The subspace of full order. The Gram matrix is several times quicker than an SVD."""
    matrix = hankel(signal, window)
    powers, vectors = np.linalg.eigh(matrix @ matrix.conj().T)
    return Subspace(signal, window, vectors[:, ::-1], np.sqrt(np.maximum(powers[::-1][: min(matrix.shape)], 0)))


def principal_vectors(matrix: Complex, count: int) -> Complex:
    """The leading left singular vectors, from the smaller of the two Gram matrices."""
    if matrix.shape[0] > matrix.shape[1]:
        return np.linalg.qr(matrix @ principal_vectors(matrix.conj().T, count)).Q
    return np.linalg.eigh(matrix @ matrix.conj().T).eigenvectors[:, ::-1][:, :count]


def shifted_pair(space: Subspace, axis: int) -> tuple[Complex, Complex]:
    """The basis without the window's last slice along an axis, and without its first."""
    blocks = space.basis.reshape(*space.window, space.order).swapaxes(0, axis)
    return blocks[:-1].reshape(-1, space.order), blocks[1:].reshape(-1, space.order)


def shift_matrix(space: Subspace, axis: int) -> Complex:
    """F = U₁⁺ U₂, whose eigenvalues are the modes along an axis."""
    return least_squares(*shifted_pair(space, axis))


def least_squares(matrix: Complex, targets: Complex) -> Complex:
    return np.asarray(np.linalg.lstsq(matrix, targets)[0], dtype=complex)


def signal_vectors(poles: Complex, shape: Shape) -> Complex:
    """The unit vector (points, lines) of each row of poles over an array of this shape."""
    vectors = np.ones((1, len(poles)), dtype=complex)
    for along, points in zip(poles.T, shape, strict=True):
        # Growing modes count from their last point, so that nothing overflows.
        factor = np.exp((np.arange(points)[:, None] - (points - 1) * (along.real > 0)) * along)
        factor /= np.linalg.norm(factor, axis=0)
        vectors = (vectors[:, None] * factor).reshape(len(vectors) * points, len(poles))
    return vectors


def poles_of(modes: ArrayLike) -> Complex:
    """The logarithm, finite even for a mode of zero."""
    return np.log(np.where(np.abs(modes) > 1e-12, modes, 1e-12).astype(complex))
