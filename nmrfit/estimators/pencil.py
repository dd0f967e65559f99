"""The matrix pencil method."""

from __future__ import annotations

import numpy as np

from nmrfit.estimators.hankel import Subspace, hankel, least_squares, poles_of, principal_vectors
from nmrfit.model.arrays import Complex


def pencil(space: Subspace) -> Complex:
    """Poles (order, 1): the values of z at which the pencil Y₁ − z Y₀ loses rank.

    Hua and Sarkar (1990). Y₀ and Y₁ are the Hankel matrix without its last and its first row. The modes are the
    eigenvalues of Y₁ Y₀⁺ with Y₀ cut to the order; ESPRIT cuts the whole matrix first, and shifts afterwards.
    """
    matrix = hankel(space.signal, space.window)
    project = principal_vectors(matrix[:-1], space.order).conj().T
    return poles_of(np.linalg.eigvals(least_squares((project @ matrix[:-1]).T, (project @ matrix[1:]).T)))[:, None]
