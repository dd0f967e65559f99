"""From starting poles to the lines that the data hold."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.amplitudes import fit_amplitudes
from nmrfit.fitting.layout import cell_sizes
from nmrfit.fitting.patches import patches
from nmrfit.fitting.phases import guess_phasing, upright
from nmrfit.fitting.rules import IDEAL_ERROR, Rules
from nmrfit.fitting.shared import fit_shared
from nmrfit.fitting.state import State
from nmrfit.fitting.survey import lines_are_ideal
from nmrfit.fitting.sweep import Mapper, sweep
from nmrfit.model.arrays import Complex, Mask

# Shares of the local signal below which a component is taken for a flaw of shape.
_COARSE_ERROR = 0.06  # one component a visible line, so that flaws are left for the shared shape to explain
_MOST_FREED = 0.25
_REAL_ERROR = {1: 0.007, 2: 0.1}  # by the number of axes; cross peaks are multiplets that no shape describes


@dataclass(frozen=True, slots=True)
class Plan:
    search: bool = True
    line_shape: bool = True
    tie_phases: bool = True
    baseline: bool = True
    ridge_noise: bool = True
    model_error: float | None = None  # None: from the data


def refine(
    state: State, poles: Complex, plan: Plan, mapper: Mapper, wanted: Mask, progress: Callable[[float], None]
) -> Rules:
    """Fit the state's lines, starting from `poles`. Returns the rules under which they were last fitted."""
    error = _REAL_ERROR[min(state.sampling.axes, 2)] if plan.model_error is None else plan.model_error
    # While peaks are missing from a sparsely sampled column, their side lobes look like its noise.
    early_ridges = plan.ridge_noise * (0.4 if state.sampling.sparse else 1.0)

    def rules(model_error: float, rounds: int, ridges: float = early_ridges) -> Rules:
        return Rules(
            state.phasing,
            model_error,
            ridges,
            plan.baseline,
            plan.search,
            rounds * plan.search * (1 + state.sampling.sparse),
        )

    def share(model_error: float) -> None:
        if plan.search:
            state.adopt(state.lines.select(~patches(state)))
        fit_shared(state, rules(model_error, 0), plan.line_shape, mapper)

    def run(rules: Rules, done: float, broad: bool) -> None:
        steps = cell_sizes(state) if broad else [1]
        for step in steps:
            rounds = rules.search_rounds if step == 1 else min(rules.search_rounds, 2 * plan.baseline)
            sweep(state, step, replace(rules, search_rounds=rounds), mapper, wanted)
        state.measure_noise()
        progress(done)

    coarse = max(_COARSE_ERROR, error)
    fit_amplitudes(state, poles, coarse, plan.baseline, passes=1)
    run(rules(coarse, 3), 0.25, broad=False)

    state.phasing = guess_phasing(state)
    if not plan.tie_phases:
        state.phasing = replace(state.phasing, tied=False)
    if state.phasing.tied:
        state.lines = replace(state.lines, tied=_narrow(state))
    share(coarse)
    run(rules(np.sqrt(coarse * error), 2), 0.5, broad=True)
    share(error)
    run(replace(rules(error, 6), split=True), 0.8, broad=False)

    if plan.model_error is None and lines_are_ideal(state, rules(error, 0)):
        error = IDEAL_ERROR
    last = replace(rules(error, 4, plan.ridge_noise), split=True)
    if last.ideal:
        last = replace(last, tolerance=0.05, iterations=12)
    run(last, 1.0, broad=True)
    if last.ideal and state.phasing.tied and _share_freed(state) > _MOST_FREED:
        # So many lines are off the common phase that the rest are probably off it too, if by less than can be proved.
        state.lines = replace(state.lines, tied=np.zeros(len(state.lines), dtype=bool))
        run(replace(last, phasing=replace(state.phasing, tied=False), search_rounds=0), 1.0, broad=False)
    state.phasing = upright(state)
    return replace(last, phasing=state.phasing)


def _narrow(state: State) -> Mask:
    return -state.lines.poles[:, 0].real < 6 * (state.typical_damping()[0] + state.sampling.bin_rad)


def _share_freed(state: State) -> float:
    narrow = _narrow(state)
    return np.count_nonzero(narrow & ~state.lines.tied) / max(np.count_nonzero(narrow), 1)
