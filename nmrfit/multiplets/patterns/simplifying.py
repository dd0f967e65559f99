"""Fewer couplings for a fitted pattern: like ones are tied, and those that are too small become part of the width."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.pattern import GAUSS, Pattern
from nmrfit.multiplets.patterns.prices import PRICE
from nmrfit.multiplets.patterns.refining import Account, account_of, refined

_ALIKE_HZ = 1.5  # no blur hides a larger difference, and trying costs time


def fitted(excerpt: Excerpt, heights: Real, starts: Iterable[Sequence[Pattern]], bar: float = np.inf) -> list[Account]:
    """Each start, refined and simplified; but not those that stay well above `bar`, or above another's cost."""
    found = []
    for account in sorted((refined(excerpt, heights, start) for start in starts), key=lambda one: one.cost):
        if account.cost - PRICE * sum(len(one.counts) for one in account.patterns) < bar + PRICE:
            found.append(simplified(excerpt, heights, account))
            bar = min(bar, found[-1].cost)
    return found


def simplified(excerpt: Excerpt, heights: Real, account: Account) -> Account:
    """As far as that lowers the cost. `heights` are what it was fitted to."""
    best = account
    for place, pattern in enumerate(account.patterns):
        before, after, alone = best.patterns[:place], best.patterns[place + 1 :], None
        for simpler in _simpler(pattern):
            alone = best.residual + pattern.spectrum(excerpt) if alone is None else alone
            trial = account_of(excerpt, (*before, simpler, *after), alone - simpler.spectrum(excerpt))
            best = min(best, trial, key=lambda one: one.cost)
    return account if best is account else refined(excerpt, heights, best.patterns)


def _simpler(pattern: Pattern) -> Iterator[Pattern]:
    """One coupling fewer at each turn, the nearest two first."""
    line, order = pattern.line.copy(), np.argsort(np.abs(pattern.j_hz))
    j_hz, tilts = np.abs(pattern.j_hz)[order], (pattern.tilts * np.sign(pattern.j_hz))[order]
    counts, spreads = np.array(pattern.counts)[order], np.zeros(len(order))
    while len(counts):
        gaps = np.diff(j_hz, prepend=j_hz[0] / 2)
        at = int(gaps.argmin())
        if gaps[at] > _ALIKE_HZ:
            return
        if at:
            pair = slice(at - 1, at + 1)
            spreads[at - 1] += spreads[at] + gaps[at] ** 2 * counts[pair].prod() / counts[pair].sum()
            for column in (j_hz, tilts):
                column[at - 1] = column[pair] @ counts[pair] / counts[pair].sum()
            counts[at - 1] += counts[at]
        else:
            line[GAUSS] += counts[0] * j_hz[0] ** 2 / 4
        j_hz, tilts, counts, spreads = (np.delete(column, at) for column in (j_hz, tilts, counts, spreads))
        yield (tied := Pattern.of(line, j_hz, tilts, counts.tolist()))
        if at and counts[at - 1] > 3:
            yield from _regrouped(tied, at - 1, float(spreads[at - 1]))


def _regrouped(pattern: Pattern, at: int, spread: float) -> Iterator[Pattern]:
    """One tied coupling as two, in each way that keeps the mean and the sum of squares about it."""
    count, tilts = pattern.counts[at], np.r_[pattern.tilts, pattern.tilts[at]]
    for larger in range(1, count):
        gap_hz = np.sqrt(spread * count / (larger * (count - larger)))
        j_hz = np.r_[pattern.j_hz, pattern.j_hz[at] + gap_hz * (count - larger) / count]
        j_hz[at] -= gap_hz * larger / count
        counts = [*pattern.counts[:at], count - larger, *pattern.counts[at + 1 :], larger]
        yield Pattern.of(pattern.line, j_hz, tilts, counts)
