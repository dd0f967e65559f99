"""Which few of many candidates together explain a spectrum, when only their amplitudes are fitted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.multiplets.patterns.candidates import Candidates
from nmrfit.multiplets.patterns.excerpt import SINGLE, Excerpt
from nmrfit.multiplets.patterns.pattern import CENTRE, Pattern
from nmrfit.multiplets.patterns.penalties import SOLVENT, count_penalty

_ROUGH = 2.0  # a candidate is not fitted and has no tilt, so its misfit is divided by this
_FIRST_KEPT, _KEPT = 80, 30  # sets of one candidate, and of more, to which a further one is tried
_LOOKED = 160  # sets that are checked for idle members and for the penalty of their counts
_OFFERED = 8  # of each size
_IDLE = 0.5  # a member must explain this share of its penalty
_DISTINCT = 1e-2  # the least share of a candidate's energy that is taken to lie outside its set


@dataclass(frozen=True, slots=True, eq=False)
class Subset:
    cost: float  # that a fit may reach from here
    pool: Candidates
    members: Index
    amplitudes: Real

    def patterns(self) -> list[Pattern]:
        return list(map(self.pool.pattern, self.members.tolist(), self.amplitudes.tolist()))


def best_subsets(excerpt: Excerpt, target: Real, pool: Candidates, most: int, free: Real) -> Iterator[Subset]:
    """The likeliest few sets of each size up to `most`, while a larger size pays.

    `free` are orthonormal weighted spectra, of which any amount may be added.
    """
    if not len(pool):
        return
    shapes = np.vstack([pool.heights, target.astype(SINGLE)]) * (excerpt.weights / _ROUGH**0.5)
    shapes -= (shapes @ free.T) @ free
    sets, least = _Sets(shapes[:-1], shapes[-1], pool.penalties), np.inf
    nuclei, centres = excerpt.nuclei * (pool.penalties != SOLVENT), pool.lines[:, CENTRE] / excerpt.line_hz
    for size in range(1, most + 1):
        members, amplitudes, costs = sets.extended(_FIRST_KEPT if size == 2 else _KEPT)
        if not len(members):
            return
        costs = costs + count_penalty(amplitudes * nuclei[members], pool.couplings[members], centres[members])
        for place in costs.argsort()[:_OFFERED].tolist():
            yield Subset(float(costs[place]), pool, members[place], amplitudes[place])
        if costs.min() > least and size > 2:
            return
        least = min(least, costs.min())


class _Sets:
    """Linear least squares for many sets (sets, members) of shapes at once, a member more at each step."""

    def __init__(self, shapes: Real, target: Real, penalties: Real) -> None:
        self._shapes, self._prices = shapes, penalties.astype(SINGLE)
        self._energies = np.einsum("ij,ij->i", shapes, shapes) + SINGLE(1e-9)
        self._members, self._amplitudes = np.zeros((1, 0), dtype=np.intp), np.zeros((1, 0))
        self._costs, self._parents = np.array([target @ target]), np.zeros(1, dtype=np.intp)
        # For the parent of each set and each shape: what the members' amplitudes lose to a unit of that shape, and
        # what is left of its energy and of its product with the target once it is orthogonal to them.
        self._losses = np.zeros((1, 0, len(shapes)), dtype=SINGLE)
        self._spare, self._left = self._energies[None], (shapes @ target)[None]

    def extended(self, kept: int) -> tuple[Index, Real, Real]:
        """The members, amplitudes and costs of the best sets that come of the `kept` best so far."""
        if self._members.shape[1]:
            self._take_in(self._costs.argsort()[:kept])
        added = self._left / np.maximum(self._spare, _DISTINCT * self._energies)
        costs = (self._costs[:, None] + self._prices - np.maximum(self._left, 0) * added).ravel()
        best = np.argpartition(costs, min(_LOOKED, len(costs) - 1))[:_LOOKED]
        parents, new = np.divmod(best, len(self._shapes))
        added = added[parents, new, None]
        members = np.concatenate([self._members[parents], new[:, None]], axis=1)
        sizes = np.concatenate([self._amplitudes[parents] - self._losses[parents, :, new] * added, added], axis=1)
        explained = sizes * np.abs(sizes) * self._energies[members] * _ROUGH
        sound = np.flatnonzero((explained > _IDLE * self._prices[members]).all(axis=1))
        if members.shape[1] > 1:  # the same set comes in several orders
            keys = np.sort(members[sound], axis=1) @ (1 / np.pi ** np.arange(members.shape[1]))
            sound = sound[np.unique(keys, return_index=True)[1]]
        self._members, self._amplitudes, self._costs = members[sound], sizes[sound], costs[best[sound]]
        self._parents = parents[sound]
        return self._members, self._amplitudes, self._costs

    def _take_in(self, kept: Index) -> None:
        """Keeps these sets, and makes all shapes orthogonal to the last member of each."""
        self._members, self._amplitudes, self._costs = self._members[kept], self._amplitudes[kept], self._costs[kept]
        parents, new, rows, shapes = self._parents[kept], self._members[:, -1], np.arange(len(kept)), self._shapes
        losses, spare, left = self._losses[parents], self._spare[parents], self._left[parents]
        across = (shapes[new] - np.einsum("sm,smb->sb", losses[rows, :, new], shapes[self._members[:, :-1]])) @ shapes.T
        taken = across / np.maximum(spare[rows, new], _DISTINCT * self._energies[new])[:, None]
        self._spare, self._left = spare - taken * across, left - taken * left[rows, new, None]
        self._left[rows[:, None], self._members] = 0
        self._losses = np.concatenate([losses - losses[rows, :, new, None] * taken[:, None], taken[:, None]], axis=1)
