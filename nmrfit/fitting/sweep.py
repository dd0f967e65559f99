"""One pass of the windows over the spectrum."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.layout import free_in, spans_of
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.search import promising_bins
from nmrfit.fitting.settle import settle
from nmrfit.fitting.state import State
from nmrfit.model.arrays import Mask

# Like itertools.starmap, but free to work in parallel.
Mapper = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterable[Any]]


def sweep(state: State, step: int, rules: Rules, mapper: Mapper, wanted: Mask | None = None) -> None:
    """Settle every other window, then those between. Windows fitted at once share no line, so order is no matter."""
    spans, damping = spans_of(state, step), state.typical_damping()[1:]
    if wanted is not None:
        spans = [span for span in spans if wanted[np.arange(span.low, span.high)].any()]
    for wave in (spans[0::2], spans[1::2]):
        chosen = [(span, np.flatnonzero(free_in(span, state))) for span in wave]
        promising = promising_bins(state, step) if rules.search_rounds else np.zeros(state.sampling.points, dtype=bool)
        chosen = [(span, free) for span, free in chosen if len(free) or promising[np.arange(span.low, span.high)].any()]
        chosen.sort(key=lambda pair: -len(pair[1]))  # the longest jobs first
        tasks = (
            (state.window(span, lines := state.lines.select(free), rules), lines, rules, damping)
            for span, free in chosen
        )
        settled = list(mapper(settle, tasks))
        fixed = np.ones(len(state.lines), dtype=bool)
        for _, free in chosen:
            fixed[free] = False
        if not fixed.all() or any(map(len, settled)):
            state.adopt(Components.joined([state.lines.select(fixed), *settled]))
