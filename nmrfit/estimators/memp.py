"""Matrix enhancement and matrix pencil."""

from __future__ import annotations

import numpy as np

from nmrfit.estimators.esprit import joint_diagonals
from nmrfit.estimators.hankel import Subspace, poles_of, shift_matrix
from nmrfit.estimators.pairing import partners
from nmrfit.model.arrays import Complex


def memp(space: Subspace, beta: float) -> Complex:
    """Poles (order, 2): the eigenvalues of each axis's pencil, found apart and then paired.

    Hua's method, steps 1 and 2 of section 3.2 in Sahnoun, Djermoune and Brie. The pairing of eq. (10) fails on shared
    modes, so the eigenvalues are put in the order of the joint eigenvectors, as Rouquette and Najim propose.
    """
    shifts = [shift_matrix(space, axis) for axis in range(2)]
    modes = []
    for shift, guide in zip(shifts, joint_diagonals(shifts, beta).T, strict=True):
        values = np.linalg.eigvals(shift).astype(complex)
        modes.append(values[partners(guide[:, None], values[:, None])])
    return poles_of(np.column_stack(modes))
