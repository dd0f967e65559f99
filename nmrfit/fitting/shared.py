"""What all lines share, their shape and their phase, fitted on the strongest windows.

Each Gauss-Newton step lets every window's own lines follow. Windows are weighted by their own misfit, so the cost
is in effect a sum of logarithms: an unresolved multiplet, however strong, does not set the shape.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.layout import strongest_windows
from nmrfit.fitting.rules import EXACT_ERROR, Rules
from nmrfit.fitting.shape import Shape
from nmrfit.fitting.shoulders import without_shoulders
from nmrfit.fitting.state import State
from nmrfit.fitting.votes import Vote, vote
from nmrfit.fitting.window import Window
from nmrfit.model.arrays import Complex, Index, Mask, Real
from nmrfit.model.lines import Phasing
from nmrfit.model.mapping import Mapper

_STEPS = 6
_PATCH_ENERGY = 0.01
_STIFFNESS = 2.5  # the cost, in logarithms of misfit, of a change of g by 1 between two nodes
_CAUTION = 0.8  # the same for a step of one unit of roughness, or of one radian
_SHAPE_EVIDENCE = 0.1  # the fall in the logarithm of the windows' misfit for which a shape is kept
_SHOULDER_EVIDENCE = 1.0  # the same fall, for which a shoulder on every line is kept
_TELLING_STRENGTH = 1e3  # in variances: weaker lines hide their shape in the noise
_LEAST_FALL = 0.03  # for which a further step is taken


@dataclass(frozen=True, slots=True, eq=False)
class _Poll:
    shape: Shape
    phasing: Phasing
    votes: list[Vote]

    @property
    def lines(self) -> list[Components]:
        return [one.lines for one in self.votes]

    @property
    def misfits(self) -> Real:
        """Logarithms, 0 where a window leaves only noise."""
        return np.log([one.misfit / one.least_misfit for one in self.votes])


def fit_shared(state: State, rules: Rules, learn_shape: bool, mapper: Mapper) -> None:
    """Improve the state's phasing and, if the data ask for one, its shape."""
    rules = replace(rules, model_error=EXACT_ERROR)  # the shape would make up for the bias of a heavier ridge
    samples = strongest_windows(state, rules)
    if not samples:
        return
    windows, strengths = [window for window, _ in samples], state.strengths()
    lines = [state.lines.select(free[_are_lines(state, free, strengths[free])]) for _, free in samples]
    says = np.log1p([strengths[free].sum() / _TELLING_STRENGTH for _, free in samples])
    best = _descend(windows, lines, state.shape, rules, mapper, 0.0)
    if learn_shape and best.shape.is_lorentzian and _shared_by_most(best.misfits, says) > _SHAPE_EVIDENCE:
        flexible = Shape.flexible(best.shape.points, best.shape.start, state.typical_damping()[0])
        shaped = _descend(windows, best.lines, flexible, replace(rules, phasing=best.phasing), mapper, _SHAPE_EVIDENCE)
        if _shared_by_most(best.misfits - shaped.misfits, says) > _SHAPE_EVIDENCE:
            best = shaped
    if not best.shape.is_lorentzian and (bare := without_shoulders(best.lines, says, state.sampling)):
        simpler = _descend(windows, bare, best.shape, replace(rules, phasing=best.phasing), mapper, 0.0)
        if np.average(simpler.misfits - best.misfits, weights=says) < _SHOULDER_EVIDENCE:
            best = simpler
    if best.phasing.tied or not best.shape.is_lorentzian:
        others = np.setdiff1d(np.arange(len(strengths)), np.concatenate([free for _, free in samples]))
        state.phasing = best.phasing
        state.adopt(Components.joined([state.lines.select(others), *best.lines]), best.shape)


def _shared_by_most(values: Real, says: Real) -> float:
    """The mean, unless it is owed to a few. Weak windows have little say, or they would outvote a few strong lines."""
    return float(min(values.mean(), 4 * np.quantile(values, 0.5, weights=says, method="inverted_cdf")))


def _are_lines(state: State, free: Index, strengths: Real) -> Mask:
    """False for what looks like a patch on the strongest line: the shape and the phase should take that over."""
    lines, strongest = state.lines.select(free), np.argmax(strengths)
    sizes, widths = state.upright_sizes()[free], state.sampling.widths(lines.poles)[:, 0]
    odd = (widths > 3 * widths[strongest]) | (state.phasing.tied & (~lines.tied | (sizes @ sizes[strongest] < 0)))
    return ~(odd & (strengths < _PATCH_ENERGY * strengths[strongest]))


def _descend(
    windows: list[Window], lines: list[Components], shape: Shape, rules: Rules, mapper: Mapper, hoped: float
) -> _Poll:
    """The best shape and phasing. It gives up early if the windows' misfit will not fall by what is `hoped`."""
    increments = _increments(shape)
    # The coefficients that each unit of roughness brings: a far better conditioned basis than their own.
    roughness = np.linalg.qr(increments)[1]
    moves = np.linalg.inv(roughness) if len(roughness) else np.zeros((0, 0))

    def poll(shape: Shape, phasing: Phasing, lines: list[Components]) -> _Poll:
        held = replace(rules, phasing=phasing)
        votes = mapper(lambda at: vote(windows[at].reshaped(shape), lines[at], held, moves), range(len(windows)))
        return _Poll(shape, phasing, votes)

    def cost(poll: _Poll) -> float:
        """For each window."""
        return float(poll.misfits.sum() + _STIFFNESS * np.sum(np.abs(roughness @ poll.shape.coefficients) ** 2)) / len(
            windows
        )

    best = poll(shape, rules.phasing, lines)
    goal, length = cost(best) - hoped, 1.0
    for _ in range(_STEPS):
        step, promised = _step(best.votes, roughness @ best.shape.coefficients)
        if promised / len(windows) < max(1e-5, 0.3 * (cost(best) - goal)):
            break
        trial = poll(*_moved(best.shape, best.phasing, length * step, moves), best.lines)
        fall = cost(best) - cost(trial)
        best, length = (trial, 1.0) if fall > 0 else (best, length / 3)
        if abs(fall) < _LEAST_FALL:
            break
    return best


def _increments(shape: Shape) -> Real:
    """What each coefficient adds to g's changes between the knots and their midpoints."""
    if shape.is_lorentzian:
        return np.zeros((0, 1))
    ends = np.concatenate([[-shape.start], shape.knots[1:], [shape.points]])
    nodes = np.interp(np.arange(2 * len(ends) - 1) / 2, np.arange(len(ends)), ends)
    # A quick change counts for more, or g could leap before the first point and rescale every amplitude.
    return np.diff(shape.basis(nodes), axis=0) * (np.median(np.diff(nodes)) / np.diff(nodes))[:, None]


def _step(votes: list[Vote], roughness: Complex) -> tuple[Real, float]:
    """The Gauss-Newton step, and the fall in cost that it promises."""
    gradient = np.sum([one.gradient / one.misfit for one in votes], axis=0)
    curvature = np.sum([one.curvature / one.misfit for one in votes], axis=0)
    gradient[: 2 * len(roughness)] -= _STIFFNESS * np.concatenate([roughness.real, roughness.imag])
    stiffness = _STIFFNESS * (np.arange(len(gradient)) < 2 * len(roughness))
    step = np.linalg.solve(curvature + np.diag(stiffness + _CAUTION + 1e-9 * curvature.diagonal()), gradient)
    return step, float(step @ gradient)


def _moved(shape: Shape, phasing: Phasing, step: Real, moves: Real) -> tuple[Shape, Phasing]:
    real, imaginary, phases = np.split(step, [len(moves), 2 * len(moves)])
    zero, slope = phases.reshape(2, -1)
    if len(moves):
        shape = replace(shape, coefficients=shape.coefficients + moves @ (real + 1j * imaginary))
    return shape, Phasing(phasing.zero_rad + zero, phasing.slope_points + slope, phasing.tied)
