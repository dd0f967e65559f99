"""The best minimum of the cost: several starts, each followed down through shrinking line broadening."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations, islice

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.spins.model import Model
from nmrfit.spins.point import Point
from nmrfit.spins.starts import Minimum, Start, largest_line, starts
from nmrfit.spins.targets import Target

_FEWEST_STARTS, _MOST_STARTS = 10, 80  # that are allowed
_WORK_ALLOWED = 7e8  # over all starts, in the units of `Model.work`: a few seconds
_CONFIRMATIONS = 3  # so many starts must reach a minimum before it is finished
_WELL_FITTED = 0.05  # a finished minimum with less misfit ends the search
_BROADENING_RATIO = 2.2  # from stage to stage
_HELD_COST = 0.2  # of its energy, for a row that is left to be a plain line
_FAINT = 0.05  # the energy of plain lines over that of the system
_SAME_COST, _CLOSE_COST = 0.05, 0.5  # in misfits; within the latter, the true lineshape may favour another minimum
_MOST_FINISHED = 3


def search(model: Model, progress: Callable[[float], None]) -> list[Point]:
    """The minima that fit about as well as the best, which comes first. They share its targets and variances."""
    allowed = int(np.clip(_WORK_ALLOWED / model.work, _FEWEST_STARTS, _MOST_STARTS))
    minima: list[Minimum] = []
    tried = None
    for number, start in enumerate(islice(starts(model, minima), allowed)):
        progress(number / (allowed + 1))
        minima.append(_descended(model, start))
        minima.sort(key=lambda one: one.score)
        reached = _within(minima, _SAME_COST)
        if len(reached) >= _CONFIRMATIONS and tried not in reached:
            points, tried = _finished(model, minima), minima[0]
            if points[0].misfits.max() < _WELL_FITTED:
                return points
    return _finished(model, minima)


def _within(minima: list[Minimum], share: float) -> list[Minimum]:
    """Those whose score exceeds the best by less than this share of its misfit, or of a good fit's."""
    best = minima[0]
    misfit = best.point.squares.sum() + _WELL_FITTED**2 * best.point.energies.min()
    return [one for one in minima if one.score <= best.score + share * misfit]


def _descended(model: Model, start: Start) -> Minimum:
    parameters, last_hz = start.parameters, model.width_hz / 2
    stages = max(round(np.log(start.broadening_hz / last_hz) / np.log(_BROADENING_RATIO)), 1) + 1
    for width_hz in np.geomspace(start.broadening_hz, last_hz, stages):
        targets = [Target.broadened(*pair, width_hz) for pair in zip(model.bands, start.other_rows, strict=True)]
        point = Point(model, targets, parameters, start.prior_weight).minimized(0.05, 8, width_hz + model.width_hz)
        parameters = point.parameters
    others = [target.unexplained_rows(signal) for target, signal in zip(targets, point.signals, strict=True)]
    targets = [Target.broadened(*pair, last_hz) for pair in zip(model.bands, others, strict=True)]
    point = Point(model, targets, _relabelled(model, parameters))
    held = np.array([_held_energy(model, target) for target in targets])
    # Faint rows hardly mislead a search, and may be outer lines of the system that this minimum has missed.
    others = [rows[: len(rows) * (share > _FAINT)] for rows, share in zip(others, held / point.energies, strict=True)]
    return Minimum(point, others, point.squares.sum() + _HELD_COST * held.sum())


def _held_energy(model: Model, target: Target) -> float:
    """Of the plain lines, as far as they could be the system's. Else it would pay to put a spin on a giant."""
    sizes = np.abs(target.band.row_amplitudes) + 1e-300
    shares = np.minimum(sizes, largest_line(model, target.band)) / sizes
    return float((target.row_energies() * shares**2)[target.other_rows].sum())


def _relabelled(model: Model, parameters: Real) -> Real:
    """The same spectrum, with the names of its spins exchanged where that brings it nearer to the start."""
    system, spin = model.system, slice(model.couplings.stop)
    own = np.r_[system.shift_of, system.coupling_of.ravel()]
    for a, b in [*combinations(range(len(system.names)), 2)] * 2:
        order = np.arange(len(system.names))
        order[[a, b]] = b, a
        taken = np.r_[system.shift_of[order], system.coupling_of[np.ix_(order, order)].ravel()]
        source = np.arange(len(parameters))
        source[own[own >= 0]] = taken[own >= 0]
        if system.counts[a] != system.counts[b] or (np.where(own >= 0, source[own], -1) != taken).any():
            continue  # the two differ in their couplings or their ties
        for part in (model.amplitudes, model.dampings):
            source[part] = part.start + source[model.shifts]
        now, then = (
            np.linalg.norm((one - model.start[: len(one)])[spin] / model.scatters_hz)
            for one in (parameters, parameters[source])
        )
        parameters = parameters[source] if then < now else parameters
    return parameters


def _same(one: Point, other: Point) -> bool:
    apart = (one.parameters - other.parameters)[: one.model.couplings.stop]
    return bool(np.abs(apart).max() < one.model.width_hz / 2)


def _finished(model: Model, minima: list[Minimum]) -> list[Point]:
    """The best few that differ, with no broadening and with the envelope free."""
    distinct: list[Point] = []
    for one in _within(minima, _CLOSE_COST):
        if not any(_same(one.point, other) for other in distinct):
            distinct.append(one.point)

    def judged(parameters: Real, earlier: Point) -> Point:
        """With the plain lines and the variances that an earlier fit shows."""
        pairs = zip(earlier.targets, earlier.signals, strict=True)
        targets = [Target.whole(one.band, one.unexplained_rows(own), model.envelope.damping) for one, own in pairs]
        return Point(model, targets, parameters)

    point = judged(np.r_[distinct[0].parameters, model.start[model.phases.stop :]], distinct[0])
    for _ in range(2):  # the variances fall as the lineshape is learnt
        point = point.minimized(0.05, 12, model.width_hz)
        point = judged(point.parameters, point)
    points = [point.minimized(0.01, 20, model.width_hz)]
    for other in distinct[1:_MOST_FINISHED]:
        parameters = np.r_[other.parameters[: model.couplings.stop], points[0].parameters[model.couplings.stop :]]
        points.append(Point(model, point.targets, parameters, point.variances).minimized(0.01, 20, model.width_hz))
    return sorted(points, key=lambda one: one.cost)
