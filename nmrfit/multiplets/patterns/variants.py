"""Patterns that differ from a fitted one by a step that no fit can take."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nmrfit.multiplets.patterns.candidates import MOST_NEIGHBOURS
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, CENTRE, COUPLINGS, GAUSS, LORENTZ, PHASE, Pattern

_PARTED_HZ = 0.7  # about the least difference of two couplings that can be seen
_LEAST_J_HZ = 0.8
_TAILS = (-3.0, -1.5, 1.5, 3.0)  # in line widths
_SPLITS = ((1, 0.75), (1, 1.0), (2, 1.0), (3, 1.0))  # neighbours, and their J as a share of what would fill the line


def variants_of(pattern: Pattern, excerpt: Excerpt) -> list[Pattern]:
    if pattern.solvent:
        return []
    found = [*_recounted(pattern), *_filled(pattern), *_parted(pattern), *_multiplied(pattern)]
    found += _split(pattern, excerpt)
    found += _tailed(pattern, excerpt)
    return [one for one in found if sum(one.counts) <= MOST_NEIGHBOURS]


def variants_of_pair(lower: Pattern, upper: Pattern, excerpt: Excerpt) -> list[Pattern]:
    return _unions(lower, upper, excerpt) + _paired_anew(lower, upper)


def _paired_anew(lower: Pattern, upper: Pattern) -> list[Pattern]:
    """Two doublets, with their inner lines exchanged."""
    if not lower.counts == upper.counts == (1,):
        return []
    low_hz, high_hz = (one.centre_hz + np.array([-1, 1]) * one.half_span_hz for one in (lower, upper))
    found = []
    for one, ends_hz in ((lower, (low_hz[0], high_hz[0])), (upper, (low_hz[1], high_hz[1]))):
        line = one.line.tolist()
        line[CENTRE] = sum(ends_hz) / 2
        found.append(Pattern.of(line, [abs(ends_hz[1] - ends_hz[0])], [0], [1]))
    return found


def _unions(lower: Pattern, upper: Pattern, excerpt: Excerpt) -> list[Pattern]:
    """Two patterns with the same couplings as the halves of one, however steep its roof."""
    gap_hz, sizes = upper.centre_hz - lower.centre_hz, (lower.values[AMPLITUDE], upper.values[AMPLITUDE])
    line = (lower.line + upper.line) / 2
    moved = upper.with_values(np.concatenate([lower.line, upper.values[COUPLINGS:]]))
    if lower.solvent or gap_hz > excerpt.most_j_hz or not moved.is_like(lower, excerpt.line_hz):
        return []
    larger, tilt = upper if sizes[1] > sizes[0] else lower, (sizes[1] - sizes[0]) / sum(sizes)
    union = Pattern.of(line, [*larger.j_hz, gap_hz], [*larger.tilts, tilt], [*larger.counts, 1])
    return [union, *_tailed(union, excerpt)] if sum(union.counts) <= MOST_NEIGHBOURS else []


def _recounted(pattern: Pattern) -> Iterator[Pattern]:
    """With a line more or less at either end of one coupling, or at both."""
    j_hz = pattern.j_hz.tolist()
    for place, count in enumerate(pattern.counts):
        for more, side in ((-1, -1), (-1, 1), (1, -1), (1, 1), *[(-2, 0), (2, 0)] * (count > 1)):
            line, counts, tilts = pattern.line.tolist(), list(pattern.counts), pattern.tilts.tolist()
            line[CENTRE] += side * j_hz[place] / 2
            counts[place] += more
            tilts[place] *= not side  # it stood in for the missing line
            yield Pattern.of(line, j_hz, tilts, counts)


def _filled(pattern: Pattern) -> Iterator[Pattern]:
    """With a doublet taken for the outer lines of a triplet, or a triplet's middle line left to another pattern."""
    for place, count in enumerate(pattern.counts):
        if count <= 2:
            j_hz, counts = pattern.j_hz.tolist(), list(pattern.counts)
            j_hz[place], counts[place] = j_hz[place] * count / (3 - count), 3 - count
            yield Pattern.of(pattern.line, j_hz, pattern.tilts, counts)


def _parted(pattern: Pattern) -> Iterator[Pattern]:
    """With equivalent neighbours in two groups, which takes up some of the blur."""
    for place, count in enumerate(pattern.counts):
        for larger in range(1, count):
            parted = pattern.parted(place, larger, _PARTED_HZ)
            parted.values[GAUSS] = max(parted.values[GAUSS] - _PARTED_HZ**2 * larger * (1 - larger / count) / 4, 0)
            yield parted


def _multiplied(pattern: Pattern) -> Iterator[Pattern]:
    """With its blur turned into one or two more neighbours of its smallest coupling, where it is large enough."""
    if not pattern.counts:
        return
    at = int(np.abs(pattern.j_hz).argmin())
    line, square = pattern.line.tolist(), pattern.j_hz[at] ** 2
    blur, line[GAUSS] = 4 * line[GAUSS], 0
    for added in (1, 2):
        if blur > added * square / 3:
            j_hz, counts = pattern.j_hz.tolist(), list(pattern.counts)
            j_hz[at] = ((counts[at] * square + 0.8 * blur) / (counts[at] + added)) ** 0.5
            counts[at] += added
            yield Pattern.of(line, j_hz, pattern.tilts, counts)


def _split(pattern: Pattern, excerpt: Excerpt) -> Iterator[Pattern]:
    """With much of its width turned into one more coupling."""
    line, gauss = pattern.line.tolist(), float(pattern.values[GAUSS])
    blur = 4 * gauss + (0.5 * (line[LORENTZ] + excerpt.line_hz)) ** 2
    for count, share in _SPLITS:
        if (j_hz := share * (blur / count) ** 0.5) > _LEAST_J_HZ:
            line[GAUSS] = max(gauss - count * j_hz**2 / 4, 0)
            yield Pattern.of(line, [*pattern.j_hz, j_hz], [*pattern.tilts, 0], [*pattern.counts, count])


def _tailed(pattern: Pattern, excerpt: Excerpt) -> Iterator[Pattern]:
    """With a tail on one side, if it is simple enough for an OH or NH."""
    values = pattern.values.copy()
    values[LORENTZ], values[GAUSS], values[PHASE] = (
        max(values[LORENTZ] - excerpt.line_hz / 2, -excerpt.narrowing_hz),
        0,
        0,
    )
    values[COUPLINGS + len(pattern.counts) :] = 0
    for widths in _TAILS if sum(pattern.counts) <= 2 else ():
        yield Pattern(values, pattern.counts, tail_hz=widths * excerpt.line_hz)
