"""One window's lines, fitted until none is missing and none is spare."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.covariance import Covariance
from nmrfit.fitting.descent import descend, folded_back
from nmrfit.fitting.evidence import Evidence, energy, in_phase
from nmrfit.fitting.projection import Solution
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.sampling import separations
from nmrfit.fitting.search import find_candidates
from nmrfit.fitting.splitting import with_splits
from nmrfit.fitting.stretches import Stretch, in_stretch, stretches_of_y
from nmrfit.fitting.window import TIED_STEP, Window
from nmrfit.model.arrays import Mask, Real

_MOST_LINES = 80  # in one solve, whose cost is cubic in them
_PHASE_EVIDENCE = 3.5  # in variances


def settle(window: Window, lines: Components, rules: Rules, damping: Real) -> Components:
    """The window's lines after refining, pruning and searching. `damping` is typical of the indirect axes.

    Lines far apart on y hardly affect each other, so a crowded window is settled one stretch of y at a time.
    """
    stretches = stretches_of_y(lines)
    if len(stretches) == 1:
        return _settle_stretch(window, lines, rules, damping, stretches[0])
    for stretch in stretches:
        inside = in_stretch(lines.poles, stretch)
        others = lines.select(~inside)
        alone = replace(window, target=window.target - window.model(others))
        lines = Components.joined([others, _settle_stretch(alone, lines.select(inside), rules, damping, stretch)])
    return lines


def _settle_stretch(window: Window, lines: Components, rules: Rules, damping: Real, stretch: Stretch) -> Components:
    fit = fit_needed(window, lines, rules)
    tried = lines.poles[:0]
    failures = 0
    for _ in range(rules.search_rounds):
        kept = fit.lines if fit else lines.select(np.arange(0))
        if len(kept) >= _MOST_LINES or failures >= 3:
            break
        new = find_candidates(window, fit.residual if fit else window.target, tried, damping, stretch, rules)
        tried = np.concatenate([tried, new.poles])
        if len(new):
            more = Components.joined([kept, new])
        elif fit and rules.split and (parted := with_splits(fit, rules)):
            more = parted
        else:
            break
        trial = fit_needed(window, more, rules, fit)
        if trial and trial.explained > (fit.explained if fit else 0) + window.variance:
            fit = trial
        if not fit or len(fit.lines) <= len(kept):
            failures += 1 if len(new) else 3
    return folded_back(fit.lines) if fit else lines.select(np.arange(0))


def fit_needed(window: Window, lines: Components, rules: Rules, rival: Solution | None = None) -> Solution | None:
    """The fit of those lines that earn their place, with their phases tied where they can be.

    It gives up once it is down to as few lines as its `rival`, and plainly no better.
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
        worth = costs / evidence.thresholds(lines.tied, amplitudes)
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
        elif not retied and np.any((tied := _ties(fit, evidence, costs, rules)) != lines.tied):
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


def _ties(fit: Solution, evidence: Evidence, costs: Real, rules: Rules) -> Mask:
    """Free the tied lines whose residual is out of phase, and tie the free ones that lie near the common phase."""
    lines = fit.lines
    turns = rules.phasing.turns(lines.poles.imag, fit.window.sampling.signs[0])
    amplitudes = lines.amplitudes.transpose(1, 2, 0)
    unknowns = amplitudes.shape[0] * (2 * amplitudes.shape[1] - 1)
    by_noise = (_PHASE_EVIDENCE + 1.2 * unknowns) * evidence.clutter
    # The frequency of a tied line takes up half of an error in its phase.
    strain = 4 * energy(evidence.residual - in_phase(evidence.residual, turns))
    strain /= 2 * by_noise + rules.phase_error**2 * evidence.signal
    freed = _loneliest(fit, -strain, lines.tied & (strain > 1))
    astray = energy(amplitudes - in_phase(amplitudes, turns)) / np.maximum(energy(amplitudes), 1e-300)
    near = astray * costs < 0.8 * by_noise + (0.7 * rules.phase_error) ** 2 * evidence.signal
    return np.where(lines.tied, ~freed, near)
