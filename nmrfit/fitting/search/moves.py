"""Adding, splitting, merging and removing the lines of one subband. A move is kept only if it lowers the cost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.components import Components
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.subband import Solution
from nmrfit.fitting.search.evidence import misfits_of
from nmrfit.fitting.search.forecasts import additions, halves_of, margins_of, removals
from nmrfit.model.arrays import Index, Mask, Real

_ROUNDS, _TRIALS, _TRIAL_STEPS = 3, 6, 10
_APART, _ONE_MAXIMUM, _TRIED = 0.1, 0.5, 0.93  # overlaps: of moves that are made at once, lines with no dip, like moves


@dataclass(frozen=True, slots=True, eq=False)
class Moves:
    """Which moves a sweep may make. Removing a line, and adding a proposed one, it always may."""

    splits: bool = False
    estimated: Components | None = None  # the estimator's lines, if whole runs of lines may be exchanged


def improved(solution: Solution, margin: int, proposed: Components, moves: Moves, fit: Fit) -> Solution:
    """After all moves that lower the cost. The first `margin` lines only give way."""
    first = solution
    solution = _pruned(solution, margin)
    if moves.estimated is not None and len(solution.lines) > margin:
        for run, rivals in list(_rival_runs(solution, margin, moves.estimated, fit)):
            solution = _exchanged(solution, run, rivals, fit)
    refused = fit.poles[:0]
    for _ in range(_ROUNDS):
        before = solution
        for _ in range(_TRIALS if len(solution.lines) else 0):
            lines = solution.lines
            strong = (
                moves.splits & (fit.model.energies(lines) > 4 * lines.penalties) & (np.arange(len(lines)) >= margin)
            )
            forecast = additions(solution, np.flatnonzero(strong), proposed, fit)
            poles = forecast.lines.poles(fit.sampling)
            fresh = fit.sampling.overlaps(poles, refused).max(axis=1, initial=0) < _TRIED
            if not (batches := _batches(forecast.worth * fresh, fit.sampling.overlaps(poles, poles))):
                break
            for chosen in batches:
                new, kept = forecast.lines[chosen], solution.stepped(forecast.steps[chosen].sum(axis=0))
                must_reach = solution.cost - margins_of(new, solution).sum()
                if (trial := _tried(solution, kept, new, fit, must_reach)) and trial.cost < must_reach:
                    solution = trial
                    break
            else:
                refused = np.vstack([refused, poles[batches[-1]]])
        if solution is before:
            break
        solution = _pruned(solution, margin)
    return solution.minimized(tuning.AT_REST) if solution is not first and len(solution.lines) else solution


def _batches(worth: Real, overlaps: Real) -> list[Index]:
    """The moves that are worth a trial and lie apart, to be made at once; and failing that, the best alone."""
    order = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth > 1)]
    order = order[~np.tril(overlaps[np.ix_(order, order)] > _APART, -1).any(axis=1)]
    return [order, order[:1]][: min(len(order), 2)]


def _tried(solution: Solution, kept: Components, new: Components, fit: Fit, must_reach: float) -> Solution | None:
    """The minimum with these lines, if it gets so low. Newcomers then pay as befits the places where they rest."""
    band = solution.band
    trial = band.linearized(Components.joined(kept, new)).minimized(tuning.TRIAL_AT_REST, must_reach, _TRIAL_STEPS)
    if trial.cost >= must_reach:
        return None
    lines = trial.lines
    return band.linearized(Components.joined(lines[: len(kept)], fit.anchored(lines[len(kept) :], lines)))


def _pruned(solution: Solution, margin: int) -> Solution:
    sampling, needed = solution.band.model.sampling, solution.lines.anchors[:0]
    for _ in range(2 * _TRIALS):
        forecast, anchors = removals(solution, margin), solution.lines.anchors
        fresh = ~(anchors[:, None] == needed).all(axis=2).any(axis=1)
        if not (batches := _batches(forecast.worth * fresh, sampling.overlaps(anchors, anchors))):
            break
        for chosen in batches:
            kept = solution.stepped(forecast.steps[chosen].sum(axis=0))[np.delete(np.arange(len(anchors)), chosen)]
            if not len(kept):
                if solution.cost > 0:
                    return replace(solution, lines=kept, cost=0.0)
                continue
            trial = solution.band.linearized(kept).minimized(tuning.TRIAL_AT_REST, solution.cost, _TRIAL_STEPS)
            if trial.cost < solution.cost:
                solution = trial
                break
        else:
            needed = np.vstack([needed, anchors[batches[-1]]])
    return solution


def _rival_runs(
    solution: Solution, margin: int, estimated: Components, fit: Fit
) -> Iterator[tuple[Components, Components]]:
    """Runs of lines, and what might stand for each: one broad line, the estimator's lines, or each line split.

    Single moves cannot get there, since lines that overlap are bound to be alike.
    """
    core, sampling = solution.lines[margin:], fit.sampling
    poles = core.poles(sampling)
    overlaps, poor = sampling.overlaps(poles, poles), misfits_of(solution)[margin:] > core.penalties
    for run in _runs(overlaps > _ONE_MAXIMUM):
        if len(run) > 2:
            centre = np.average(poles[run], axis=0, weights=core.sizes[run] + 1e-300)
            spread = np.average(np.abs(poles[run].imag - centre.imag), axis=0, weights=core.sizes[run] + 1e-300)
            yield core[run], fit.lines_at((centre - spread)[None], "merge")
    near = sampling.overlaps(estimated.poles(sampling), solution.lines.poles(sampling))
    for run in _runs(overlaps > _APART):
        if poor[run].mean() >= 0.4:
            hosts = core[run[poor[run]]]
            yield hosts, Components.joined(*halves_of(hosts, np.zeros(len(hosts), dtype=np.intp), 0.45, fit.model))
            # The estimator comes second, since a little noise changes its poles.
            own = estimated[np.isin(near.argmax(axis=1) - margin, run) & (near.max(axis=1) > 0.3)]
            if len(run) < len(own) <= 2.5 * len(run) + 2:
                yield core[run], own


def _runs(linked: Mask) -> list[Index]:
    """The connected parts of a graph."""
    while ((wider := linked @ linked) != linked).any():
        linked = wider
    owners = linked.argmax(axis=1)
    return [np.flatnonzero(owners == owner) for owner in np.unique(owners)]


def _exchanged(solution: Solution, run: Components, rivals: Components, fit: Fit) -> Solution:
    """With the rivals instead of the run, less those of them that are not needed, if that is better."""
    gone = (solution.lines.anchors[:, None] == run.anchors).all(axis=2).any(axis=1)
    if gone.sum() != len(run) or (run.identities >= 0).any():  # an earlier exchange has taken some
        return solution
    kept = solution.lines[~gone]
    rivals = fit.anchored(replace(rivals, amplitudes=0 * rivals.amplitudes), kept)
    margin, spare = margins_of(rivals, solution).mean(), 0.4 * rivals.penalties.sum()
    must_reach = solution.cost - max(len(rivals) - len(run), 0) * margin + spare
    if (trial := _tried(solution, kept, rivals, fit, must_reach)) is None:
        return solution
    trial = _pruned(trial, len(kept))
    added = max(len(trial.lines) - len(solution.lines), 0)
    return trial if len(trial.lines) and trial.cost < solution.cost - added * margin else solution
