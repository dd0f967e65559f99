"""Least squares for a set of patterns, and the objective that chooses among sets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nmrfit.fitting.solver import damped_step, minimize
from nmrfit.model.arrays import Real
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, GAUSS, LORENTZ, Pattern
from nmrfit.multiplets.patterns.prices import oddity_of, oddity_of_methyls
from nmrfit.multiplets.patterns.slopes import Slopes

_MOST_STEPS = 20
_SETTLED = 0.02  # a step that gains less than this share of χ² ends a trial fit
_SLACK = 1e-2  # the curvature of a value that the data do not hold
_WARY = 1e-2  # the damping of a step that is never checked


@dataclass(frozen=True, slots=True, eq=False)
class Account:
    """A set of patterns, and how well it accounts for an excerpt."""

    patterns: tuple[Pattern, ...]
    residual: Real
    slopes: Real  # (values, bins), weighted and levelled
    misfit: float  # χ², with the pull on tilts and phases
    excess: float  # the part of the cost that more or other patterns could save
    cost: float  # the objective

    @property
    def amplitudes(self) -> Real:
        return np.array([one.values[AMPLITUDE] for one in self.patterns])


@dataclass(frozen=True, slots=True, eq=False)
class _Trial:
    parameters: Real
    cost: float
    slopes: Real
    left: Real
    pull: Real

    @property
    def gradient(self) -> Real:
        return self.pull * self.parameters - self.slopes @ self.left

    @property
    def hessian(self) -> Real:
        return _curvature(self.slopes, self.pull)


def refined(excerpt: Excerpt, patterns: Sequence[Pattern], settled: float = _SETTLED) -> Account:
    """At the nearest minimum."""
    model = Slopes(excerpt, patterns)
    pull, firsts = model.pull, model.firsts
    lowest, highest = np.full(len(pull), -np.inf), np.full(len(pull), np.inf)
    lowest[firsts + AMPLITUDE], lowest[firsts + LORENTZ], lowest[firsts + GAUSS] = 1e-9, -excerpt.narrowing_hz, 0
    band_hz = 1 / excerpt.times_s[1]  # a line that fills it cannot be told from its level
    highest[firsts + LORENTZ], highest[firsts + GAUSS] = band_hz / 4, (band_hz / 10) ** 2

    def tried(values: Real) -> _Trial:
        slopes = excerpt.weighted(model.at(values)).astype(float)
        left = excerpt.target - values[firsts] @ slopes[firsts]
        return _Trial(values, float(left @ left + pull @ values**2), slopes, left, pull)

    start = tried(np.clip(model.values, lowest, highest))
    trial = minimize(tried, start, settled, relative=settled, lower=lowest, upper=highest, most_steps=_MOST_STEPS)
    misfit, values, slopes, left = trial.cost, trial.parameters, trial.slopes, trial.left
    best = tuple(
        old.with_values(values[first : first + len(old.values)])
        for old, first in zip(patterns, firsts.tolist(), strict=True)
    )
    excess = misfit - excerpt.misfit_of_noise + float(oddities(excerpt, [best], [values[firsts].tolist()])[0])
    return Account(
        best, left / excerpt.weights, slopes, misfit, excess, excess + sum(one.price(excerpt) for one in best)
    )


def prospects(excerpt: Excerpt, starts: Sequence[Sequence[Pattern]]) -> Real:
    """The cost that one linear step promises for each set. Twenty take about as long as two fits."""
    patterns = list(dict.fromkeys(one for start in starts for one in start))
    model = Slopes(excerpt, patterns)
    firsts, values = model.firsts, model.values
    slopes, pulled = excerpt.weighted(model.at(values)).astype(float), model.pull * values
    places = {one: range(at, at + len(one.values)) for one, at in zip(patterns, firsts.tolist(), strict=True)}
    prices = {one: one.price(excerpt) for one in patterns}
    linear = np.zeros(len(values))
    linear[firsts] = values[firsts]
    costs, amplitudes = [], []
    for start in starts:
        rows = np.array([row for one in start for row in places[one]])
        own, sizes, strains = slopes[rows], linear[rows], pulled[rows]
        left = excerpt.target - sizes @ own
        downhill = own @ left - strains
        step = damped_step(_curvature(own, model.pull[rows]), -downhill, _WARY)
        amplitudes.append((sizes + step)[sizes > 0].tolist())
        costs.append(left @ left + strains @ values[rows] - step @ downhill + sum(map(prices.__getitem__, start)))
    return costs + oddities(excerpt, starts, amplitudes) - excerpt.misfit_of_noise


def oddities(excerpt: Excerpt, sets: Sequence[Sequence[Pattern]], amplitudes: Sequence[Sequence[float]]) -> Real:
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
    return oddity_of(nuclei, couplings, centres_hz / excerpt.line_hz) + oddity_of_methyls(nuclei, largest_j_hz)


def _curvature(slopes: Real, pull: Real) -> Real:
    curvature = slopes @ slopes.T
    curvature.flat[:: len(pull) + 1] += pull + _SLACK
    return curvature
