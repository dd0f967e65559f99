"""Matching two lists of modes."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Complex, Index


def partners(modes: Complex, candidates: Complex) -> Index:
    """For each row of modes (lines, axes) its own row of candidates, so that the summed squared distance is least.

    Where the candidates are too few, a row that is left over shares the nearest.
    """
    from scipy.optimize import linear_sum_assignment

    distances = (np.abs(modes[:, None] - candidates) ** 2).sum(axis=2)
    chosen = distances.argmin(axis=1)
    rows, columns = linear_sum_assignment(distances)
    chosen[rows] = columns
    return chosen
