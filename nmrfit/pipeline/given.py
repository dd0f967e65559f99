"""Lines that are known before the fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.model.components import Components
from nmrfit.fitting.model.fit import Fit
from nmrfit.model.arrays import Real
from nmrfit.pipeline.maxima import Maxima

_LEAST_SCATTER = 0.2  # in half widths
_REACH = 2.5  # in half widths: how far a peak may lie from its place in a list, if no other claims its maximum
_STRAY = 9.0  # in squared standard deviations: by how much another line must suit a label better
_SHOULDER = 0.05  # in energy, of a given line: a weaker one does not take its label


@dataclass(frozen=True, slots=True)
class GivenLine:
    """It is a row of its own with this label, whatever the data show. Its position has a Gaussian prior."""

    label: str
    shifts_ppm: tuple[float, ...]  # x first; one outside the sweep is sought where it folds to
    scatters_ppm: tuple[float, ...]  # standard deviations


def given_lines(labels: Sequence[str], shifts_ppm: Real, scatter: float, maxima: Maxima) -> tuple[GivenLine, ...]:
    """Lines at these shifts, which are good to `scatter` half widths as a rule.

    Single peaks stray further, with the temperature or the pH. One that is alone near a maximum starts from there.
    """
    shifts, scatters = shifts_ppm.copy(), np.full(len(labels), max(scatter, _LEAST_SCATTER))
    if len(maxima.shifts_ppm) and len(labels):
        gaps, nearest = maxima.closest(shifts_ppm)
        distances = np.linalg.norm(gaps, axis=1)
        near = distances < _REACH
        alone = near & (np.bincount(nearest, near)[nearest] == 1)
        shifts[alone] += gaps[alone] * maxima.half_widths_ppm
        scatters[alone] = np.maximum(scatters, np.minimum(distances, 0.5))[alone]
    scatters_ppm = np.outer(scatters, maxima.half_widths_ppm)
    return tuple(map(GivenLine, labels, map(tuple, shifts.tolist()), map(tuple, scatters_ppm.tolist())))


def with_given(fit: Fit, given: Sequence[GivenLine]) -> tuple[Fit, Components]:
    """The fit under the priors of these lines, and the lines to start from."""
    axes = fit.sampling.axes
    shifts = np.reshape([line.shifts_ppm for line in given], (-1, len(axes)))
    scatters = np.reshape([line.scatters_ppm for line in given], (-1, len(axes)))
    radians = np.column_stack([axis.radians(own) for axis, own in zip(axes, shifts.T, strict=True)])
    scatters = scatters * [abs(float(axis.radians(axis.carrier_ppm + 1))) for axis in axes]
    lines = replace(fit.lines_at(1j * radians - fit.model.dampings, "given"), identities=np.arange(len(given)))
    return fit.with_priors(given_rad=radians, given_scatters_rad=scatters), lines


def with_labels_exchanged(fit: Fit) -> Fit:
    """With each label on the line that lowers its prior's cost most.

    While a neighbour has no line yet, a given one may move over to it, and the search then fills its own place anew.
    """
    priors, identities = fit.model.priors, fit.lines.identities
    held = np.flatnonzero(identities >= 0)
    own, rows = identities[held], np.arange(len(held))
    deviations = (fit.poles.imag[held] - priors.given_rad[own]) / priors.given_scatters_rad[own]
    if not (np.sum(deviations**2, axis=1) > _STRAY).any():
        return fit
    from scipy.optimize import linear_sum_assignment

    costs = np.sum(((fit.poles.imag - priors.given_rad[own, None]) / priors.given_scatters_rad[own, None]) ** 2, axis=2)
    costs[rows, held] -= _STRAY
    costs[fit.energies < _SHOULDER * fit.energies[held, None]] = np.inf
    exchanged = np.full(len(identities), -1)
    exchanged[linear_sum_assignment(costs)[1]] = own
    return replace(fit, lines=replace(fit.lines, identities=exchanged))
