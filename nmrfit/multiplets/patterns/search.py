"""The set of first-order patterns that accounts for an excerpt at the least cost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from nmrfit.multiplets.patterns.choosing import likely_sets
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.growing import sketches
from nmrfit.multiplets.patterns.pattern import CENTRE, GAUSS, LORENTZ, PRICE, Pattern, price_of
from nmrfit.multiplets.patterns.refining import Account, refined
from nmrfit.multiplets.patterns.simplifying import simplified

MOST_PATTERNS = 6
_TRIALS = 3  # sets of sketches that are fitted at each turn


def best_account(excerpt: Excerpt, most_patterns: int = MOST_PATTERNS) -> Account | None:
    """One more pattern at each turn, while that can pay. None where the excerpt holds no upright line."""
    widths = [(0.0, 0.0), (0.0, (0.4 * excerpt.line_hz + excerpt.step_hz) ** 2)]
    pool = sketches(excerpt, excerpt.data, widths)
    best: Account | None = None
    for count in range(1, most_patterns + 1):
        starts = []
        if best is not None:
            more = sketches(excerpt, best.residual, widths)
            starts += [[*best.patterns, *added] for added in likely_sets(excerpt, best.residual, more, 1, 1)]
            pool += more
        account = _cheapest(excerpt, starts + likely_sets(excerpt, excerpt.data, pool, count, _TRIALS))
        if account is None or (best is not None and account.cost > best.cost + _SLACK * PRICE):
            break
        account = _revised(excerpt, account)
        if best is not None and account.cost >= best.cost:
            break
        best = account
        if best.cost < (count + 1) * price_of((), 0, excerpt) or best.excess < price_of((), 0, excerpt):
            break
    return best and refined(excerpt, best.patterns, settled=1e-4)


_SLACK = 2


def _cheapest(excerpt: Excerpt, starts: Iterable[Sequence[Pattern]], best: Account | None = None) -> Account | None:
    for start in starts:
        trial = refined(excerpt, start)
        if best is None or trial.excess + len(start) * price_of((), 0, excerpt) < best.cost:
            trial = simplified(excerpt, trial)
            best = trial if best is None or trial.cost < best.cost else best
    return best


def _revised(excerpt: Excerpt, account: Account) -> Account:
    """Each two patterns that overlap, and then each one, are found anew in what the others leave."""
    places = range(len(account.patterns))
    for chosen in [*combinations(places, 2), *combinations(places, 1)]:
        if chosen[-1] < len(account.patterns):
            account = _cheapest(excerpt, _replacements(excerpt, account, chosen), account) or account
    return account


def _replacements(excerpt: Excerpt, account: Account, chosen: Sequence[int]) -> list[list[Pattern]]:
    old = [account.patterns[place] for place in chosen]
    if len(old) == 1 and account.excess < PRICE:
        return []
    if np.ptp([one.values[CENTRE] for one in old]) > sum(one.half_span_hz + 2 * excerpt.line_hz for one in old):
        return []
    others = [one for one in account.patterns if one not in old]
    alone = account.residual + sum(one.spectrum(excerpt) for one in old)
    pool = sketches(excerpt, alone, [(one.values[LORENTZ], one.values[GAUSS]) for one in old])
    sets = likely_sets(excerpt, alone, pool, 1, 1)
    sets += likely_sets(excerpt, alone, pool, 2, _PAIRS) if len(old) == 2 else [[_split(old[0], excerpt)]]
    return [[*others[: chosen[0]], *new, *others[chosen[0] :]] for new in sets]


_PAIRS = 2


def _split(pattern: Pattern, excerpt: Excerpt) -> Pattern:
    """With much of its width turned into a coupling."""
    line = pattern.line.copy()
    j_hz = np.sqrt(4 * max(line[GAUSS], 0) + (0.5 * (line[LORENTZ] + excerpt.line_hz)) ** 2)
    line[GAUSS], line[LORENTZ] = 0, line[LORENTZ] - 0.2 * (line[LORENTZ] + excerpt.line_hz)
    return Pattern.of(line, np.r_[pattern.j_hz, j_hz], np.r_[pattern.tilts, 0], [*pattern.counts, 1])
