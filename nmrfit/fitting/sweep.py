"""One pass of the windows over the spectrum."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.layout import free_in, spans_of
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.search import promising_bins
from nmrfit.fitting.settle import settle
from nmrfit.fitting.state import State
from nmrfit.fitting.window import Span
from nmrfit.model.arrays import Index, Mask
from nmrfit.model.mapping import Mapper


def sweep(state: State, step: int, rules: Rules, mapper: Mapper, wanted: Mask | None = None) -> None:
    """Settle every other window, then those between. Windows fitted at once share no line, so order is no matter."""
    spans = spans_of(state, step)
    if wanted is not None:
        spans = [span for span in spans if wanted[np.arange(span.low, span.high)].any()]
    for wave in (spans[0::2], spans[1::2]):
        _settle_wave(state, wave, rules, mapper)


def _settle_wave(state: State, spans: list[Span], rules: Rules, mapper: Mapper) -> None:
    if not spans:
        return
    damping = state.typical_damping()
    promising = promising_bins(state, spans[0].step) if rules.search_rounds else np.zeros(state.sampling.points, bool)
    chosen = [(span, free_in(span, state)) for span in spans]
    chosen = [(span, free) for span, free in chosen if len(free) or promising[np.arange(span.low, span.high)].any()]
    chosen.sort(key=lambda pair: -len(pair[1]))  # the longest jobs first

    def settled_in(task: tuple[Span, Index]) -> Components:
        span, free = task
        lines = state.lines.select(free)
        return settle(state.window(span, lines, rules), lines, rules, damping[1:])

    settled = mapper(settled_in, chosen)
    fixed = np.ones(len(state.lines), dtype=bool)
    for _, free in chosen:
        fixed[free] = False
    if not fixed.all() or any(map(len, settled)):
        state.adopt(Components.joined([state.lines.select(fixed), *settled]))
