"""Levenberg-Marquardt on the poles of one window."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.projection import Solution, Unknowns
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.window import Window
from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.axis import wrapped

_NARROWEST_CELLS = 3.0  # a window of averaged bins cannot see a line narrower than this
_LONGEST_STEP_WIDTHS = 0.8
_MISFIT_SHARE = 0.02  # where the model does not fit, the last digits of its minimum mean nothing


def descend(window: Window, lines: Components, rules: Rules, iterations: int | None = None) -> Solution:
    """The lines at the nearest minimum of the window's cost."""
    count, axes = lines.poles.shape
    low, high = (as_parameters(limit[None]).reshape(-1, 1) for limit in pole_limits(window))
    resolution = np.concatenate([2 / window.sampling.spans] * 2)[:, None]
    unknowns = Unknowns.of(lines, rules.phasing, window.sampling.signs[0])
    place = as_parameters(lines.poles).reshape(-1, count)  # (real and imaginary parts of each axis, lines)
    if rules.iterations:
        place = np.minimum(np.maximum(place, low), high)

    def solved(place: Real, ridge: float | Real) -> Solution:
        return Solution(
            window, Components((place[:axes] + 1j * place[axes:]).T, lines.amplitudes, lines.tied), unknowns, ridge
        )

    best, caution = solved(place, rules.ridge), 1e-3
    total = float(np.vdot(window.target, window.target).real) - window.target.size * window.variance
    # What a line's move must gain to matter: a share of the noise, or of the flaws that its size implies.
    slack = window.variance + np.add.reduceat((best.values**2 * best.penalty).sum(axis=0), unknowns.firsts)
    for _ in range(rules.iterations if iterations is None else iterations):
        gradient = best.gradient.reshape(place.shape)
        held = ((place <= low) & (gradient < 0)) | ((place >= high) & (gradient > 0))
        widths = np.abs(np.concatenate([place[:axes]] * 2)) + resolution
        step = _step(best, widths, held, slack, caution)
        misfit = max(total - best.explained, 0) / count
        if (np.abs((step * gradient).sum(axis=0)) < rules.tolerance * (slack + _MISFIT_SHARE * misfit)).all():
            best.converged = True
            break
        moved = np.minimum(np.maximum(place + step, low), high)
        trial, step = solved(moved, best.penalty), (moved - place).ravel()
        gain, promised = trial.explained - best.explained, abs(step @ (2 * best.gradient - best.curvature @ step))
        caution *= 0.15 if gain > 0.6 * promised else 1 if gain > 0.2 * promised else 4 if gain > 0 else 20
        if gain > 0:
            best, place = trial, moved
    return best


def _step(fit: Solution, widths: Real, held: Mask, slack: Real, caution: float) -> Real:
    """In units of each line's width, a move is charged in proportion to the line's own size."""
    units = widths.ravel()
    matrix = fit.curvature * (units * units[:, None])
    diagonal = matrix.reshape(-1)[:: len(units) + 1]
    own = np.abs(diagonal).reshape(widths.shape)
    diagonal[:] = ((own + caution * own.max(axis=0) + 0.5 * slack) * np.where(held, 1e12, 1)).ravel()
    scale = diagonal**-0.5
    step = scale * np.linalg.solve(matrix * (scale * scale[:, None]), scale * units * fit.gradient)
    step = step.reshape(widths.shape)
    return step * widths / np.maximum(np.abs(step).max(axis=0) / _LONGEST_STEP_WIDTHS, 1)


def pole_limits(window: Window) -> tuple[Complex, Complex]:
    """The lowest and highest real and imaginary parts that a pole may have on each axis."""
    span, sampling = window.span, window.sampling
    cell = span.step * sampling.bin_rad
    narrowest = window.transform.shape.least_damping if span.step == 1 else _NARROWEST_CELLS * cell / 2
    widest = min(span.widest_bins * sampling.bin_rad / 2, 1.0, 4 / (sampling.start + 1))
    first, last = span.low - span.margin - 2 * span.step, span.high + span.margin + 2 * span.step
    low = np.full(sampling.axes, complex(-1, -np.inf))
    high = (0.5 / sampling.spans).astype(complex) + complex(0, np.inf)  # noise may make an axis grow
    low[0] = complex(-max(widest, narrowest), first * sampling.bin_rad)
    high[0] = complex(-narrowest, last * sampling.bin_rad)
    return low, high


def is_broad_for(step: int, poles: Complex, bin_rad: float) -> Mask:
    """Which lines a window with cells of `step` bins can fit."""
    return (step == 1) | (-2 * poles[:, 0].real >= 0.999 * _NARROWEST_CELLS * step * bin_rad)


def as_parameters(poles: Complex) -> Real:
    return np.concatenate([poles.real.T, poles.imag.T]).ravel()


def folded_back(lines: Components) -> Components:
    """The same lines with their indirect frequencies inside the sweep."""
    poles = lines.poles.copy()
    poles.imag[:, 1:] = wrapped(poles.imag[:, 1:])
    return replace(lines, poles=poles)
