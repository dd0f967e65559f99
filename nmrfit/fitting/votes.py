"""What one window has to say about the shape and the phase that all lines share."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.covariance import Covariance
from nmrfit.fitting.descent import descend
from nmrfit.fitting.projection import Solution
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.window import Window, across
from nmrfit.model.arrays import Complex, Real


@dataclass(frozen=True, slots=True, eq=False)
class Vote:
    """A window's refitted lines, and its normal equations with those lines following.

    The parameters are the shape's moves, real and then imaginary; then each axis's zero-order phase; then its slope.
    """

    lines: Components
    misfit: float  # the residual's energy beyond that of noise, plus `least_misfit`
    least_misfit: float  # how far the energy of noise itself may stray
    gradient: Real
    curvature: Real


def vote(window: Window, lines: Components, rules: Rules, moves: Real) -> Vote:
    """`moves` (coefficients, moves) are the changes of shape on offer."""
    fit = descend(window, lines, replace(rules, tolerance=0.05), 4)  # or lines would not follow a small step
    changes = _changes(fit, moves)
    overlaps = fit.atoms.overlaps(changes)
    on_unknowns = fit.unknowns.gather(overlaps[..., 0, :]).transpose(1, 0, 2)  # (spectra, changes, unknowns)
    on_poles = fit.pulls(overlaps[..., 1:, :].reshape(*overlaps.shape[:3], -1))
    on_poles -= (on_unknowns @ fit.following).sum(axis=0)
    flat, spread = changes.reshape(len(changes), -1).view(float), on_poles @ Covariance(fit).poles
    curvature = flat @ flat.T - spread @ on_poles.T
    curvature -= (on_unknowns @ fit.inverse @ on_unknowns.transpose(0, 2, 1)).sum(axis=0)
    gradient = flat @ fit.residual.ravel().view(float) - spread @ fit.gradient
    excess = np.vdot(fit.residual, fit.residual).real - fit.residual.size * window.variance
    least = (12 + 4 * np.sqrt(fit.residual.size)) * window.variance
    return Vote(fit.lines, max(excess + least, 0.4 * least), least, gradient, curvature)


def _changes(fit: Solution, moves: Real) -> Complex:
    """The model's derivative by each parameter."""
    window, lines, signs = fit.window, fit.lines, fit.window.sampling.signs[0]
    rows, changes = window.row_amplitudes(lines), []
    if len(moves):
        bent = window.transform.by_coefficient(lines.poles[:, 0], rows.reshape(-1, len(lines)))
        bent = window.weighted(np.tensordot(moves.T, bent, 1)).reshape(len(moves), *window.target.shape)
        changes = [*bent, *(1j * bent)]
    for order in (0, 1):
        for axis, radians in enumerate(lines.poles.imag.T):
            phased = lines.tied * (axis == 0 or signs[:, axis].min() < 0)
            turned = rows * (1j * signs[:, axis, None, None] * phased * radians**order)
            changes.append(across(turned, fit.atoms.direct[: len(lines)]))
    return np.array(changes)
