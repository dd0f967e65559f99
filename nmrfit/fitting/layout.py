"""Where the windows lie."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.descent import is_broad_for
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.state import State
from nmrfit.fitting.window import LEVEL_RATIO, Span, Window
from nmrfit.model.arrays import Index, Real

_CORE_CELLS = 192
_CORE_LINES = 20
_MARGIN_WIDTHS = 3.0
_STRONGEST = 12
_SOLVENT_WIDTH, _SOLVENT_STRENGTH = 4.0, 300.0


def cell_sizes(state: State) -> list[int]:
    """The bins in a cell at each level of windows, the coarsest first."""
    steps = [1]
    while state.sampling.points // (steps[0] * LEVEL_RATIO) >= (16 if state.sampling.samples == 1 else 128):
        steps.insert(0, steps[0] * LEVEL_RATIO)
    return steps


def spans_of(state: State, step: int) -> list[Span]:
    """Windows that cover x, each with few lines, and cut where no line is near."""
    sampling, lines = state.sampling, state.lines
    poles = lines.poles[is_broad_for(step, lines.poles, sampling.bin_rad)]
    places, widths = poles[:, 0].imag / sampling.bin_rad, 2 * sampling.widths(poles)[:, 0] / sampling.bin_rad
    typical = max(2 * state.typical_damping()[0] / sampling.bin_rad, 1.0) if step == 1 else 3.0 * step
    longest = int(max(_CORE_CELLS * step / sampling.samples**0.25, min(12 * typical, 1024 * step)))
    margin = int(min(np.ceil(_MARGIN_WIDTHS * typical / sampling.axes), longest // 4))
    shortest = 2 * margin + 2 * step  # so that every other window can be fitted at once
    widest = (
        max(int(0.4 * longest), (44 if step < cell_sizes(state)[0] else 20) * step)
        if longest < sampling.points
        else sampling.points
    )
    low, end = -(sampling.points // 2), sampling.points - sampling.points // 2
    spans = []
    while low < end:
        first = places.searchsorted(low)
        crowded = places[first + _CORE_LINES] if first + _CORE_LINES < len(places) else np.inf
        high = int(max(min(low + longest, crowded), low + shortest))
        if high + shortest > end:
            high = end
        else:
            cuts = np.arange(high, low + max((high - low) // 2, shortest) - 1, -step)
            near = slice(*places.searchsorted((cuts[-1] - longest, high + longest)))
            if near.stop > near.start:
                high = _quietest(cuts, places[near], widths[near])
        spans.append(Span(low, high, margin, step, widest))
        low = high
    return spans


def _quietest(cuts: Index, places: Real, widths: Real) -> int:
    """The first cut that is clear of lines, or else the clearest."""
    crowding = (1 / (1 + ((cuts - places[:, None]) / widths[:, None]) ** 2)).sum(axis=0)
    return int(cuts[np.maximum(crowding, 0.01).argmin()])


def free_in(span: Span, state: State, with_margin: bool = True) -> Index:
    """The lines that a window fits: those that lie in it and are neither too narrow nor too broad for it."""
    bin_rad, points, margin = state.sampling.bin_rad, state.sampling.points, span.margin * with_margin
    low = span.low - margin - 0.5 if span.low > -(points // 2) else -np.inf
    high = span.high + margin - 0.5 if span.high < points - points // 2 else np.inf
    inside = np.arange(*state.places_bins.searchsorted((low, high)))
    if not len(inside):
        return inside
    poles = state.lines.poles[inside]
    fitting = is_broad_for(span.step, poles, bin_rad)
    if span.step < cell_sizes(state)[0]:
        fitting &= -2 * poles[:, 0].real / bin_rad < 0.99 * span.widest_bins
    return inside[fitting]


def strongest_windows(state: State, rules: Rules) -> list[tuple[Window, Index]]:
    """A few windows that show best what lines look like, each with its lines. A solvent's is not among them."""
    strengths, widths = state.strengths(), state.sampling.widths(state.lines.poles)[:, 0]
    scored = [(strengths[free_in(span, state, with_margin=False)].sum(), span) for span in spans_of(state, 1)]
    chosen: list[tuple[Window, Index]] = []
    taken = np.zeros(len(strengths), dtype=bool)
    for score, span in sorted(scored, key=lambda pair: -pair[0]):
        if not score or len(chosen) == _STRONGEST // state.sampling.axes:
            break
        free = free_in(span, state)
        if widths[free[np.argmax(strengths[free])]] < _SOLVENT_WIDTH * np.median(widths) and not taken[free].any():
            chosen.append((state.window(span, state.lines.select(free), rules), free))
            taken[free] = True
    return chosen


def solvent_pole(state: State) -> complex | None:
    """Where on x, and how wide, a broad line is that dwarfs all narrow ones."""
    if not len(state.lines):
        return None
    strengths, poles = state.strengths(), state.lines.poles[:, 0]
    widths = state.sampling.widths(state.lines.poles)[:, 0]
    broad, strongest = widths > _SOLVENT_WIDTH * np.quantile(widths, 0.25), np.argmax(strengths)
    afar = np.abs(poles.imag - poles[strongest].imag) > 4 * widths[strongest]
    others = strengths[~broad & afar]
    if not broad[strongest] or not len(others) or strengths[strongest] < _SOLVENT_STRENGTH * others.max():
        return None
    return complex(np.average(poles[~afar], weights=strengths[~afar]))
