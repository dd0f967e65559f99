"""From starting poles to the lines that the data hold, in passes of growing exactness."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.amplitudes import fit_amplitudes
from nmrfit.fitting.components import Components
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
    error = plan.model_error
    if error is None:
        error = _LINE_ERROR if state.sampling.axes == 1 else _CROSS_PEAK_ERROR
    coarse, passes = max(_COARSE_ERROR, error), _Passes(state, plan, mapper, wanted)

    solvent = passes.with_free_phases(poles, coarse)
    passes.tie_phases(error)
    progress(0.25)
    for number, finer in enumerate([np.sqrt(coarse * error), error]):
        passes.with_shared_shape(finer, first=not number)
        progress(0.45 + 0.3 * number)
        if plan.model_error is None and lines_are_ideal(state, passes.rules(error), mapper) is not False:
            error = EXACT_ERROR if state.shape.is_lorentzian else IDEAL_ERROR
            fit_shared(state, passes.rules(error), False, mapper)  # now that no baseline blurs it
            break
    rules = passes.last(error)
    progress(1.0)
    if solvent:  # its row comes from the first, rough pass
        state.put_back(solvent)
    return rules


@dataclass(slots=True, eq=False)
class _Passes:
    """The passes over one state, and what the earlier ones have shown."""

    state: State
    plan: Plan
    mapper: Mapper
    wanted: Mask
    one_signed: bool = False
    true_phases: bool = False

    def rules(self, model_error: float, rounds: int = 0, split: bool = False) -> Rules:
        plan, sparse = self.plan, self.state.sampling.sparse
        return Rules(
            self.state.phasing,
            model_error,
            # In sparse data a round adds one line a column, and until all are found their side lobes look like noise.
            ridge_weight=plan.ridge_noise * (0.4 if sparse else 1.0),
            search_rounds=rounds * plan.search * (1 + sparse),
            baseline=plan.baseline,
            prune=plan.search,
            split=split,
            one_signed=self.one_signed,
            true_phases=self.true_phases,
        )

    def run(self, rules: Rules, steps: Sequence[int] = (1,)) -> None:
        for step in steps:
            rounds = rules.search_rounds if step == 1 else min(rules.search_rounds, 2 * self.plan.baseline)
            sweep(self.state, step, replace(rules, search_rounds=rounds), self.mapper, self.wanted)
        if 1 in steps:
            self.state.measure_noise()

    def with_free_phases(self, poles: Complex, error: float) -> Components | None:
        """Returns the components of a solvent line, if one has been taken out of the data."""
        state = self.state
        fit_amplitudes(state, poles, self.mapper, error, self.plan.baseline, passes=1)
        self.run(self.rules(error, 3))
        if not self.plan.baseline or (pole := solvent_pole(state)) is None:
            return None
        solvent = state.take_out_solvent(pole)
        self.run(self.rules(error, 3))
        # Lines beside it were taken out with it in part, and are now known.
        state.subtract_solvent(state.lines.select(_narrow(state) & ~state.of_solvent()))
        return solvent

    def tie_phases(self, error: float) -> None:
        state, phasing = self.state, guess_phasing(self.state)
        state.phasing = replace(phasing, tied=phasing.tied and self.plan.tie_phases)
        tied = _narrow(state) & state.phasing.tied
        astray = tied & is_astray(state, TRUE_PHASE_ERROR)
        # With no flaw of shape to blame, a phase is the line's own. Held to the common one, it would gather patches.
        if astray.any() and self.plan.model_error is None and lines_are_ideal(state, self.rules(error), self.mapper):
            tied, self.true_phases = tied & ~astray, True
        state.lines = replace(state.lines, tied=tied)

    def with_shared_shape(self, error: float, first: bool) -> None:
        state = self.state
        if self.plan.search:
            state.adopt(state.lines.select(~patches(state)))
        fit_shared(state, self.rules(error), self.plan.line_shape, self.mapper)
        state.phasing = upright(state)
        self.one_signed |= is_one_signed(state)
        if first:
            self.run(self.rules(error, 2), cell_sizes(state))
        else:
            self.run(self.rules(error, 6, split=True))

    def last(self, error: float) -> Rules:
        state, steps = self.state, cell_sizes(self.state)
        self.one_signed |= is_one_signed(state)  # only now have all lines been fitted to the common phase
        rules = replace(self.rules(error, 4, split=True), ridge_weight=float(self.plan.ridge_noise))
        if rules.ideal:
            rules = replace(rules, tolerance=0.05, iterations=12)
        self.run(rules, steps)
        settling = replace(rules, search_rounds=0)
        self.run(settling, steps[-2::-1])  # broad lines give back what the narrow ones have taken over
        if rules.exact and state.phasing.tied and _share_freed(state) > _MOST_FREED:
            # With so many lines off the common phase the rest are probably off it too, if by less than can be proved.
            state.lines = replace(state.lines, tied=np.zeros(len(state.lines), dtype=bool))
            self.run(replace(settling, phasing=replace(state.phasing, tied=False)))
        state.phasing = upright(state)
        return replace(rules, phasing=state.phasing)


def _narrow(state: State) -> Mask:
    return -state.lines.poles[:, 0].real < 6 * (state.typical_damping()[0] + state.sampling.bin_rad)


def _share_freed(state: State) -> float:
    narrow = _narrow(state)
    return float(np.mean(~state.lines.tied[narrow])) if narrow.any() else 0.0
