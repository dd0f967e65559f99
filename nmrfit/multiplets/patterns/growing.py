"""Rough patterns that a spectrum may hold, to start fits from.

A multiplet is a smaller one plus a copy of itself, moved by J. So patterns grow from single lines, a neighbour at a
time, and one correlation tells for every J at once how much of the spectrum the grown pattern would explain.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.fft import irfft, rfft
from numpy.lib.stride_tricks import sliding_window_view

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.multiplets.patterns.excerpt import SINGLE, Excerpt, absorption
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, CENTRE, Pattern
from nmrfit.multiplets.patterns.prices import PRICE, SINGLET, SOLVENT, price_of

_MOST_NEIGHBOURS = 9
_BEAM = 12  # patterns of one width that go on growing
_OFFERED = 36  # of the simplest, which are often right though they explain little
_PAUSE = 0.93  # the share of what is explained that a step may lose, and of the whole that counts as all
_SIBLING = 0.9  # what a grown pattern counts, for each better one from the same parent
_SEEDS = 4  # lines of one width that they start from
_BROAD = (1.5, 4.0, 10.0, 25.0)  # singlets are also tried this many line widths broader


@dataclass(frozen=True, slots=True, eq=False)
class Sketch:
    heights: Real  # its spectrum at unit amplitude
    centre_hz: float
    lorentz_hz: float
    gauss: float
    j_hz: tuple[float, ...]  # one a neighbour
    couplings: int  # unlike ones
    price: float
    solvent: bool = False
    fitted: Pattern | None = None  # that it was made from

    @classmethod
    def of(cls, pattern: Pattern, excerpt: Excerpt) -> Sketch:
        heights = pattern.spectrum(excerpt) / pattern.values[AMPLITUDE]
        j_hz = tuple(pattern.j_hz.repeat(pattern.counts).tolist())
        return cls(
            heights,
            pattern.values[CENTRE],
            0.0,
            0.0,
            j_hz,
            len(pattern.counts),
            pattern.price(excerpt),
            pattern.solvent,
            pattern,
        )

    def pattern(self, amplitude: float) -> Pattern:
        if self.fitted:
            return replace(self.fitted, values=np.r_[amplitude, self.fitted.values[1:]])
        line = amplitude, self.centre_hz, self.lorentz_hz, self.gauss, 0.0
        if self.solvent:
            return Pattern(np.array(line), (), solvent=True)
        return Pattern.of(line, np.array(self.j_hz), np.zeros(len(self.j_hz)), [1] * len(self.j_hz))


def sketches(excerpt: Excerpt, target: Real, widths: Sequence[tuple[float, float]], broad: bool = True) -> list[Sketch]:
    """`widths` are the (LORENTZ, GAUSS) of the lines to build from. `broad` adds singlets of other widths."""
    weights = (excerpt.weights**2).astype(SINGLE)
    transforms = rfft(target.astype(SINGLE) * weights), rfft(weights)
    found, whole = [], float(target**2 @ weights) - excerpt.misfit_of_noise
    for lorentz_hz, gauss in widths:
        found += _grown(excerpt, _seeds(excerpt, transforms, lorentz_hz, gauss, _SEEDS), transforms, whole)
        if excerpt.solvent:
            found += _seeds(excerpt, transforms, lorentz_hz, gauss, 2, solvent=True)
    for times in _BROAD if broad else ():
        found += _seeds(excerpt, transforms, times * excerpt.line_hz, 0.0, 1)
    return found


def _seeds(
    excerpt: Excerpt,
    transforms: tuple[Complex, Complex],
    lorentz_hz: float,
    gauss: float,
    count: int,
    solvent: bool = False,
) -> list[Sketch]:
    """Single lines of one width, where they explain most."""
    turn, lorentz_hz, gauss = excerpt.turns, float(lorentz_hz), float(gauss)
    heights = absorption(
        (excerpt.solvent_line if solvent else excerpt.line) * np.exp(-turn * (lorentz_hz + 2 * gauss * turn))
    )
    shared, own = irfft(transforms[0] * rfft(heights).conj()), irfft(transforms[1] * rfft(heights**2).conj())
    gains = np.maximum(shared, 0) ** 2 / np.maximum(own, 1e-30)
    if solvent and excerpt.solvent:
        gains *= np.abs(excerpt.centre_hz + excerpt.offsets_hz - excerpt.solvent.hz) <= excerpt.solvent.within_hz
    price = SOLVENT if solvent else SINGLET
    ring = np.concatenate([gains[-1:], gains, gains[:1]])
    tops = np.flatnonzero((gains > ring[:-2]) & (gains >= ring[2:]))
    return [
        Sketch(np.roll(heights, top), float(excerpt.offsets_hz[top]), lorentz_hz, gauss, (), 0, price, solvent)
        for top in tops[np.argsort(-gains[tops])[:count]]
    ]


def _grown(excerpt: Excerpt, beam: list[Sketch], transforms: tuple[Complex, Complex], whole: float) -> list[Sketch]:
    size, step_hz, weights = len(excerpt.data), excerpt.step_hz, (excerpt.weights**2).astype(SINGLE)
    reach = min(int(excerpt.most_j_hz / step_hz) + 1, size // 2 - 1)
    moves: Index = np.arange(-reach, reach + 1)
    found, best = list(beam), 0.0
    for neighbours in range(1, _MOST_NEIGHBOURS + 1):
        if not beam:
            break
        heights = np.array([sketch.heights for sketch in beam])
        plain, squared, weighted = rfft(np.array([heights, heights**2, heights * weights]))
        plain = plain.conj()
        shared, own = irfft(np.array([transforms[0] * plain, transforms[1] * squared.conj() + 2 * weighted * plain]))
        # With no move the copy doubles the pattern: `own` is then three times its energy.
        gains = np.maximum(shared[:, moves] + shared[:, :1], 0) ** 2 / np.maximum(own[:, moves] + own[:, :1] / 3, 1e-30)
        inner = gains[:, 1:-1]
        parents, places = np.nonzero((inner > gains[:, :-2]) & (inner >= gains[:, 2:]) & (np.abs(moves[1:-1]) > 1))
        # Siblings are much alike, and would crowd out the rest.
        found_gains = inner[parents, places]
        by_parent = np.lexsort((-found_gains, parents))
        elder = np.arange(len(parents)) - np.searchsorted(parents, parents[by_parent])
        order = by_parent[np.argsort(-found_gains[by_parent] * _SIBLING**elder)[: 2 * _OFFERED]]
        parents, places = parents[order], places[order] + 1
        if not len(order):
            break
        before, best = best, gains[parents[0], places[0]]
        twice = sliding_window_view(np.hstack([heights, heights]), size, axis=1)
        doubled = (heights[parents] + twice[parents, -moves[places] % size]) / 2
        children: dict[tuple[float, ...], Sketch] = {}
        for child in range(len(order)):
            old, move = beam[parents[child]], int(moves[places[child]])
            j_hz, centre_hz = tuple(sorted((*old.j_hz, abs(move) * step_hz))), old.centre_hz + move * step_hz / 2
            if (key := (round(2 * centre_hz / step_hz), *j_hz)) not in children:
                firsts = [at for at, (less, one) in enumerate(pairwise((0, *j_hz))) if one - less > 1.5 * step_hz]
                counts = [after - first for first, after in pairwise([*firsts, neighbours])]
                price = price_of([j_hz[at] for at in firsts], counts, excerpt.most_j_hz)
                children[key] = Sketch(doubled[child], centre_hz, old.lorentz_hz, old.gauss, j_hz, len(counts), price)
            if len(children) == (_OFFERED if neighbours < 3 else _BEAM):
                break
        found += children.values()
        # On the way to a septet there are steps that gain nothing, so a pause ends the growth only near the whole.
        going = best > before + PRICE or _PAUSE * before < best < _PAUSE * whole
        beam = list(children.values())[:_BEAM] if going else []
    return found
