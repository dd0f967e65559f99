"""What all lines share, their shape and their phase, fitted on the strongest windows.

Each Gauss-Newton step lets every window's own lines follow. Windows are weighted by their own misfit, so the cost
is in effect a sum of logarithms: a solvent or an unresolved multiplet, however strong, does not set the shape.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.covariance import Covariance
from nmrfit.fitting.descent import descend
from nmrfit.fitting.layout import strongest_windows
from nmrfit.fitting.rules import IDEAL_ERROR, Rules
from nmrfit.fitting.shape import Shape
from nmrfit.fitting.state import State
from nmrfit.fitting.sweep import Mapper
from nmrfit.fitting.window import Window, across
from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.lines import Phasing

_STEPS = 6
_PATCH_ENERGY = 0.01
_CELLS = 12.0  # a window's misfit counts as this many independent numbers at most
_SHAPE_STIFFNESS = 3.0  # the cost of a change of g by 1 between two nodes
_SHAPE_EVIDENCE = 0.2  # the fall in the logarithm of the windows' misfit for which a shape is kept


@dataclass(frozen=True, slots=True, eq=False)
class _Vote:
    """One window's lines, and its normal equations for the shared parameters."""

    lines: Components
    misfit: float  # the energy of the residual beyond noise, plus that of noise in a few cells
    gradient: Real
    curvature: Real


def fit_shared(state: State, rules: Rules, learn_shape: bool, mapper: Mapper) -> None:
    """Improve the state's phasing and, if the data ask for one, its shape."""
    rules = replace(rules, model_error=IDEAL_ERROR)  # the shape would make up for the bias of a heavier ridge
    samples = strongest_windows(state, rules)
    if not samples:
        return
    windows, strengths = [window for window, _ in samples], state.strengths()
    lines = [
        state.lines.select(free[_are_lines(state.lines.select(free), strengths[free], state)]) for _, free in samples
    ]
    shape, phasing = state.shape, state.phasing
    if phasing.tied or not shape.is_lorentzian:
        shape, phasing, lines, _ = _descend(windows, lines, shape, rules, mapper, 0.0)
    if learn_shape and shape.is_lorentzian:
        flexible = Shape.flexible(shape.points, shape.start, state.typical_damping()[0])
        found = _descend(windows, lines, flexible, replace(rules, phasing=phasing), mapper, _SHAPE_EVIDENCE)
        if found[3] > _SHAPE_EVIDENCE:
            shape, phasing, lines, _ = found
    if phasing.tied or not shape.is_lorentzian:
        others = np.setdiff1d(np.arange(len(strengths)), np.concatenate([free for _, free in samples]))
        state.phasing = phasing
        state.adopt(Components.joined([state.lines.select(others), *lines]), shape)


def _are_lines(lines: Components, strengths: Real, state: State) -> Mask:
    """False for what looks like a patch on a strong neighbour: the shape and the phase should take that over."""
    turns = state.phasing.turns(lines.poles.imag, state.sampling.signs[0])
    sizes = (lines.amplitudes * turns.conj()[:, None]).real.mean(axis=2)
    strongest = np.argmax(strengths)
    widths = state.sampling.widths(lines.poles)[:, 0]
    odd = (widths > 3 * widths[strongest]) | (state.phasing.tied & (~lines.tied | (sizes @ sizes[strongest] < 0)))
    return ~(odd & (strengths < _PATCH_ENERGY * strengths[strongest]))


def _descend(
    windows: list[Window], lines: list[Components], shape: Shape, rules: Rules, mapper: Mapper, least_gain: float
) -> tuple[Shape, Phasing, list[Components], float]:
    """The best shape and phasing, and the mean fall in the logarithm of the misfit, as far as most windows share it."""
    increments = _increments(shape)
    # The coefficients that each unit of roughness brings: a far better conditioned basis than their own.
    moves = np.linalg.inv(np.linalg.qr(increments)[1]) if len(increments) else np.zeros((0, 0))

    def poll(shape: Shape, phasing: Phasing, lines: list[Components]) -> list[_Vote]:
        held = replace(rules, phasing=phasing)
        tasks = ((window.reshaped(shape), own, held, moves) for window, own in zip(windows, lines, strict=True))
        return list(mapper(_vote, tasks))

    def cost(shape: Shape, votes: list[_Vote]) -> float:
        roughness = np.sum(np.abs(increments @ shape.coefficients) ** 2)
        return float(_CELLS * sum(np.log(vote.misfit) for vote in votes) + _SHAPE_STIFFNESS * roughness)

    phasing = rules.phasing
    votes = poll(shape, phasing, lines)
    start, first, length = cost(shape, votes), np.array([vote.misfit for vote in votes]), 1.0
    for _ in range(_STEPS):
        gradient = sum(vote.gradient * _CELLS / vote.misfit for vote in votes)
        curvature = sum(vote.curvature * _CELLS / vote.misfit for vote in votes)
        step, promised = _step(
            gradient, curvature, np.linalg.solve(moves, shape.coefficients) if moves.size else np.zeros(0)
        )
        if promised < max(0.3, 0.3 * (least_gain * _CELLS * len(votes) - start + cost(shape, votes))):
            break
        trial_shape, trial_phasing = _moved(shape, phasing, length * step, moves)
        trial = poll(trial_shape, trial_phasing, [vote.lines for vote in votes])
        gain = cost(shape, votes) - cost(trial_shape, trial)
        if gain > 0:
            shape, phasing, votes = trial_shape, trial_phasing, trial
            if gain < 0.03 * _CELLS * len(votes):
                break
        length = 1.0 if gain > 0 else length / 3
    falls = np.log(first / np.array([vote.misfit for vote in votes]))
    return shape, phasing, [vote.lines for vote in votes], float(min(falls.mean(), 4 * np.median(falls)))


def _increments(shape: Shape) -> Real:
    """What each coefficient adds to g's changes between the knots and their midpoints."""
    if shape.is_lorentzian:
        return np.zeros((0, 1))
    ends = np.concatenate([[-shape.start], shape.knots[1:], [shape.points]])
    nodes = np.interp(np.arange(2 * len(ends) - 1) / 2, np.arange(len(ends)), ends)
    # A quick change counts for more, or g could leap before the first point and rescale every amplitude.
    return np.diff(shape.basis(nodes), axis=0) * (np.median(np.diff(nodes)) / np.diff(nodes))[:, None]


def _step(gradient: Real, curvature: Real, roughness: Complex) -> tuple[Real, float]:
    """Parameters: the shape's moves, real then imaginary; then zero- and first-order phases of each axis."""
    place = np.zeros(len(gradient))
    place[: 2 * len(roughness)] = np.concatenate([roughness.real, roughness.imag])
    stiffness = np.where(np.arange(len(place)) < 2 * len(roughness), _SHAPE_STIFFNESS, 0)
    pull = gradient - stiffness * place
    step = np.linalg.solve(curvature + np.diag(stiffness + 10 + 1e-9 * curvature.diagonal()), pull)
    return step, float(step @ pull)


def _moved(shape: Shape, phasing: Phasing, step: Real, moves: Real) -> tuple[Shape, Phasing]:
    real, imaginary, phases = np.split(step, [len(moves), 2 * len(moves)])
    zero, slope = phases.reshape(2, -1)
    if len(moves):
        shape = replace(shape, coefficients=shape.coefficients + moves @ (real + 1j * imaginary))
    return shape, Phasing(phasing.zero_rad + zero, phasing.slope_points + slope, phasing.tied)


def _vote(window: Window, lines: Components, rules: Rules, moves: Real) -> _Vote:
    fit = descend(window, lines, rules, 4)
    lines, count = fit.lines, len(fit.lines)
    rows, direct = window.row_amplitudes(lines), fit.atoms.direct[:count]
    changes = []
    if len(moves):
        bent = window.transform.by_coefficient(lines.poles[:, 0], rows.reshape(-1, count))
        bent = window.weighted(np.tensordot(moves.T, bent, 1)).reshape(len(moves), *window.target.shape)
        changes = [*bent, *(1j * bent)]
    signs = window.sampling.signs[0]
    for order in (0, 1):
        for axis, radians in enumerate(lines.poles.imag.T):
            phased = lines.tied * (axis == 0 or signs[:, axis].min() < 0)
            changes.append(across(rows * (1j * signs[:, axis, None, None] * phased * radians**order), direct))
    columns = np.array(changes)
    overlaps = fit.atoms.overlaps(columns)
    on_unknowns = fit.unknowns.gather(overlaps[..., 0, :]).transpose(1, 0, 2)  # (spectra, columns, unknowns)
    on_poles = fit.pulls(overlaps[..., 1:, :].reshape(*overlaps.shape[:3], -1)) - (on_unknowns @ fit.following).sum(
        axis=0
    )
    flat, spread = columns.reshape(len(columns), -1), on_poles @ Covariance(fit).poles
    curvature = (flat.conj() @ flat.T).real - spread @ on_poles.T
    curvature -= (on_unknowns @ fit.inverse @ on_unknowns.transpose(0, 2, 1)).sum(axis=0)
    gradient = (flat.conj() @ fit.residual.ravel()).real - spread @ fit.gradient
    noise = fit.residual.size * window.variance
    excess = max(np.vdot(fit.residual, fit.residual).real - noise, 0)
    least = (_CELLS + 4 * np.sqrt(fit.residual.size)) * window.variance
    return _Vote(lines, excess + least, gradient, curvature)
