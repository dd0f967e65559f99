"""The set of first-order patterns that accounts for an excerpt at the least cost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from nmrfit.multiplets.patterns.choosing import likely_sets
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.growing import sketches
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, CENTRE, GAUSS, LORENTZ, PRICE, Pattern, price_of
from nmrfit.multiplets.patterns.refining import Account, refined
from nmrfit.multiplets.patterns.simplifying import simplified

MOST_PATTERNS = 7
_TRIALS = 3  # sets of sketches that are fitted at each turn
_ROUNDS = 3  # of revisions
_PATIENCE = 1  # turns that may gain nothing, while the misfit is still large
_NUDGE_HZ = 0.2  # lines that coincide would never part
_PAIRS = 2  # sets that are tried in place of two patterns
_SLACK = 2  # in parameters: a set that costs this much more than the best is still revised


def likeliest_accounts(excerpt: Excerpt, most_patterns: int = MOST_PATTERNS) -> list[Account]:
    """The best, and after it all that were tried on the way. Empty where the excerpt holds no upright line.

    There is one more pattern at each turn, while that can pay.
    """
    widths = [(0.0, 0.0), (0.0, (0.4 * excerpt.line_hz + excerpt.step_hz) ** 2)]
    widths += [(-excerpt.narrowing_hz, 0.0)] * (excerpt.narrowing_hz > excerpt.line_hz / 2)
    pool, least_price = sketches(excerpt, excerpt.data, widths), price_of((), 0, excerpt)
    tried: list[Account] = []
    for count in range(1, most_patterns + 1):
        best, starts = min(tried, key=_cost, default=None), []
        if best is not None:
            if best.excess < least_price or len(best.patterns) < count - 1 - _PATIENCE * (
                best.excess > 2 * least_price
            ):
                break
            more = sketches(excerpt, best.residual, widths)
            starts += [[*best.patterns, *added] for added in likely_sets(excerpt, best.residual, more, 1, 1)]
            pool += more
        new = _fitted(excerpt, starts + likely_sets(excerpt, excerpt.data, pool, count, _TRIALS))
        if new and (best is None or min(map(_cost, new)) < best.cost + _SLACK * PRICE):
            new += _revisions(excerpt, min(new, key=_cost), most_patterns)
        tried += new
    tried.sort(key=_cost)
    return tried and [refined(excerpt, tried[0].patterns, settled=1e-4), *tried[1:]]


def _cost(account: Account) -> float:
    return account.cost


def _fitted(excerpt: Excerpt, starts: Iterable[Sequence[Pattern]]) -> list[Account]:
    return [simplified(excerpt, refined(excerpt, start)) for start in starts]


def _revisions(excerpt: Excerpt, account: Account, most_patterns: int) -> list[Account]:
    """Each pattern, and then each few that lie together, are found anew in what the others leave."""
    tried: list[Account] = []
    for _ in range(_ROUNDS):
        before = account.cost
        for chosen in _groups(excerpt, account):
            if max(chosen) < len(account.patterns):
                starts = _replacements(excerpt, account, chosen)
                tried += _fitted(excerpt, [start for start in starts if len(start) <= most_patterns])
                account = min([account, *tried], key=_cost)
        if account.cost > before - PRICE:
            break
    return tried


def _groups(excerpt: Excerpt, account: Account) -> list[tuple[int, ...]]:
    """The places of each pattern, of each two that overlap, and of each three in a row within a large coupling."""
    centres_hz = np.array([one.values[CENTRE] for one in account.patterns])
    reach_hz = np.array([one.half_span_hz + 2 * excerpt.line_hz for one in account.patterns])
    order = np.argsort(centres_hz).tolist()
    pairs = [(a, b) for a, b in combinations(order, 2) if centres_hz[b] - centres_hz[a] < reach_hz[a] + reach_hz[b]]
    threes = zip(order, order[1:], order[2:], strict=False)
    near = [three for three in threes if centres_hz[three[2]] - centres_hz[three[0]] < excerpt.most_j_hz]
    return [*combinations(order, 1), *pairs, *near]


def _replacements(excerpt: Excerpt, account: Account, chosen: Sequence[int]) -> list[list[Pattern]]:
    old = [account.patterns[place] for place in chosen]
    if len(old) == 1 and account.excess < PRICE:
        return []
    others = [one for one in account.patterns if one not in old]
    alone = account.residual + sum(one.spectrum(excerpt) for one in old)
    largest = sorted(old, key=lambda one: -one.values[AMPLITUDE])[:2]
    pool = sketches(excerpt, alone, [(one.values[LORENTZ], one.values[GAUSS]) for one in largest])
    sets = likely_sets(excerpt, alone, pool, 1, 1)
    if len(old) > 1:
        sets += likely_sets(excerpt, alone, pool, 2, _PAIRS)
    elif not old[0].solvent:
        sets.append([_split(old[0], excerpt)])
        if old[0].values[AMPLITUDE] * excerpt.nuclei > 1.5:
            sets += [_halves(old[0], place) for place in range(len(old[0].counts))]
    # The others keep their places as far as may be, since the groups still to come are named by place.
    return [[*others[: min(chosen)], *new, *others[min(chosen) :]] for new in sets]


def _split(pattern: Pattern, excerpt: Excerpt) -> Pattern:
    """With much of its width turned into a coupling."""
    line = pattern.line.copy()
    j_hz = np.sqrt(4 * max(line[GAUSS], 0) + (0.5 * (line[LORENTZ] + excerpt.line_hz)) ** 2)
    line[GAUSS], line[LORENTZ] = 0, line[LORENTZ] - 0.2 * (line[LORENTZ] + excerpt.line_hz)
    return Pattern.of(line, np.r_[pattern.j_hz, j_hz], np.r_[pattern.tilts, 0], [*pattern.counts, 1])


def _halves(pattern: Pattern, place: int) -> list[Pattern]:
    """Two patterns, as far apart as one of its couplings was large."""
    counts = np.array(pattern.counts) - (np.arange(len(pattern.counts)) == place)
    kept, halves = counts > 0, []
    for side in (-1, 1):
        line = pattern.line.copy()
        line[AMPLITUDE] *= (1 + side * pattern.tilts[place]) / 2
        line[CENTRE] += side * (pattern.j_hz[place] / 2 + _NUDGE_HZ)
        halves.append(Pattern.of(line, pattern.j_hz[kept], pattern.tilts[kept], counts[kept].tolist()))
    return halves
