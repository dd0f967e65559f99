"""Fewer couplings for a fitted pattern: like ones are tied, and those that are too small become part of the width."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from nmrfit.multiplets.patterns.candidates import Candidates
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.fit import PatternFit, refined, set_penalties
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, GAUSS, Pattern

_ALIKE_HZ = 1.5  # no blur hides a larger difference, and trying costs time


def reduced(excerpt: Excerpt, fit: PatternFit) -> PatternFit:
    """As far as that lowers the cost."""
    kinds = [[one] if one.tail_hz else [one, *_simpler(one)] for one in fit.patterns]
    if all(len(own) == 1 for own in kinds):
        return fit
    candidates = Candidates.of(excerpt, [one for own in kinds for one in own])
    shapes, left = excerpt.weighted(candidates.heights), excerpt.weighted(fit.residual)
    patterns, first, amplitudes = list(fit.patterns), 0, fit.amplitudes.tolist()
    for place, own in enumerate(kinds):
        rows, first = slice(first, first + len(own)), first + len(own)
        if len(own) > 1:
            lefts = left + own[0].values[AMPLITUDE] * (shapes[rows.start] - shapes[rows])
            sets = [[*patterns[:place], one, *patterns[place + 1 :]] for one in own]
            costs = np.sum(lefts**2, axis=1) + candidates.penalties[rows] + [one.prior_cost for one in own]
            best = int(np.argmin(costs + set_penalties(excerpt, sets, [amplitudes] * len(sets))))
            patterns, left = sets[best], lefts[best]
    return fit if tuple(patterns) == fit.patterns else refined(excerpt, patterns)


def _simpler(pattern: Pattern) -> Iterator[Pattern]:
    """One coupling fewer at each turn, the nearest two first. The pattern keeps its second moment."""
    line, signed = (
        pattern.line.tolist(),
        zip(pattern.j_hz.tolist(), pattern.tilts.tolist(), pattern.counts, strict=True),
    )
    # Each J, its tilt and count, and the sum of squares of the couplings that were tied in it.
    splits = sorted((abs(j_hz), tilt if j_hz > 0 else -tilt, count, 0.0) for j_hz, tilt, count in signed)
    while splits:
        gaps = [splits[0][0] / 2, *(upper[0] - lower[0] for lower, upper in pairwise(splits))]
        if (gap := min(gaps)) > _ALIKE_HZ:
            return
        j_hz, tilt, count, spread = splits.pop(at := gaps.index(gap))
        if at:
            lower_hz, lower_tilt, more, lower_spread = splits[at - 1]
            share, count = count / (count + more), count + more
            spread += lower_spread + gap**2 * more * share
            splits[at - 1] = lower_hz + share * gap, lower_tilt + share * (tilt - lower_tilt), count, spread
        else:
            line[GAUSS] += (count * j_hz**2 + spread) / 4
        tied = Pattern.of(line, [one[0] for one in splits], [one[1] for one in splits], [one[2] for one in splits])
        if at and count > 3:  # as two, in each way that keeps the mean and the sum of squares about it
            for larger in range(1, count):
                yield tied.parted(at - 1, larger, (spread * count / (larger * (count - larger))) ** 0.5)
        tied.values[GAUSS] += sum(one[3] for one in splits) / 4
        yield tied
