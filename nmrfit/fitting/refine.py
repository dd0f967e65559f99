"""From starting poles to the lines that the data hold, in passes of growing exactness."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.amplitudes import fit_amplitudes
from nmrfit.fitting.layout import cell_sizes, solvent_pole
from nmrfit.fitting.patches import patches
from nmrfit.fitting.phases import guess_phasing, is_astray, is_one_signed, upright
from nmrfit.fitting.rules import EXACT_ERROR, IDEAL_ERROR, TRUE_PHASE_ERROR, Rules
from nmrfit.fitting.shared import fit_shared
from nmrfit.fitting.state import State
from nmrfit.fitting.survey import lines_are_ideal
from nmrfit.fitting.sweep import sweep
from nmrfit.model.arrays import Complex, Mask
from nmrfit.model.mapping import Mapper

# Shares of the local signal below which a component is taken for a flaw of shape.
_COARSE_ERROR = 0.06  # one component a visible line, so that flaws are left for the shared shape to explain
_LINE_ERROR = 0.007
_CROSS_PEAK_ERROR = 0.1  # a cross peak is a multiplet that no shape describes
_MOST_FREED = 0.25


@dataclass(frozen=True, slots=True)
class Plan:
    search: bool
    line_shape: bool
    tie_phases: bool
    baseline: bool
    ridge_noise: bool
    model_error: float | None  # None: from the data


def refine(
    state: State, poles: Complex, plan: Plan, mapper: Mapper, wanted: Mask, progress: Callable[[float], None]
) -> Rules:
    """Fit the state's lines, starting from `poles`. Returns the rules under which they were last fitted."""
    sparse = state.sampling.sparse
    error = plan.model_error
    if error is None:
        error = _LINE_ERROR if state.sampling.axes == 1 else _CROSS_PEAK_ERROR
    coarse = max(_COARSE_ERROR, error)

    def rules(model_error: float, rounds: int = 0, split: bool = False) -> Rules:
        # In sparse data a round adds one line a column, and until all are found their side lobes look like its noise.
        ridges, rounds = plan.ridge_noise * (0.4 if sparse else 1.0), rounds * plan.search * (1 + sparse)
        return Rules(
            state.phasing, model_error, ridges, plan.baseline, plan.search, rounds, split, one_signed, true_phases
        )

    def run(rules: Rules, done: float, broad: bool) -> None:
        for step in cell_sizes(state) if broad else [1]:
            rounds = rules.search_rounds if step == 1 else min(rules.search_rounds, 2 * plan.baseline)
            sweep(state, step, replace(rules, search_rounds=rounds), mapper, wanted)
        state.measure_noise()
        progress(done)

    one_signed = true_phases = False
    fit_amplitudes(state, poles, mapper, coarse, plan.baseline, passes=1)
    run(rules(coarse, 3), 0.2, broad=False)
    solvent = None
    if plan.baseline and (pole := solvent_pole(state)) is not None:
        solvent = state.take_out_solvent(pole)
        run(rules(coarse, 3), 0.25, broad=False)
        # Lines beside it were taken out with it in part, and are now known.
        state.subtract_solvent(state.lines.select(_narrow(state) & ~state.of_solvent()))
    phasing = guess_phasing(state)
    state.phasing = replace(phasing, tied=phasing.tied and plan.tie_phases)
    astray = _narrow(state) & is_astray(state, TRUE_PHASE_ERROR) & state.phasing.tied
    # With no flaw of shape to blame, a phase is the line's own. Held to the common one, it would only gather patches.
    true_phases = bool(astray.any() and plan.model_error is None and lines_are_ideal(state, rules(error), mapper))
    state.lines = replace(state.lines, tied=_narrow(state) & state.phasing.tied & ~(astray & true_phases))

    for number, finer in enumerate([np.sqrt(coarse * error), error]):
        if plan.search:
            state.adopt(state.lines.select(~patches(state)))
        fit_shared(state, rules(finer), plan.line_shape, mapper)
        state.phasing = upright(state)
        one_signed = is_one_signed(state)
        run(rules(finer, 6 if number else 2, split=bool(number)), 0.45 + 0.3 * number, broad=not number)
        if plan.model_error is None and lines_are_ideal(state, rules(error), mapper) is not False:
            error = EXACT_ERROR if state.shape.is_lorentzian else IDEAL_ERROR
            fit_shared(state, rules(error), False, mapper)  # now that no baseline blurs it
            break

    last = replace(rules(error, 4, split=True), ridge_weight=float(plan.ridge_noise))
    if last.ideal:
        last = replace(last, tolerance=0.05, iterations=12)
    run(last, 1.0, broad=True)
    if last.exact and state.phasing.tied and _share_freed(state) > _MOST_FREED:
        # So many lines are off the common phase that the rest are probably off it too, if by less than can be proved.
        state.lines = replace(state.lines, tied=np.zeros(len(state.lines), dtype=bool))
        run(replace(last, phasing=replace(state.phasing, tied=False), search_rounds=0), 1.0, broad=False)
    state.phasing = upright(state)
    if solvent:  # its row comes from the first, rough pass
        state.put_back(solvent)
    return replace(last, phasing=state.phasing)


def _narrow(state: State) -> Mask:
    return -state.lines.poles[:, 0].real < 6 * (state.typical_damping()[0] + state.sampling.bin_rad)


def _share_freed(state: State) -> float:
    narrow = _narrow(state)
    return float(np.mean(~state.lines.tied[narrow])) if narrow.any() else 0.0
