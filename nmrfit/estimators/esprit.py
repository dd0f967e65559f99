"""ESPRIT for damped sinusoids, in any number of dimensions."""

from __future__ import annotations

import numpy as np

from nmrfit.estimators.hankel import Subspace, least_squares, poles_of, shift_matrix
from nmrfit.model.arrays import Complex


def esprit(space: Subspace, beta: float) -> Complex:
    """Poles (order, axes), paired by the eigenvectors that the shift matrices of all axes share.

    Rouquette and Najim's method, as eq. (11) and (12) of Sahnoun, Djermoune and Brie, "A comparative study of
    subspace-based methods for 2-D nuclear magnetic resonance spectroscopy signals".
    """
    shifts = [shift_matrix(space, axis) for axis in range(space.signal.ndim)]
    if len(shifts) == 1:
        return poles_of(np.linalg.eigvals(shifts[0]))[:, None]
    return poles_of(joint_diagonals(shifts, beta))


def joint_diagonals(shifts: list[Complex], beta: float) -> Complex:
    """The diagonals (order, axes) of the shift matrices, in the eigenvectors of β F₁ + (1 − β) F₂.

    Further axes join the mixture with weights that are turned in phase, so that no two axes weigh the same.
    """
    weights = [beta, 1 - beta] + [(abs(beta) + abs(1 - beta)) / 2 * np.exp(1j * n) for n in range(1, len(shifts) - 1)]
    vectors = np.linalg.eig(np.tensordot(weights, shifts, axes=1)).eigenvectors
    inverse = least_squares(vectors, np.eye(len(vectors), dtype=complex))
    return np.column_stack([((inverse @ shift) * vectors.T).sum(axis=1) for shift in shifts])
