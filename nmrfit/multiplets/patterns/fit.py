"""Least squares for a set of patterns, and the objective that chooses among sets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nmrfit.fitting.solver import damped_step, minimize
from nmrfit.model.arrays import Real
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.jacobian import Jacobian
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, GAUSS, LORENTZ, Pattern
from nmrfit.multiplets.patterns.penalties import count_penalty, methyl_penalty

_MOST_STEPS = 20
_SETTLED = 0.02  # a step that gains less than this share of χ² ends a trial fit
_SLACK = 1e-2  # the curvature of a value that the data do not hold
_DAMPING = 1e-2  # the damping of a step that is never checked


@dataclass(frozen=True, slots=True, eq=False)
class PatternFit:
    """A set of patterns, and how well it accounts for an excerpt."""

    patterns: tuple[Pattern, ...]
    residual: Real
    jacobian: Real  # (values, bins), weighted and levelled
    misfit: float  # χ², with the prior on tilts and phases
    excess: float  # the part of the cost that more or other patterns could save
    cost: float  # the objective

    @property
    def amplitudes(self) -> Real:
        return np.array([one.values[AMPLITUDE] for one in self.patterns])


@dataclass(frozen=True, slots=True, eq=False)
class _Trial:
    parameters: Real
    cost: float
    jacobian: Real
    left: Real
    precision: Real

    @property
    def gradient(self) -> Real:
        return self.precision * self.parameters - self.jacobian @ self.left

    @property
    def hessian(self) -> Real:
        return _curvature(self.jacobian, self.precision)


def refined(excerpt: Excerpt, patterns: Sequence[Pattern], settled: float = _SETTLED) -> PatternFit:
    """At the nearest minimum."""
    model = Jacobian(excerpt, patterns)
    precision, firsts = model.precision, model.firsts
    lowest, highest = np.full(len(precision), -np.inf), np.full(len(precision), np.inf)
    lowest[firsts + AMPLITUDE], lowest[firsts + LORENTZ], lowest[firsts + GAUSS] = 1e-9, -excerpt.narrowing_hz, 0
    band_hz = 1 / excerpt.times_s[1]  # a line that fills it cannot be told from its level
    highest[firsts + LORENTZ], highest[firsts + GAUSS] = band_hz / 4, (band_hz / 10) ** 2

    def tried(values: Real) -> _Trial:
        jacobian = excerpt.weighted(model.at(values)).astype(float)
        left = excerpt.target - values[firsts] @ jacobian[firsts]
        return _Trial(values, float(left @ left + precision @ values**2), jacobian, left, precision)

    start = tried(np.clip(model.values, lowest, highest))
    trial = minimize(tried, start, settled, relative=settled, lower=lowest, upper=highest, most_steps=_MOST_STEPS)
    misfit, values, jacobian, left = trial.cost, trial.parameters, trial.jacobian, trial.left
    best = tuple(
        old.with_values(values[first : first + len(old.values)])
        for old, first in zip(patterns, firsts.tolist(), strict=True)
    )
    excess = misfit - excerpt.misfit_of_noise + float(set_penalties(excerpt, [best], [values[firsts].tolist()])[0])
    return PatternFit(
        best, left / excerpt.weights, jacobian, misfit, excess, excess + sum(one.penalty(excerpt) for one in best)
    )


def predicted_costs(excerpt: Excerpt, starts: Sequence[Sequence[Pattern]]) -> Real:
    """The cost that one linear step promises for each set. Twenty take about as long as two fits."""
    patterns = list(dict.fromkeys(one for start in starts for one in start))
    model = Jacobian(excerpt, patterns)
    firsts, values = model.firsts, model.values
    jacobian, prior_terms = excerpt.weighted(model.at(values)).astype(float), model.precision * values
    places = {one: range(at, at + len(one.values)) for one, at in zip(patterns, firsts.tolist(), strict=True)}
    penalties = {one: one.penalty(excerpt) for one in patterns}
    linear = np.zeros(len(values))
    linear[firsts] = values[firsts]
    costs, amplitudes = [], []
    for start in starts:
        rows = np.array([row for one in start for row in places[one]])
        own, sizes, prior_gradient = jacobian[rows], linear[rows], prior_terms[rows]
        left = excerpt.target - sizes @ own
        downhill = own @ left - prior_gradient
        step = damped_step(_curvature(own, model.precision[rows]), -downhill, _DAMPING)
        amplitudes.append((sizes + step)[sizes > 0].tolist())
        costs.append(
            left @ left + prior_gradient @ values[rows] - step @ downhill + sum(map(penalties.__getitem__, start))
        )
    return costs + set_penalties(excerpt, starts, amplitudes) - excerpt.misfit_of_noise


def set_penalties(excerpt: Excerpt, sets: Sequence[Sequence[Pattern]], amplitudes: Sequence[Sequence[float]]) -> Real:
    """Of each set of patterns, if they had these amplitudes."""
    most = max(map(len, sets))
    rows = [
        [
            (size * excerpt.nuclei * (not one.solvent), len(one.counts), one.centre_hz, max(one.each_j_hz, default=0))
            for one, size in zip(own, sizes, strict=True)
        ]
        + [(0, 0, 1e9 * (place + 1), 0) for place in range(most - len(own))]
        for own, sizes in zip(sets, amplitudes, strict=True)
    ]
    nuclei, couplings, centres_hz, largest_j_hz = np.array(rows).transpose(2, 0, 1)
    return count_penalty(nuclei, couplings, centres_hz / excerpt.line_hz) + methyl_penalty(nuclei, largest_j_hz)


def _curvature(jacobian: Real, precision: Real) -> Real:
    curvature = jacobian @ jacobian.T
    curvature.flat[:: len(precision) + 1] += precision + _SLACK
    return curvature
