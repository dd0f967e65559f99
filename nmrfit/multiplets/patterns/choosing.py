"""Which few of many sketches together explain a spectrum, when only their amplitudes are fitted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.growing import Sketch
from nmrfit.multiplets.patterns.pattern import Pattern
from nmrfit.multiplets.patterns.prices import PRICE, oddity_of

_ROUGH = 3.0  # a sketch has no tilt and lies on a grid, so its misfit is divided by this
_FIRST_KEPT, _KEPT = 120, 40  # sets of one sketch, and of more, to which a further one is tried


_BEHIND = 5  # in parameters: a set that costs this much more than the best is not worth fitting
_LOOKED = 10  # times as many are checked for inverted members and for oddity


def likely_sets(excerpt: Excerpt, target: Real, pool: Sequence[Sketch], count: int, most: int) -> list[list[Pattern]]:
    """Up to `most` unlike sets of `count` sketches, the likeliest first."""
    if len(pool) < count:
        return []
    choice = _Choice(excerpt, target, pool)
    chosen = np.zeros((1, 0), dtype=np.intp)
    for size in range(1, count + 1):
        if not len(chosen := choice.extended(chosen, _KEPT if size > 1 else _FIRST_KEPT, last=size == count)):
            return []
    sets: dict[tuple[tuple[int, int], ...], list[Pattern]] = {}
    for places in chosen:
        members = [pool[place] for place in places]
        kind = tuple(
            sorted((round(one.centre_hz / (2 * excerpt.line_hz)), len(one.j_hz) - one.solvent) for one in members)
        )
        if kind not in sets:
            amplitudes = choice.fitted(places[None])[1][0, :, 0]
            sets[kind] = [one.pattern(size) for one, size in zip(members, amplitudes, strict=True)]
        if len(sets) == most:
            break
    return list(sets.values())


class _Choice:
    """Linear least squares for many sets (sets, members) of one pool at once."""

    def __init__(self, excerpt: Excerpt, target: Real, pool: Sequence[Sketch]) -> None:
        weights = excerpt.weights / np.sqrt(_ROUGH)
        self._shapes = np.array([sketch.heights for sketch in pool]) * weights
        self._shared, self._energies = (
            self._shapes @ (target * weights),
            np.einsum("ij,ij->i", self._shapes, self._shapes),
        )
        self._prices = np.array([sketch.price for sketch in pool])
        self._nuclei = excerpt.nuclei * np.array([not sketch.solvent for sketch in pool])
        self._couplings = np.array([sketch.couplings for sketch in pool])
        self._centres = np.array([sketch.centre_hz for sketch in pool]) / excerpt.line_hz
        self._products: dict[int, Real] = {}

    def fitted(self, chosen: Index) -> tuple[Real, Real, Real]:
        """The members' products with the pool, their amplitudes, and the inverse of their products with each other."""
        new = list(set(chosen.ravel().tolist()).difference(self._products))
        self._products.update(zip(new, self._shapes[new] @ self._shapes.T, strict=True))
        across = np.array([self._products[one] for one in chosen.ravel().tolist()]).reshape(
            *chosen.shape, len(self._shared)
        )
        among = np.take_along_axis(across, chosen[:, None, :], axis=2)
        inverse = np.linalg.inv(among * (1 + 1e-9 * np.eye(chosen.shape[1])))
        return across, inverse @ self._shared[chosen][..., None], inverse

    def extended(self, chosen: Index, kept: int, last: bool) -> Index:
        """The best sets that have one member more and no inverted one, in order. The `last` pay for their oddity."""
        across, amplitudes, inverse = self.fitted(chosen)
        solved = inverse @ across
        # What each sketch adds to each set, once it is made orthogonal to the members.
        left = self._shared - np.einsum("sm,smp->sp", amplitudes[..., 0], across)
        added = left / np.maximum(self._energies - np.einsum("smp,smp->sp", solved, across), 1e-2 * self._energies)
        so_far = (amplitudes[..., 0] * self._shared[chosen] - self._prices[chosen]).sum(axis=1, keepdims=True)
        added[np.arange(len(chosen))[:, None], chosen] = 0
        costs = np.where(added > 0, self._prices - so_far - left * added, np.inf).ravel()
        best = np.argpartition(costs, min(_LOOKED * kept, len(costs) - 1))[: _LOOKED * kept]
        parents, new = np.divmod(best, len(self._shared))
        sets, added = np.column_stack([chosen[parents], new]), added[parents, new, None]
        sizes = np.hstack([amplitudes[parents, :, 0] - solved[parents, :, new] * added, added])
        costs = np.where((sizes > 0).all(axis=1), costs[best], np.inf)
        if last:
            costs += oddity_of(sizes * self._nuclei[sets], self._couplings[sets], self._centres[sets])
            costs[costs > costs.min() + _BEHIND * PRICE] = np.inf
        return _distinct(sets[np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]])[:kept]


def _distinct(sets: Index) -> Index:
    """In their order."""
    rows = dict.fromkeys(map(tuple, np.sort(sets, axis=1).tolist()))
    return np.array(list(rows), dtype=np.intp).reshape(len(rows), sets.shape[1])
