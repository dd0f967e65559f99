"""The set of first-order patterns that accounts for an excerpt at the least cost.

Three sieves, each finer and dearer than the last: sets of candidates are ranked by their amplitudes alone, a few dozen
by one linear step in all their values, and two or three are fitted. The best fit is then revised in the same way.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress, islice
from operator import attrgetter

import numpy as np

from nmrfit.multiplets.multiplet import MINOR, SPREAD
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.fit import PatternFit, predicted_costs, refined
from nmrfit.multiplets.patterns.local_search import LocalSearch, Move
from nmrfit.multiplets.patterns.pattern import Pattern, are_alike
from nmrfit.multiplets.patterns.penalties import PENALTY
from nmrfit.multiplets.patterns.reduction import reduced

MOST_PATTERNS = 7
_MOST_TURNS = 8
_SCREENED = 14  # sets that pass the first sieve at most, for each of their patterns up to three
_FITTED = 3  # and that pass the second
_ROUGH_MARGIN, _MARGIN = 6 * PENALTY, 2 * PENALTY  # how far above the best a set's promise may lie in each
_GAIN = PENALTY / 2  # a turn that gains less is the last
_MIXTURE = 8 * PENALTY  # a misfit of this much for each pattern comes of impurities, which no search explains
_BEHIND = 1.3  # a rough cost is good to about this factor
_STARTS, _END = 60, 0.03  # for each coupling of a given pattern; and the height, of the tallest line, where it ends

_cost = attrgetter("cost")


def best_fits(excerpt: Excerpt, most_patterns: int = MOST_PATTERNS) -> list[PatternFit]:
    """The best, and after it the others that were fitted. Empty where the excerpt holds no upright line."""
    local, seen = LocalSearch(excerpt, most_patterns), _Seen(excerpt.step_hz)
    first_moves = local.first_moves()
    if not (tried := _descended(excerpt, local, first_moves, seen)):
        return []
    # Fractions of nuclei are the mark of a dead end, so the search begins once more without them.
    best = min(tried, key=_cost)
    if best.misfit - excerpt.misfit_of_noise < _MIXTURE * len(best.patterns) and (pieces := _pieces(excerpt, best)):
        others = (one for one in sorted(first_moves, key=_cost) if not _holds_any(excerpt, one.patterns(), pieces))
        tried += _descended(excerpt, local, list(islice(others, 2 * _SCREENED)), seen)
    tried.sort(key=_cost)
    return [refined(excerpt, tried[0].patterns, settled=1e-3), *tried[1:]]


def fit_of_kind(excerpt: Excerpt, counts: Sequence[int]) -> PatternFit:
    """Of one pattern with these numbers of neighbours, from many falling couplings that span the excerpt's lines."""
    seen_hz = excerpt.offsets_hz[excerpt.data > _END * excerpt.data.max()]
    line = [1, (seen_hz.min() + seen_hz.max()) / 2 - excerpt.top_hz, 0, 0, 0]
    draws = np.random.default_rng(0).uniform(size=(_STARTS * len(counts), len(counts) + 1))
    j_hz = -np.sort(-draws[:, 1:])
    j_hz *= (max(np.ptp(seen_hz) - 2 * excerpt.line_hz, 1) * (0.9 + 0.3 * draws[:, 0]) / (j_hz @ counts))[:, None]
    starts = [[Pattern.of(line, own, 0 * own, counts)] for own in j_hz]
    likeliest = predicted_costs(excerpt, starts).argsort()[:_SCREENED]
    return min((refined(excerpt, starts[at], settled=1e-3) for at in likeliest), key=attrgetter("misfit"))


def _descended(excerpt: Excerpt, local: LocalSearch, first_moves: list[Move], seen: _Seen) -> list[PatternFit]:
    """All that were fitted on the way down from the best of these."""
    tried, before = _fitted(excerpt, first_moves, np.inf, seen), np.inf
    for _ in range(1 if 0 < excerpt.nuclei < MINOR else _MOST_TURNS):  # an impurity is not worth more
        if not tried or (best := min(tried, key=_cost)).cost > before - _GAIN:
            break
        before = best.cost
        tried += _fitted(excerpt, local.moves(best), best.cost, seen)
    return tried


def _pieces(excerpt: Excerpt, fit: PatternFit) -> list[Pattern]:
    """The patterns that are too large for impurities and hold no whole number, where there are several nuclei."""
    nuclei = fit.amplitudes * excerpt.nuclei
    odd = (np.abs(nuclei / np.maximum(np.rint(nuclei), 1) - 1) > 1.5 * SPREAD) & (nuclei > MINOR)
    pieces = [one for one in compress(fit.patterns, odd) if not one.solvent]
    return pieces if excerpt.nuclei > 1.5 else []


def _holds_any(excerpt: Excerpt, patterns: Sequence[Pattern], sought: Sequence[Pattern]) -> bool:
    return any(one.is_like(other, 2.5 * excerpt.step_hz) for one in patterns for other in sought)


class _Seen:
    """Sets of patterns, filed by their kinds."""

    def __init__(self, within_hz: float) -> None:
        self._within_hz = within_hz
        self._sets: dict[tuple[tuple[int, int, float], ...], list[Sequence[Pattern]]] = defaultdict(list)

    def add(self, patterns: Sequence[Pattern]) -> None:
        self._of_kind(patterns).append(patterns)

    def __contains__(self, patterns: Sequence[Pattern]) -> bool:
        return any(are_alike(patterns, other, self._within_hz) for other in self._of_kind(patterns))

    def _of_kind(self, patterns: Sequence[Pattern]) -> list[Sequence[Pattern]]:
        return self._sets[tuple(sorted(one.kind for one in patterns))]


def _fitted(excerpt: Excerpt, moves: list[Move], bar: float, seen: _Seen) -> list[PatternFit]:
    """Those that promise to come near `bar` or below it, and have not been fitted before."""
    starts, found = _unseen(excerpt, moves, bar, seen), []
    predicted = predicted_costs(excerpt, starts) if starts else np.zeros(0)
    for place in predicted.argsort()[:_FITTED].tolist():
        if predicted[place] > bar + _MARGIN:
            break
        fit = refined(excerpt, starts[place])
        if fit.cost - PENALTY * sum(len(one.counts) for one in fit.patterns) < bar + PENALTY:
            fit = reduced(excerpt, fit)
        seen.add(starts[place])
        seen.add(fit.patterns)
        found.append(fit)
        bar = min(bar, fit.cost)
    return found


def _unseen(excerpt: Excerpt, moves: list[Move], bar: float, seen: _Seen) -> list[list[Pattern]]:
    starts: list[list[Pattern]] = []
    taken = _Seen(excerpt.step_hz)
    for move in sorted(moves, key=_cost):
        if move.cost > bar + _ROUGH_MARGIN or (starts and len(starts) >= _SCREENED * min(len(starts[0]), 3)):
            break
        bar = min(bar, _BEHIND * move.cost)
        if (start := move.patterns()) not in seen and start not in taken:
            starts.append(start)
            taken.add(start)
    return starts
