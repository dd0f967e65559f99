"""One window's lines, fitted until none is missing and none is spare."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.descent import folded_back
from nmrfit.fitting.pruning import fit_needed
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.search import find_candidates
from nmrfit.fitting.splitting import with_splits
from nmrfit.fitting.stretches import Stretch, in_stretch, stretches_of_y
from nmrfit.fitting.window import Window
from nmrfit.model.arrays import Real

_MOST_LINES = 80  # in one solve, whose cost is cubic in them
_MOST_FAILURES = 3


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
    """Try new lines where the residual shows them and, when that fails, parting the lines that are there."""
    none = lines.select(np.arange(0))
    # A free phase can imitate the steep flank of a multiplet, so real lines are freed only once the search is over.
    patient = rules.phasing.tied and rules.search_rounds > 0 and not (rules.exact or rules.true_phases)
    fit = fit_needed(window, lines, rules, patient)
    tried, failures, may_part, grew = none.poles, 0, rules.split, True
    for _ in range(rules.search_rounds):
        kept = fit.lines if fit else none
        if len(kept) >= _MOST_LINES or failures == _MOST_FAILURES:
            break
        new = find_candidates(window, fit.residual if fit else window.target, tried, damping, stretch, rules)
        parted = with_splits(fit, rules) if fit and may_part and not (grew and len(new)) else None
        if not parted and not len(new):
            break
        if not parted:
            tried = np.concatenate([tried, new.poles])
        trial = fit_needed(window, parted or Components.joined([kept, new]), rules, patient, fit)
        if trial and trial.explained > (fit.explained if fit else 0) + window.variance:
            fit = trial
        grew = fit is not None and len(fit.lines) > len(kept)
        failures, may_part = failures + (not grew), may_part and (grew or not parted)
    if fit and patient:
        fit = fit_needed(window, fit.lines, rules, patient=False)
    return folded_back(fit.lines) if fit else none
