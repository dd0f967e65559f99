"""What adding, splitting or removing a line would do to the cost, to first order. It picks the moves to try."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.basis import projections
from nmrfit.fitting.model.components import GAUSSIAN, WIDTH, Components, width_of
from nmrfit.fitting.model.fit import Fit, Model
from nmrfit.fitting.model.subband import Solution
from nmrfit.model.arrays import Index, Real
from nmrfit.model.lines import ORIGINS

_SHOULDER_WIDTHS, _SPLIT_WIDTHS = 1.3, 0.5  # how far from a line a shoulder and the halves of a split are sought


@dataclass(frozen=True, slots=True, eq=False)
class Forecast:
    lines: Components  # that would come or go
    worth: Real  # over 1 for a move that is worth a trial
    steps: Real  # (moves, parameters): how the lines that are there would give way


def removals(solution: Solution, margin: int) -> Forecast:
    """Of each line but the first `margin`, and the given ones."""
    lines, count, sampling = solution.lines, len(solution.lines), solution.band.model.sampling
    through = solution.coupling * (lines.directions @ solution.amplitudes.T)
    response = through @ solution.covariance
    # A line's own parameters go with it, so they cannot help.
    own = solution.by_line(np.arange(len(response.T)))
    blocks = solution.covariance[own[:, :, None], own[:, None]]
    held = np.linalg.solve(blocks, np.take_along_axis(response, own, 1)[..., None])[..., 0]
    response -= np.einsum("lp,lpq->lq", held, solution.covariance[own])
    variances = solution.inverse.diagonal() + np.maximum(np.vecdot(response, through), 0)
    # A close neighbour would move to the middle of the two, which the first order misses.
    poles, sizes = lines.poles(sampling), lines.sizes + 1e-150
    halfway = np.max((sampling.overlaps(poles, poles) - np.eye(count)) ** 2 * sizes / (sizes[:, None] + sizes), axis=1)
    sizes = sizes * (1 - np.minimum(halfway, 0.5))
    worth = solution.priors.own_costs * variances / (tuning.WORTH_A_TRIAL * sizes**2)
    worth *= (np.arange(count) >= margin) & (lines.identities < 0)
    return Forecast(lines, worth, response * (sizes / variances)[:, None])


def additions(solution: Solution, hosts: Index, proposed: Components, fit: Fit) -> Forecast:
    """Of each proposed line; and for each of the `hosts` on each axis, of a shoulder on either side and of a split."""
    band, lines, count, model = solution.band, solution.lines, len(solution.lines), solution.band.model
    axes = len(model.sampling.axes)
    owners, along = np.tile(hosts, axes), np.arange(axes).repeat(len(hosts))
    shoulders = [_as_typical(beside(lines[owners], along, side * _SHOULDER_WIDTHS, model), model) for side in (-1, 1)]
    low, high = halves_of(lines[owners], along, _SPLIT_WIDTHS, model)
    new = Components.joined(proposed, *shoulders, high)
    if not len(new):
        return Forecast(new, np.zeros(0), np.zeros((0, len(solution.parameters))))
    factors, splits = band.factors(new, derivatives=False), np.arange(len(new) - len(owners), len(new))
    if len(owners):  # a split adds the mean of two lines, one on either side
        lower = band.factors(low, derivatives=False)
        for factor, other in zip(factors, lower, strict=True):
            factor.table[..., splits] = (factor.table[..., splits] + other.table) / 2

    cross = band.gram(factors, solution.factors)
    correlations = projections(band.target, factors) - cross[:, :count] @ lines.amplitudes
    directions = correlations / (np.linalg.norm(correlations, axis=1, keepdims=True) + 1e-300)
    through = (cross[:, count:] - cross[:, :count] @ solution.coupling) * (directions @ solution.amplitudes.T)
    response, taken, energies = (
        through @ solution.covariance,
        cross[:, :count] @ solution.inverse,
        band.energies(factors),
    )
    left = np.abs(energies - np.vecdot(taken, cross[:, :count]) - np.vecdot(response, through))
    correlation = np.vecdot(correlations, directions) + response @ solution.gradient
    sizes = correlation / (left + (1e-9 + band.ridge) * energies + 1e-300)
    new = fit.anchored(replace(new, amplitudes=sizes[:, None] * directions), lines)
    gains = sizes * correlation
    gains[len(proposed) :] *= np.vecdot(new.amplitudes[len(proposed) :], lines.amplitudes[np.tile(owners, 3)]) > 0
    # A newcomer that takes its amplitude from one line starts with less than half of it.
    shares = np.abs(sizes) * np.max(np.abs(taken) * (np.abs(taken) > 0.5) / (lines.sizes + 1e-300), axis=1)
    steps = -response * (sizes / np.maximum(shares / 0.4, 1))[:, None]

    # A flat top that the Gaussian share has taken up leaves no residual, but a split would spare that share's prior.
    blunt = np.maximum(solution.priors.departures[owners, GAUSSIAN], 0) * (along == 0)
    spreads = np.sqrt(np.abs(sizes[splits]) * (gains[splits] > 0) / (lines.sizes[owners] + 1e-300) + 3 * blunt)
    wide = (lines.parameters[:, WIDTH] > model.priors.widths)[owners, along] | (blunt > 0)
    gains[splits] += wide * solution.priors.shape_costs[owners] / 2
    low, high = halves_of(lines[owners], along, _SPLIT_WIDTHS * spreads.clip(0.7, 1.3), model)
    new.parameters[splits], new.penalties[splits], steps[splits] = high.parameters, lines.penalties[owners], 0
    places = solution.by_line(np.arange(steps.shape[1]))[owners]
    steps[splits[:, None], places] = low.parameters - lines.parameters[owners]
    return Forecast(new, gains / (tuning.WORTH_A_TRIAL * (new.penalties + margins_of(new, solution))), steps)


def margins_of(new: Components, solution: Solution) -> Real:
    """By how much each newcomer must lower the cost. Among lines of uncertain shape it has many like rivals."""
    model = solution.band.model
    crowding = np.minimum(model.sampling.overlaps(new.anchors, solution.lines.anchors).sum(axis=1), 1)
    variances = tuning.MARGIN_NOISE * model.noise_at(new.anchors) + tuning.MARGIN_ERROR * new.variances
    return model.priors.penalty * model.priors.shape_limited * crowding * variances


def beside(hosts: Components, along: Index, widths: Real | float, model: Model) -> Components:
    """A copy of each line, so many of its half widths further along its own axis."""
    parameters, each = hosts.parameters.copy(), np.arange(len(hosts))
    parameters[each, 3 * along] += widths * model.sampling.half_widths(hosts.poles(model.sampling))[each, along]
    origins, identities = np.full(len(hosts), ORIGINS.index("split")), np.full(len(hosts), -1)
    return replace(hosts, parameters=parameters, origins=origins, identities=identities)


def halves_of(hosts: Components, along: Index, widths: Real | float, model: Model) -> list[Components]:
    """Each line as two narrower ones, this far to either side."""
    halves = [beside(hosts, along, side * widths, model) for side in (-1, 1)]
    for half in halves:
        widths = half.parameters[:, WIDTH]
        narrower = widths - (widths - model.priors.widths).clip(0.25, 0.7) * np.eye(len(model.sampling.axes))[along]
        half.parameters[:, WIDTH] = np.maximum(narrower, width_of(0, model.sampling))
        half.parameters[:, GAUSSIAN] /= 2
    return halves


def _as_typical(lines: Components, model: Model) -> Components:
    widths = lines.parameters[:, WIDTH]
    lines = lines.with_parameters(WIDTH, (widths + np.minimum(widths, model.priors.widths + 1)) / 2)
    return lines.with_parameters(GAUSSIAN, 0.0)
