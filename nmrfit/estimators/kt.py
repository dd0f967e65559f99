"""Backward linear prediction with a truncated SVD."""

from __future__ import annotations

import numpy as np

from nmrfit.estimators.hankel import Subspace, hankel, least_squares, poles_of, principal_vectors
from nmrfit.model.arrays import Complex

_MOST_COEFFICIENTS = 1024  # rooting costs their cube


def kumaresan_tufts(space: Subspace) -> Complex:
    """Poles (order, 1) from the shortest b that solves y(n) + Σₗ bₗ y(n + l) = 0 with the matrix cut to the order.

    Kumaresan and Tufts (1982). The polynomial 1 + Σₗ bₗ w⁻ˡ has a root at 1 / mode for each line, outside the unit
    circle, and its other roots inside. It has 3N/4 coefficients.
    """
    signal, order = space.signal, space.order
    length = max(min(3 * len(signal) // 4, len(signal) - order, _MOST_COEFFICIENTS), order)
    equations = hankel(signal, (length + 1,)).T
    directions = principal_vectors(equations[:, 1:].conj().T, order)
    coefficients = directions @ least_squares(equations[:, 1:] @ directions, -equations[:, 0])
    roots = np.roots(np.r_[1, coefficients])
    return -poles_of(roots[np.argsort(-np.abs(roots))[:order]])[:, None]
