"""Fewer couplings for a fitted pattern: like ones are tied, and those that are too small become part of the width."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.pattern import GAUSS, Pattern
from nmrfit.multiplets.patterns.refining import Account, account_of, refined

_ALIKE_HZ = 1.5  # no blur hides a larger difference, and trying costs time


def simplified(excerpt: Excerpt, account: Account) -> Account:
    """As far as that lowers the cost."""
    best = account
    for place, pattern in enumerate(account.patterns):
        if pattern.counts:
            alone, before, after = (
                best.residual + pattern.spectrum(excerpt),
                best.patterns[:place],
                best.patterns[place + 1 :],
            )
            trials = [
                account_of(excerpt, (*before, simpler, *after), alone - simpler.spectrum(excerpt))
                for simpler in _simpler(pattern)
            ]
            best = min([best, *trials], key=lambda trial: trial.cost)
    return account if best is account else refined(excerpt, best.patterns)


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
