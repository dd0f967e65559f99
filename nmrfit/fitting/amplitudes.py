"""Least-squares amplitudes at given poles."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.layout import cell_sizes
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.state import State
from nmrfit.fitting.sweep import sweep
from nmrfit.model.arrays import Complex
from nmrfit.model.mapping import Mapper


def fit_amplitudes(
    state: State, poles: Complex, mapper: Mapper, model_error: float = 0.0, baseline: bool = False, passes: int = 4
) -> Rules:
    """Make these poles the state's lines. Each pass solves the windows in turn, which settles their shared wings."""
    poles, least = poles.copy(), state.shape.least_damping
    poles.real[np.abs(poles[:, 0].real) < least, 0] = -least
    state.adopt(Components.at(poles, *state.data.shape[:2]))
    rules = Rules(state.phasing, model_error, baseline=baseline, prune=False, iterations=0)
    for _ in range(passes):
        for step in reversed(cell_sizes(state)):
            sweep(state, step, rules, mapper)
    state.measure_noise()
    return rules
