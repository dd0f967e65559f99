"""Levenberg-Marquardt on the poles of one window."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.projection import Solution, Unknowns
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.sampling import wrapped
from nmrfit.fitting.window import Window
from nmrfit.model.arrays import Complex, Real

_NARROWEST_CELLS = 1.5  # a window of averaged bins cannot see a line narrower than this
_SETTLED = 0.02  # a step that gains less, in units of the variance, is not taken


def descend(window: Window, lines: Components, rules: Rules, iterations: int | None = None) -> Solution:
    """The lines at the nearest minimum of the window's cost."""
    low, high = pole_limits(window)
    if rules.iterations:
        lines = replace(lines, poles=_clipped(lines.poles, low, high))
    unknowns = Unknowns.of(lines, rules.phasing, window.sampling.signs[0])
    best = Solution(window, lines, unknowns, rules.ridge)
    caution = 1e-4
    for _ in range(rules.iterations if iterations is None else iterations):
        poles = best.lines.poles
        widths = as_parameters(window.sampling.widths(poles) * (1 + 1j))
        energy = (best.values**2 * best.penalty).sum(axis=0)
        slack = window.variance + np.add.reduceat(energy, unknowns.firsts)
        step = _step(best, low, high, widths, np.tile(slack, 2 * poles.shape[1]), caution)
        gains = np.abs(step * best.gradient).reshape(-1, len(poles)).sum(axis=0)
        if np.all(gains < _SETTLED * slack):
            best.converged = caution < 1
            break
        trial = Solution(window, replace(lines, poles=_clipped(poles + as_poles(step, len(poles)), low, high)), unknowns, best.penalty)
        gain = trial.explained - best.explained
        promised = step @ (2 * best.gradient - best.curvature @ step)
        caution *= 0.2 if gain > 0.6 * promised > 0 else 1 if gain > 0.2 * abs(promised) else 4 if gain > 0 else 20
        if gain > 0:
            best = trial
    return best


def _step(fit: Solution, low: Complex, high: Complex, widths: Real, slack: Real, caution: float) -> Real:
    poles, gradient = fit.lines.poles, fit.gradient
    place = as_parameters(poles)
    floor, ceiling = (as_parameters(np.broadcast_to(limit, poles.shape)) for limit in (low, high))
    held = ((place <= floor) & (gradient < 0)) | ((place >= ceiling) & (gradient > 0))
    # In units of each line's width, moving costs in proportion to the line's own size.
    matrix = fit.curvature * widths * widths[:, None]
    diagonal = np.einsum("ii->i", matrix)
    sizes = np.abs(diagonal).reshape(-1, len(poles)).max(axis=0)
    diagonal += caution * np.tile(sizes, len(place) // len(poles)) + 0.5 * slack
    diagonal[held] *= 1e12
    scale = np.abs(diagonal) ** -0.5
    step = scale * np.linalg.solve(matrix * scale * scale[:, None], scale * widths * gradient)
    # No line moves by much more than its width, nor loses most of it, at once.
    step = step.reshape(-1, len(poles))
    return (step / np.maximum(np.abs(step).max(axis=0) / 0.8, 1)).ravel() * widths


def pole_limits(window: Window) -> tuple[Complex, Complex]:
    """The lowest and highest real and imaginary parts that a pole may have on each axis."""
    span, sampling = window.span, window.sampling
    cell = span.step * sampling.bin_rad
    narrowest = window.transform.shape.least_damping if span.step == 1 else _NARROWEST_CELLS * cell / 2
    widest = min(span.widest_bins * sampling.bin_rad / 2, 1.0, 4 / (sampling.start + 1))
    first, last = span.low - span.margin - 2 * span.step, span.high + span.margin + 2 * span.step
    low = np.full(sampling.axes, complex(-1, -np.inf))
    high = 0.5 / sampling.spans + complex(0, np.inf)  # noise may make a constant-time axis grow a little
    low[0] = complex(-max(widest, narrowest), first * sampling.bin_rad)
    high[0] = complex(-narrowest, last * sampling.bin_rad)
    return low, high


def is_broad_for(step: int, poles: Complex, bin_rad: float) -> np.ndarray:
    """Which lines a window with cells of `step` bins can fit."""
    return (step == 1) | (-2 * poles[:, 0].real >= 0.999 * _NARROWEST_CELLS * step * bin_rad)


def as_parameters(poles: Complex) -> Real:
    return np.concatenate([poles.real.T, poles.imag.T]).ravel()


def as_poles(parameters: Real, lines: int) -> Complex:
    real, imaginary = parameters.reshape(2, -1, lines)
    return (real + 1j * imaginary).T


def _clipped(poles: Complex, low: Complex, high: Complex) -> Complex:
    return np.clip(poles.real, low.real, high.real) + 1j * np.clip(poles.imag, low.imag, high.imag)


def folded_back(lines: Components) -> Components:
    """The same lines with their indirect frequencies inside the sweep."""
    poles = lines.poles.copy()
    poles.imag[:, 1:] = wrapped(poles.imag[:, 1:])
    return replace(lines, poles=poles)
