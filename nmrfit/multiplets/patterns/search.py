"""The set of first-order patterns that accounts for an excerpt at the least cost."""

from __future__ import annotations

from operator import attrgetter

import numpy as np

from nmrfit.multiplets.patterns.choosing import likely_sets
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.growing import Sketch, sketches
from nmrfit.multiplets.patterns.prices import PRICE, SINGLET
from nmrfit.multiplets.patterns.refining import Account, refined
from nmrfit.multiplets.patterns.revising import Group, revisions
from nmrfit.multiplets.patterns.simplifying import fitted

MOST_PATTERNS = 7
_TRIALS = 3  # sets of sketches that are fitted at each turn
_REUSE = 3  # accounts of each turn whose patterns serve as sketches from then on
_SLACK = 8  # in parameters: a set that costs this much more than the best is still revised

_cost = attrgetter("cost")


def likeliest_accounts(excerpt: Excerpt, most_patterns: int = MOST_PATTERNS) -> list[Account]:
    """The best, and after it the others that came near. Empty where the excerpt holds no upright line.

    There is one more pattern at each turn, while that can pay.
    """
    widths = [(0.0, 0.0), (0.0, (0.4 * excerpt.line_hz + excerpt.step_hz) ** 2)]
    widths += [(-excerpt.narrowing_hz, 0.0)] * (excerpt.narrowing_hz > excerpt.line_hz / 2)
    pool = sketches(excerpt, excerpt.data, widths)
    tried: list[Account] = []
    seen: list[Group] = []
    for count in range(1, most_patterns + 1):
        best, starts, bar = min(tried, key=_cost, default=None), [], np.inf
        if best is not None:
            if best.excess < SINGLET or len(best.patterns) not in range(count - 1, most_patterns):
                break
            more = sketches(excerpt, best.residual, widths)
            starts += [[*best.patterns, *added] for added in likely_sets(excerpt, best.residual, more, 1, 1)]
            pool, bar = pool + more, best.cost + _SLACK * PRICE
        new = fitted(excerpt, excerpt.data, starts + likely_sets(excerpt, excerpt.data, pool, count, _TRIALS), bar)
        if new and min(map(_cost, new)) < bar:
            new += revisions(excerpt, min(new, key=_cost), most_patterns, seen)
        tried += new
        pool += [Sketch.of(one, excerpt) for account in sorted(new, key=_cost)[:_REUSE] for one in account.patterns]
    tried.sort(key=_cost)
    return tried and [refined(excerpt, excerpt.data, tried[0].patterns, settled=1e-4), *tried[1:]]
