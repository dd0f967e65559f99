"""Ways out of a wrong reading: a few patterns at a time are found anew in what the others leave."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.multiplets.patterns.choosing import likely_sets
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.growing import Sketch, sketches
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, CENTRE, GAUSS, LORENTZ, Pattern
from nmrfit.multiplets.patterns.prices import PRICE
from nmrfit.multiplets.patterns.refining import Account, account_of, refined
from nmrfit.multiplets.patterns.simplifying import fitted

_MOST_GROUPS = 24  # that one revision looks at
_PAIRS = 2  # sets of two that are tried in place of several patterns
_NUDGE_HZ = 0.1  # lines that coincide would never part
_HOPE = 2  # in parameters: what the other patterns may yet gain, once they are let go

Group = tuple[Pattern, ...]


def revisions(excerpt: Excerpt, account: Account, most_patterns: int, seen: list[Group]) -> list[Account]:
    """The accounts that were tried. Groups like those in `seen` are passed over; those that gain nothing join it."""
    tried: list[Account] = []
    for _ in range(_MOST_GROUPS):
        fresh = (group for group in _groups(excerpt, account) if not any(_alike(excerpt, group, one) for one in seen))
        if account.excess < PRICE / 2 or (old := next(fresh, None)) is None:
            break
        others = tuple(one for one in account.patterns if one not in old)
        alone = account.residual + sum(one.spectrum(excerpt) for one in old)
        starts = [new for new in _replacements(excerpt, alone, old) if len(others) + len(new) <= most_patterns]
        bar = account_of(excerpt, old, account.residual).cost + _HOPE * PRICE
        for part in fitted(excerpt, alone, [new for new in starts if not _alike(excerpt, new, old)], bar):
            if part.cost < bar and not _alike(excerpt, part.patterns, old):
                tried.append(refined(excerpt, excerpt.data, others + part.patterns) if others else part)
        better = min([account, *tried], key=lambda one: one.cost)
        if better.cost > account.cost - 1:
            seen.append(old)
        account = better
    return tried


def _alike(excerpt: Excerpt, first: Sequence[Pattern], second: Sequence[Pattern]) -> bool:
    within_hz = excerpt.step_hz * 0.6
    return len(first) == len(second) and all(any(one.is_like(other, within_hz) for other in second) for one in first)


def _groups(excerpt: Excerpt, account: Account) -> list[Group]:
    """Each pattern that fits poorly, each two that overlap, and each three in a row within a large coupling."""
    centres_hz = np.array([one.values[CENTRE] for one in account.patterns])
    reach_hz = np.array([one.half_span_hz + 2 * excerpt.line_hz for one in account.patterns])
    order = np.argsort(centres_hz).tolist()
    pairs = [(a, b) for a, b in combinations(order, 2) if centres_hz[b] - centres_hz[a] < reach_hz[a] + reach_hz[b]]
    threes = zip(order, order[1:], order[2:], strict=False)
    near = [three for three in threes if centres_hz[three[2]] - centres_hz[three[0]] < excerpt.most_j_hz]
    poor = [(at,) for at in order if _misfit_under(excerpt, account, account.patterns[at]) > PRICE / 2]
    return [tuple(account.patterns[at] for at in places) for places in (*poor, *pairs, *near)]


def _misfit_under(excerpt: Excerpt, account: Account, pattern: Pattern) -> float:
    """Beyond noise, on the pattern and beside it. One of more nuclei than a methyl is always in doubt."""
    if pattern.values[AMPLITUDE] * excerpt.nuclei > 3.5:
        return np.inf
    near = np.abs(excerpt.offsets_hz - pattern.values[CENTRE]) < pattern.half_span_hz + excerpt.most_j_hz / 2
    return float((account.residual[near] ** 2 - excerpt.variance_of_bin) @ excerpt.weights[near] ** 2)


def _replacements(excerpt: Excerpt, alone: Real, old: Group) -> list[list[Pattern]]:
    largest = sorted(old, key=lambda one: -one.values[AMPLITUDE])[:2]
    pool = sketches(excerpt, alone, [(one.values[LORENTZ], one.values[GAUSS]) for one in largest], broad=False)
    sets = likely_sets(excerpt, alone, pool, 1, 1)
    if len(old) > 1:
        sets += likely_sets(excerpt, alone, pool, 2, _PAIRS)
        # One may have grown over part of the other, and is then right in one of its halves.
        halves = [(one, half) for one in old for place in range(len(one.counts)) for half in _halves(one, place)]
        for kept in combinations(old, len(old) - 1):
            pieces = [
                Sketch.of(one, excerpt) for one in (*kept, *(half for whole, half in halves if whole not in kept))
            ]
            sets += likely_sets(excerpt, alone, pieces, len(old), 1)
    elif not old[0].solvent:
        sets += [[_split(old[0], excerpt)], *([one] for one in _multiplied(old[0]))]
        if old[0].values[AMPLITUDE] * excerpt.nuclei > 1.5:
            sets += [_halves(old[0], place) for place in range(len(old[0].counts))]
    return sets


def _split(pattern: Pattern, excerpt: Excerpt) -> Pattern:
    """With much of its width turned into a coupling."""
    line = pattern.line.copy()
    j_hz = np.sqrt(4 * max(line[GAUSS], 0) + (0.5 * (line[LORENTZ] + excerpt.line_hz)) ** 2)
    line[GAUSS], line[LORENTZ] = 0, line[LORENTZ] - 0.2 * (line[LORENTZ] + excerpt.line_hz)
    return Pattern.of(line, np.r_[pattern.j_hz, j_hz], np.r_[pattern.tilts, 0], [*pattern.counts, 1])


def _multiplied(pattern: Pattern) -> list[Pattern]:
    """With its blur turned into one or two more neighbours of its smallest coupling, where it is large enough."""
    if not pattern.counts:
        return []
    at = int(np.abs(pattern.j_hz).argmin())
    line, square, more = pattern.line.copy(), pattern.j_hz[at] ** 2, []
    blur, line[GAUSS] = 4 * line[GAUSS], 0
    for added in (1, 2):
        if blur > added * square / 3:
            j_hz, counts = pattern.j_hz.copy(), list(pattern.counts)
            j_hz[at] = np.sqrt((counts[at] * square + 0.8 * blur) / (counts[at] + added))
            counts[at] += added
            more.append(Pattern.of(line, j_hz, pattern.tilts, counts))
    return more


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
