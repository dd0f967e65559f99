"""Least squares for a set of patterns, and the objective that chooses among sets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.multiplets.patterns.excerpt import Excerpt, absorption
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, CENTRE, GAUSS, LORENTZ, Pattern
from nmrfit.multiplets.patterns.prices import oddity_of

_MOST_STEPS = 20
_SETTLED = 0.02  # a step that gains less than this share of χ² ends a trial fit


@dataclass(frozen=True, slots=True, eq=False)
class Account:
    """A set of patterns, and how well it accounts for an excerpt."""

    patterns: tuple[Pattern, ...]
    residual: Real
    misfit: float  # χ², with the pull on tilts and phases
    excess: float  # the part of the cost that more or other patterns could save
    cost: float  # the objective


def account_of(excerpt: Excerpt, patterns: tuple[Pattern, ...], residual: Real) -> Account:
    weighted = excerpt.levelled(residual * excerpt.weights)
    misfit = float(weighted @ weighted + sum(np.sum((one.stiffness * one.values) ** 2) for one in patterns))
    nuclei = np.array([one.values[AMPLITUDE] * (not one.solvent) for one in patterns]) * excerpt.nuclei
    couplings, centres_hz = np.array([(len(one.counts), one.values[CENTRE]) for one in patterns]).T
    excess = misfit - excerpt.misfit_of_noise + float(oddity_of(nuclei, couplings, centres_hz / excerpt.line_hz))
    return Account(patterns, residual, misfit, excess, excess + sum(one.price(excerpt) for one in patterns))


def refined(excerpt: Excerpt, heights: Real, patterns: Sequence[Pattern], settled: float = _SETTLED) -> Account:
    """Fitted to `heights` by Levenberg-Marquardt steps. scipy's overhead would be most of the work."""
    ends = np.cumsum([0, *(len(pattern.values) for pattern in patterns)])
    values = np.concatenate([pattern.values for pattern in patterns])
    pull = np.concatenate([pattern.stiffness for pattern in patterns]) ** 2
    lowest = np.full(len(values), -np.inf)
    lowest[ends[:-1] + AMPLITUDE], lowest[ends[:-1] + GAUSS] = 1e-9, 0
    lowest[ends[:-1] + LORENTZ] = -excerpt.narrowing_hz
    # A line that fills the band cannot be told from its level.
    highest, band_hz = np.full(len(values), np.inf), 1 / excerpt.times_s[1]
    highest[ends[:-1] + LORENTZ], highest[ends[:-1] + GAUSS] = band_hz / 4, (band_hz / 10) ** 2
    target = excerpt.levelled(heights * excerpt.weights)

    def tried(values: Real) -> tuple[float, tuple[Pattern, ...], Real, Real]:
        moved = tuple(
            Pattern(values[a:b], old.counts, old.solvent) for old, (a, b) in zip(patterns, pairwise(ends), strict=True)
        )
        slopes = weighted_slopes(excerpt, moved)
        left = target - values[ends[:-1]] @ slopes[ends[:-1]]
        return float(left @ left + pull @ values**2), moved, slopes, left

    values = values.clip(lowest, highest)
    (misfit, best, slopes, left), damping = tried(values), 1e-3
    for _ in range(_MOST_STEPS):
        downhill = slopes @ left - pull * values
        curvature = slopes @ slopes.T
        held = np.where(downhill < 0, values <= lowest, values >= highest)
        curvature.flat[:: len(values) + 1] = (curvature.diagonal() + pull + 1e-9) * (1 + damping + 1e9 * held) + damping
        step = np.linalg.solve(curvature, downhill)
        if step @ downhill < settled * (misfit + 1) and damping <= 1e-3:
            break
        ahead = (values + step).clip(lowest, highest)
        trial = tried(ahead)
        if not (gain := misfit - trial[0]) > 0:
            damping = max(10 * damping, 1e-2)
            continue
        (misfit, best, slopes, left), values, damping = trial, ahead, damping / 5
        if gain < settled * (misfit + 1):
            break
    return account_of(excerpt, best, left / excerpt.weights)


def weighted_slopes(excerpt: Excerpt, patterns: Sequence[Pattern]) -> Real:
    slopes = absorption(np.concatenate([pattern.slopes(excerpt) for pattern in patterns]))
    return excerpt.levelled(slopes * excerpt.weights)


def errors_of(excerpt: Excerpt, account: Account) -> list[Real]:
    """The standard deviations of each pattern's values: the noise's share, and that of the misfit beyond noise."""
    slopes = weighted_slopes(excerpt, account.patterns)
    pull = np.concatenate([pattern.stiffness for pattern in account.patterns]) ** 2
    curvature = slopes @ slopes.T + np.diag(pull + 1e-9)
    inverse = np.linalg.inv(curvature + 1e-10 * np.diag(curvature.diagonal()))
    by_bin = inverse @ slopes * excerpt.weights
    by_time = 2 * np.abs(np.fft.rfft(by_bin)[:, :-1]) * excerpt.window
    noisy = excerpt.noise**2 * (by_time**2).sum(axis=1)
    # The misfit is as smooth as a line, and each line's worth of it pushes the values on its own.
    beyond = max(1 - excerpt.misfit_of_noise / (account.misfit + 1e-300), 0)
    rough = beyond * excerpt.bins_a_line * (by_bin**2 @ account.residual**2)
    ends = np.cumsum([len(pattern.values) for pattern in account.patterns])
    return np.split(np.sqrt(noisy + rough), ends[:-1])
