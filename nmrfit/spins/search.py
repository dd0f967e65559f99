"""The best minimum of the cost: several starts, each followed down through shrinking line broadening."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, count, islice

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.spins.bands import Band
from nmrfit.spins.model import Model, Point
from nmrfit.spins.targets import Target

_FEWEST_STARTS, _MOST_STARTS = 4, 24
_WORK_ALLOWED = 6e8  # over all starts, in the units of `Hamiltonian.work`
_CONFIRMATIONS = 3  # so many starts that end in a best minimum which fits well end the search
_WELL_FITTED = 0.05  # the residual over the signal
_HELD_COST = 0.2  # of its energy, for a row that is left to be a plain line
_FAINT = 0.05  # the energy of plain lines over that of the system
_SAME_COST, _CLOSE_COST = 0.05, 0.5  # in misfits; within the latter, the true lineshape may favour another minimum
_MOST_FINISHED = 3


@dataclass(frozen=True, eq=False)
class Minimum:
    point: Point
    other_rows: list[Index]  # of each band: those that the system does not explain, if they matter
    score: float  # the misfit, and the cost of the plain lines

    def excess_over(self, best: Minimum) -> float:
        """As a share of the best one's misfit."""
        return float((self.score - best.score) / (best.point.squares.sum() + 1e-300))


def search(model: Model, progress: Callable[[float], None]) -> list[Point]:
    """The minima that fit about as well as the best, which comes first. They share its targets and variances."""
    allowed = int(np.clip(_WORK_ALLOWED / model.hamiltonian.work, _FEWEST_STARTS, _MOST_STARTS))
    minima: list[Minimum] = []
    for number, (start, other_rows, broadening_hz) in enumerate(islice(_starts(model, minima), allowed)):
        progress(number / (allowed + 1))
        minima.append(_descended(model, start, other_rows, broadening_hz))
        minima.sort(key=lambda one: one.score)
        reached = sum(one.excess_over(minima[0]) < _SAME_COST for one in minima)
        if reached >= _CONFIRMATIONS and minima[0].point.misfits.max() < _WELL_FITTED:
            break
    distinct: list[Point] = []
    for one in minima:
        if one.excess_over(minima[0]) < _CLOSE_COST and not any(_same(one.point, other) for other in distinct):
            distinct.append(one.point)
    return _finished(model, distinct[:_MOST_FINISHED])


def _starts(model: Model, minima: list[Minimum]) -> Iterator[tuple[Real, list[Index], float]]:
    """Parameters, the rows to subtract and the first broadening. `minima` are those found so far, the best first."""
    start, spin = model.start[: model.phases.stop], slice(model.couplings.stop)
    scatters, rng = model.scatters_hz, np.random.default_rng(0)
    broadening_hz = max(scatters[0], 2 * model.width_hz)

    def shaken(parameters: Real, share: float) -> Real:
        """Even the first start is, since equal shifts and couplings of 0 are saddle points."""
        moved = parameters.copy()
        moved[spin] += share * np.minimum(scatters, 2 * scatters[-1]) * rng.standard_normal(len(scatters))
        return moved

    yield shaken(start, 0.03), [_far_rows(model, band) for band in model.bands], broadening_hz / 2
    for number in count():
        # A row that every minimum leaves unexplained is another compound's.
        others = [
            np.array(sorted(set.intersection(*map(set, rows))), dtype=np.intp)
            for rows in zip(*(one.other_rows for one in minima), strict=True)
        ]
        if number < 2:
            yield shaken(start, 0.03), others, broadening_hz * (2.0, 0.5)[number]
        elif number % 2:
            yield shaken(start, 0.5), others, broadening_hz * 2 ** rng.uniform(-2, 1)
        else:
            moved = start.copy()
            moved[spin] = _exchanged(model, minima[0].point.parameters[spin], rng)
            yield shaken(moved, 0.2), others, broadening_hz * 2 ** rng.uniform(-2.5, -0.5)


def _far_rows(model: Model, band: Band) -> Index:
    beyond = np.maximum(model.spans_hz[:, 0] - band.rows_hz[:, None], band.rows_hz[:, None] - model.spans_hz[:, 1])
    return np.flatnonzero(beyond.min(axis=1) > model.scatters_hz[0] + model.width_hz)


def _exchanged(model: Model, spin_hz: Real, rng: np.random.Generator) -> Real:
    """With the shifts of two neighbours exchanged, or their couplings to a third spin: the usual false minima."""
    system, moves = model.system, []
    shifts = spin_hz[system.shift_of]
    for a, b in combinations(range(len(shifts)), 2):
        if abs(shifts[a] - shifts[b]) < 3 * model.scatters_hz[0] + np.ptp(model.spans_hz[[a, b]], axis=1).mean():
            pairs = [system.shift_of[[a, b]], *system.coupling_of[[a, b]].T]
            moves += [pair for pair in pairs if pair.min() >= 0 and pair[0] != pair[1]]
    moved = spin_hz.copy()
    if moves:
        pair = moves[rng.integers(len(moves))]
        moved[pair] = spin_hz[pair[::-1]]
    return moved


def _descended(model: Model, parameters: Real, other_rows: list[Index], broadening_hz: float) -> Minimum:
    last_hz = model.width_hz / 2
    for width_hz in np.geomspace(
        broadening_hz, last_hz, max(round(np.log(broadening_hz / last_hz) / np.log(2.2)), 1) + 1
    ):
        targets = [Target.broadened(*pair, width_hz) for pair in zip(model.bands, other_rows, strict=True)]
        point = Point(model, targets, parameters).minimized(0.05, 8, width_hz + model.width_hz)
        parameters = point.parameters
    others = [target.unexplained_rows(signal) for target, signal in zip(targets, point.signals, strict=True)]
    targets = [Target.broadened(*pair, last_hz) for pair in zip(model.bands, others, strict=True)]
    point = Point(model, targets, relabelled(model, parameters))
    held = np.array([target.row_energies()[target.other_rows].sum() for target in targets])
    # Faint rows hardly mislead a search, and may be outer lines of the system that this minimum has missed.
    others = [rows[: len(rows) * (share > _FAINT)] for rows, share in zip(others, held / point.energies, strict=True)]
    return Minimum(point, others, point.squares.sum() + _HELD_COST * held.sum())


def relabelled(model: Model, parameters: Real) -> Real:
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


def _finished(model: Model, minima: list[Point]) -> list[Point]:
    """With no broadening, and with the envelope free."""

    def judged(parameters: Real, earlier: Point) -> Point:
        """With the plain lines and the variances that an earlier fit shows."""
        pairs = zip(earlier.targets, earlier.signals, strict=True)
        targets = [Target.whole(one.band, one.unexplained_rows(own), model.envelope.damping) for one, own in pairs]
        return Point(model, targets, parameters)

    point = judged(np.r_[minima[0].parameters, model.start[model.phases.stop :]], minima[0])
    for _ in range(2):  # the variances fall as the lineshape is learnt
        point = point.minimized(0.05, 12, model.width_hz)
        point = judged(point.parameters, point)
    points = [point.minimized(0.01, 20, model.width_hz)]
    for other in minima[1:]:
        parameters = np.r_[other.parameters[: model.couplings.stop], points[0].parameters[model.couplings.stop :]]
        points.append(Point(model, point.targets, parameters, point.variances).minimized(0.01, 20, model.width_hz))
    return sorted(points, key=lambda one: one.cost)
