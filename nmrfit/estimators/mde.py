"""Multidimensional embedding."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.estimators.hankel import Subspace, hankel, least_squares, poles_of, principal_vectors, shifted_pair
from nmrfit.model.arrays import Complex


def mde(space: Subspace) -> Complex:
    """Poles (order, 2) read from eigenvectors, not eigenvalues. It fails where lines share a mode of the first axis.

    The algebraic step of Sidiropoulos's method, section 3.4 of Sahnoun, Djermoune and Brie: the SVD of E₁ stacked on
    E₂ gives a pencil whose eigenvectors turn the basis into the columns of A ⊙ B, eq. (15).
    """
    matrix, slice_points = hankel(space.signal, space.window), space.window[1]
    stacked = np.vstack([matrix[:-slice_points], matrix[slice_points:]])
    upper, lower = np.split(principal_vectors(stacked, space.order), 2)
    vectors = np.linalg.eig(least_squares(upper, lower)).eigenvectors
    columns = replace(space, basis=np.vstack([upper, lower[-slice_points:]]) @ vectors)
    return poles_of(np.column_stack([_ratios(*shifted_pair(columns, axis)) for axis in range(2)]))


def _ratios(earlier: Complex, later: Complex) -> Complex:
    """The factor that best takes each column of `earlier` to that of `later`."""
    return (earlier.conj() * later).sum(axis=0) / np.maximum((np.abs(earlier) ** 2).sum(axis=0), 1e-300)
