"""Which lines earn their place, and which of them share the common phase."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.covariance import Covariance
from nmrfit.fitting.descent import descend
from nmrfit.fitting.evidence import Evidence, energy, in_phase
from nmrfit.fitting.projection import Solution
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.sampling import separations
from nmrfit.fitting.window import TIED_STEP, Window
from nmrfit.model.arrays import Mask, Real

_PHASE_EVIDENCE = 3.5  # in variances
_PATIENCE = 5.0  # times the usual strain


def fit_needed(
    window: Window, lines: Components, rules: Rules, patient: bool, rival: Solution | None = None
) -> Solution | None:
    """The fit of those lines that earn their place, with their phases tied where they can be.

    It gives up once it is down to as few lines as its `rival`, and plainly no better.
    A `patient` fit frees a phase only if it is far off.
    """
    retied = not (rules.phasing.tied and window.span.step <= TIED_STEP)
    settled, brief = False, min(rules.iterations, 3)
    while len(lines):
        # Spare lines slow the descent, so they go before it has converged.
        fit = descend(window, lines, rules, None if settled or not rules.prune else brief)
        if not rules.prune:
            return fit
        evidence = Evidence(fit.atoms, fit.residual, rules)
        amplitudes = fit.lines.amplitudes.transpose(1, 2, 0)
        costs = Covariance(fit).removal_costs()
        worth = costs / evidence.thresholds(lines.tied, amplitudes, energy(amplitudes * evidence.norms))
        spare = _loneliest(fit, worth, worth < 1)
        lines = fit.lines.select(~spare)
        if (
            rival
            and len(lines) <= len(rival.lines)
            and fit.explained - costs[spare].max(initial=0) <= rival.explained + evidence.clutter.min()
        ):
            return None
        if spare.any():
            settled = False
        elif not retied and np.any((tied := _ties(fit, evidence, costs, rules, patient)) != lines.tied):
            lines, retied, settled = replace(lines, tied=tied), True, False
        elif settled or fit.converged:
            return fit
        else:
            settled = True
    return None


def _loneliest(fit: Solution, rank: Real, eligible: Mask) -> Mask:
    """The eligible lines that rank lowest among their eligible neighbours: two may each stand in for the other."""
    poles = fit.lines.poles[eligible]
    near = separations(poles, poles, fit.window.sampling).max(axis=2, initial=0) < 1.5
    order = np.argsort(np.argsort(rank[eligible], kind="stable"))
    chosen = eligible.copy()
    chosen[eligible] = ~(near & (order < order[:, None])).any(axis=1)
    return chosen


def _ties(fit: Solution, evidence: Evidence, costs: Real, rules: Rules, patient: bool) -> Mask:
    """Free the tied lines whose residual is out of phase, and tie the free ones that lie near the common phase."""
    lines = fit.lines
    turns = rules.phasing.turns(lines.poles.imag, fit.window.sampling.signs[0])
    amplitudes = lines.amplitudes.transpose(1, 2, 0)
    unknowns = amplitudes.shape[0] * (2 * amplitudes.shape[1] - 1)
    by_noise = (_PHASE_EVIDENCE + 1.2 * unknowns) * evidence.clutter
    # The frequency of a tied line takes up half of an error in its phase.
    strain = 4 * energy(evidence.residual - in_phase(evidence.residual, turns))
    strain /= 2 * by_noise + rules.phase_error**2 * evidence.signal
    freed = _loneliest(fit, -strain, lines.tied & (strain > (_PATIENCE if patient else 1)))
    astray = energy(amplitudes - in_phase(amplitudes, turns)) / np.maximum(energy(amplitudes), 1e-300)
    near = astray * costs < 0.8 * by_noise + (0.7 * rules.phase_error) ** 2 * evidence.signal
    if patient:  # the phase of a line among others is loosely fixed, and is given another chance
        near |= (astray < 0.6) & (costs < 0.3 * evidence.signal)
    return np.where(lines.tied, ~freed, near)
