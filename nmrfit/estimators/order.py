"""How many lines a Hankel matrix holds."""

from __future__ import annotations

from math import inf, log, prod, sqrt

import numpy as np

from nmrfit.estimators.hankel import ROUNDING, Subspace, highest_order


def noise_ceiling(rows: int, columns: int, points: int) -> float:
    """A singular value that complex noise of deviation 1 seldom passes in any Hankel matrix cut from so many points.

    Independent entries would give √rows + √columns. A Hankel matrix follows the highest spike of the noise's
    spectrum, which grows with ln(points); the factor is fitted to simulations, for one false line in 20 signals.
    """
    fewer, more = sorted((rows, columns))
    return sqrt(more) + sqrt(fewer * max(log(points) / 2.2, 1))


def order_above(space: Subspace, threshold: float, dynamic_range: float = inf) -> int:
    """The number of singular values above a threshold, and within `dynamic_range` of the largest."""
    values = space.singular_values
    floor = max(threshold, values[0] * max(1 / dynamic_range, ROUNDING))
    return min(int(np.count_nonzero(values > floor)), highest_order(space.signal.shape, space.window))


def order_by_mdl(space: Subspace) -> int:
    """The order of minimum description length (Wax and Kailath), which needs no noise level.

    The cost of order k is n (p − k) ln(arithmetic / geometric mean of the p − k least powers) + ½ k (2p − k) ln n.
    """
    values = space.singular_values
    if not values[0]:
        return 0
    snapshots = max(space.placements, prod(space.window))
    # The least singular values of a nearly square matrix of noise fall towards zero, and would count as structure.
    count = max(min(len(values), 2 * snapshots // 3), 1)
    powers = np.maximum(values[:count] / values[0], ROUNDING) ** 2
    orders = np.arange(count)
    left = count - orders
    misfit = left * np.log(np.cumsum(powers[::-1])[::-1] / left) - np.cumsum(np.log(powers[::-1]))[::-1]
    length = snapshots * misfit + orders * (2 * count - orders) * np.log(snapshots) / 2
    return min(int(length.argmin()), highest_order(space.signal.shape, space.window))
