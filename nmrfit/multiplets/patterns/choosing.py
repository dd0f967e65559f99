"""Which few of many sketches together explain a spectrum, when only their amplitudes are fitted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.growing import Sketch
from nmrfit.multiplets.patterns.pattern import Pattern, fraction_prices

_ROUGH = 3.0  # a sketch has no tilt and lies on a grid, so its misfit is divided by this
_FIRST_KEPT, _KEPT = 120, 40  # sets of one sketch, and of more, to which a further one is tried


def likely_sets(excerpt: Excerpt, target: Real, pool: Sequence[Sketch], count: int, most: int) -> list[list[Pattern]]:
    """Up to `most` unlike sets of `count` sketches, the likeliest first."""
    if len(pool) < count:
        return []
    shapes = np.array([sketch.heights for sketch in pool]) * excerpt.weights
    gram, shared = shapes @ shapes.T / _ROUGH, shapes @ (target * excerpt.weights) / _ROUGH
    prices = np.array([sketch.price for sketch in pool])
    chosen = np.zeros((1, 0), dtype=np.intp)
    for size in range(count):
        chosen = _extended(chosen, gram, shared, prices, _KEPT if size else _FIRST_KEPT)
        if not len(chosen):
            return []
    amplitudes = np.linalg.solve(_among(gram, chosen), shared[chosen][..., None])[..., 0]
    nuclei = amplitudes * excerpt.nuclei * np.array([not sketch.solvent for sketch in pool])[chosen]
    costs = prices[chosen] + fraction_prices(nuclei) - amplitudes * shared[chosen]
    sets: dict[tuple[tuple[int, int], ...], list[Pattern]] = {}
    for place in np.argsort(costs.sum(axis=1)):
        members = [pool[member] for member in chosen[place]]
        kind = tuple(
            sorted((round(one.centre_hz / (2 * excerpt.line_hz)), len(one.j_hz) - one.solvent) for one in members)
        )
        if kind not in sets:
            sets[kind] = [one.pattern(size) for one, size in zip(members, amplitudes[place], strict=True)]
        if len(sets) == most:
            break
    return list(sets.values())


def _among(gram: Real, chosen: Index) -> Real:
    return gram[chosen[:, :, None], chosen[:, None, :]] * (1 + 1e-9 * np.eye(chosen.shape[1]))


def _extended(chosen: Index, gram: Real, shared: Real, prices: Real, kept: int) -> Index:
    """The best sets (sets, members) that have one member more, and no inverted one."""
    across, inverse = gram[chosen], np.linalg.inv(_among(gram, chosen))
    solved, amplitudes = inverse @ across, inverse @ shared[chosen][..., None]
    # What each sketch adds to each set, once it is made orthogonal to the members.
    left = shared - (amplitudes * across).sum(axis=1)
    added = left / np.maximum(gram.diagonal() - (solved * across).sum(axis=1), 1e-2 * gram.diagonal())
    so_far = (amplitudes[..., 0] * shared[chosen] - prices[chosen]).sum(axis=1, keepdims=True)
    upright = (added > 0) & (amplitudes - solved * added[:, None] > 0).all(axis=1)
    upright[np.arange(len(chosen))[:, None], chosen] = False
    costs = np.where(upright, prices - so_far - left * added, np.inf).ravel()
    best = np.argpartition(costs, min(kept, len(costs) - 1))[:kept]
    parents, new = np.divmod(best[np.isfinite(costs[best])], len(shared))
    return np.unique(np.sort(np.column_stack([chosen[parents], new]), axis=1), axis=0)
