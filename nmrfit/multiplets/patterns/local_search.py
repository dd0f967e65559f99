"""Local search: a few patterns at a time are found anew in what the others leave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.multiplets.patterns.beam_search import BeamSearch, Root
from nmrfit.multiplets.patterns.candidates import Candidates
from nmrfit.multiplets.patterns.coupling_scan import scanned
from nmrfit.multiplets.patterns.excerpt import SINGLE, Excerpt
from nmrfit.multiplets.patterns.fit import PatternFit
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, CENTRE, GAUSS, LORENTZ, PHASE, Pattern
from nmrfit.multiplets.patterns.penalties import PENALTY, SINGLET
from nmrfit.multiplets.patterns.subset_selection import Subset, best_subsets
from nmrfit.multiplets.patterns.variants import variants_of, variants_of_pair

_BROAD = (1.5, 4.0, 10.0, 25.0)  # singlets are also tried this many line widths broader
_SAME = 0.005  # two targets that differ by this share of their energy share their candidates
_POOR = PENALTY  # the misfit round a pattern from which it is worth revising by itself

Group = tuple[int, ...]  # the places of the patterns that are to be replaced


@dataclass(frozen=True, slots=True, eq=False)
class Move:
    cost: float  # that a fit may reach from here
    kept: tuple[Pattern, ...]
    subset: Subset

    def patterns(self) -> list[Pattern]:
        return [*self.kept, *self.subset.patterns()]


class LocalSearch:
    """For one excerpt. Candidates are grown once for each target."""

    def __init__(self, excerpt: Excerpt, most_patterns: int) -> None:
        self._excerpt, self._most = excerpt, most_patterns
        widths = [(0.0, 0.0), (0.0, (0.4 * excerpt.line_hz + excerpt.step_hz) ** 2)]
        widths += [(-excerpt.narrowing_hz, 0.0)] * (excerpt.narrowing_hz > excerpt.line_hz / 2)
        self._any_line = [Root(0, *width) for width in widths]
        self._any_line += [Root(0, times * excerpt.line_hz, 0.0, grows=False) for times in _BROAD]
        self._known: list[tuple[Real, Candidates]] = []

    def first_moves(self) -> list[Move]:
        excerpt = self._excerpt
        ends = [Root(0, 0.0, 0.0, side) for side in (-1, 1) if excerpt.nuclei > 1.5]
        (pool,) = _grown(excerpt, [excerpt.data], self._any_line + ends)
        found = best_subsets(excerpt, excerpt.data, pool, self._most, excerpt.level[None])
        return [Move(one.cost, (), one) for one in found]

    def moves(self, fit: PatternFit) -> list[Move]:
        excerpt, patterns = self._excerpt, fit.patterns
        if not (groups := _groups(excerpt, fit, self._most)):
            return []
        variants = [[one, *variants_of(one, excerpt)] for one in patterns]
        family = Candidates.of(excerpt, [one for own in variants for one in own])
        owners = np.repeat(np.arange(len(variants)), list(map(len, variants)))
        spectra = family.heights[owners.searchsorted(np.arange(len(variants)))] * fit.amplitudes[:, None]
        targets = {group: fit.residual + spectra[list(group)].sum(axis=0) for group in groups}
        # Three patterns are replaced from the candidates of the pairs among them.
        pools = self._pools(patterns, {group: targets[group] for group in groups if len(group) < 3})
        whose = np.repeat(np.arange(len(variants)), [len(one.values) for one in patterns])
        of_line = np.array([at in (CENTRE, GAUSS, PHASE) for one in patterns for at in range(len(one.values))])
        found = []
        for group in groups:
            leaving = np.array([place in group for place in range(len(patterns))])
            grown = [pools[group]] if group in pools else [pools[part] for part in pools if set(part) < set(group)]
            grown += [scanned(excerpt, targets[group], one) for one in _centred(excerpt, fit, group)]
            if len(group) == 2 and (both := variants_of_pair(patterns[group[0]], patterns[group[1]], excerpt)):
                grown.append(Candidates.of(excerpt, both))
            pool = Candidates.joined([*grown, family.select(leaving[owners])])
            kept = tuple(one for place, one in enumerate(patterns) if place not in group)
            # The others were bent to make up for the wrong ones, so a right candidate shows only if they spring back.
            free = _basis(np.vstack([excerpt.level, fit.jacobian[~leaving[whose] | of_line]]))
            penalty = sum(one.penalty(excerpt) for one in kept)
            most = min(len(group) + (len(group) < 2), self._most - len(kept))
            found += [
                Move(one.cost + penalty, kept, one) for one in best_subsets(excerpt, targets[group], pool, most, free)
            ]
        return found

    def _pools(self, patterns: Sequence[Pattern], targets: dict[Group, Real]) -> dict[Group, Candidates]:
        """Grown anew where no earlier target was much the same."""
        pools = {}
        for group, target in targets.items():
            own = self._excerpt.weighted(target)
            for known, pool in self._known:
                if (own - known) @ (own - known) < _SAME * (own @ own):
                    pools[group] = pool
        if new := [group for group in targets if group not in pools]:
            roots = [Root(at, *_sharpest([patterns[one] for one in group])) for at, group in enumerate(new) if group]
            roots += self._any_line * (() in new)  # the empty group comes first
            pools |= zip(new, _grown(self._excerpt, [targets[group] for group in new], roots), strict=True)
            self._known += [(self._excerpt.weighted(targets[group]), pools[group]) for group in new]
        return pools


def _grown(excerpt: Excerpt, targets: Sequence[Real], roots: Sequence[Root]) -> list[Candidates]:
    """For each target."""
    search = BeamSearch(excerpt, np.array(targets), roots)
    candidates, places = search.candidates()
    if excerpt.solvent:
        solvents, more = search.solvents()
        candidates, places = Candidates.joined([candidates, solvents]), np.concatenate([places, more])
    return [candidates.select(places == place) for place in range(len(targets))]


def _sharpest(patterns: Sequence[Pattern]) -> tuple[float, float]:
    widths = [(float(one.values[LORENTZ]), float(one.values[GAUSS])) for one in patterns]
    return min(widths, key=lambda width: width[0] + 2 * width[1] ** 0.5)


def _basis(rows: Real) -> Real:
    """Orthonormal rows that span these. A slope of zero, or one that others make up, adds next to nothing."""
    products = rows @ rows.T
    products.flat[:: len(rows) + 1] = products.diagonal() * (1 + 1e-4) + 1e-9
    return (np.linalg.inv(np.linalg.cholesky(products)) @ rows).astype(SINGLE)


def _groups(excerpt: Excerpt, fit: PatternFit, most: int) -> list[Group]:
    """None, to add one; each pattern that fits poorly; each two that overlap; each three within a large coupling."""
    centres_hz = [one.centre_hz for one in fit.patterns]
    reach_hz = [one.half_span_hz + 2 * excerpt.line_hz for one in fit.patterns]
    order = np.argsort(centres_hz).tolist()
    pairs = [
        (a, b)
        for a, b in combinations(order, 2)
        if centres_hz[b] - centres_hz[a] < max(reach_hz[a] + reach_hz[b], excerpt.most_j_hz)
    ]
    threes = zip(order, order[1:], order[2:], strict=False)
    near = [three for three in threes if centres_hz[three[2]] - centres_hz[three[0]] < excerpt.most_j_hz]
    poor = [(at,) for at in order if _misfit_under(excerpt, fit, fit.patterns[at]) > _POOR]
    room: list[Group] = [()] if fit.excess > SINGLET and len(order) < most else []
    return [*room, *poor, *pairs, *near]


def _centred(excerpt: Excerpt, fit: PatternFit, group: Group) -> list[Pattern]:
    """Those of its patterns that may be the core of one which stands for the whole group."""
    patterns = [fit.patterns[at] for at in group]
    centres_hz = [one.centre_hz for one in patterns]
    if not group or fit.excess < SINGLET or max(centres_hz) - min(centres_hz) > excerpt.line_hz:
        return []
    return [one for one in patterns if sum(one.counts) > 1]


def _misfit_under(excerpt: Excerpt, fit: PatternFit, pattern: Pattern) -> float:
    """Beyond noise, on the pattern and beside it. One of more nuclei than a methyl is always in doubt."""
    if pattern.values[AMPLITUDE] * excerpt.nuclei > 3.5:
        return np.inf
    near = np.abs(excerpt.offsets_hz - pattern.centre_hz) < pattern.half_span_hz + excerpt.most_j_hz / 2
    return float((fit.residual[near] ** 2 - excerpt.variance_of_bin) @ excerpt.weights[near] ** 2)
