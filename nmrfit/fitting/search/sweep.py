"""One pass over the lines, group by group. Each group lowers the cost with the others held."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.basis import projections
from nmrfit.fitting.model.components import PHASE, Components
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.priors import FREE
from nmrfit.fitting.model.subband import Subband
from nmrfit.fitting.search.evidence import Evidence
from nmrfit.fitting.search.groups import groups_of, margin_of, with_margins
from nmrfit.fitting.search.moves import Moves, improved
from nmrfit.model.arrays import Complex, Mask

_PROPOSAL_COUNT = 0.3  # towards the size of its group, since most proposals fail
_RESTLESS = 3.0  # in variances: the fall in a group's cost that makes its neighbours due again


@dataclass(frozen=True, slots=True, eq=False)
class Swept:
    fit: Fit
    evidence: Evidence  # of the lines that were visited, which come last in the fit
    restless: Complex  # the poles of those that changed


def sweep(
    fit: Fit,
    moves: Moves | None = None,
    proposed: Components | None = None,
    due: Mask | None = None,
    held: Mask | None = None,
) -> Swept:
    """Visits the groups that have a proposal or a line that is `due`, the strongest first. Some lines may be `held`."""
    sampling, count, lines, poles = fit.sampling, len(fit.lines), fit.lines, fit.poles
    proposed, alive = lines[:0] if proposed is None else proposed, np.ones(count, dtype=bool)
    fresh, free = np.ones(len(proposed), dtype=bool), alive.copy() if held is None else ~held
    every, strengths = np.vstack([poles, proposed.poles(sampling)]), np.r_[fit.energies, fit.model.energies(proposed)]
    numbers, due = np.flatnonzero(np.r_[free, fresh]), np.r_[alive if due is None else due, fresh]
    groups = [
        numbers[own] for own in groups_of(every[numbers], sampling, np.where(numbers < count, 1, _PROPOSAL_COUNT))
    ]
    working, found, restless = replace(fit, weighted_residual=fit.weighted_residual.copy()), [], [poles[:0]]
    for group in sorted((group for group in groups if due[group].any()), key=lambda group: -strengths[group].max()):
        core, offered = group[group < count], proposed[group[group >= count] - count]
        alive[core] = free[core] = False
        margin = margin_of(every[group], poles, free, sampling)
        old = lines[np.r_[margin, core]]
        band = Subband.around(working, old, offered)
        offered = _in_own_phases(offered, band, old)
        broad = offered[fit.model.is_broad(offered.poles(sampling))]  # a solvent or a baseline may have any phase
        offered = Components.joined(offered, _in_own_phases(broad, band, old, [2]))
        starts = [old]
        if not len(old):  # the strongest proposal, in each phase that it is offered in
            strongest = offered.anchors[np.argmax(strengths[group])]
            starts = [offered[[line]] for line in np.flatnonzero((offered.anchors == strongest).all(axis=1)).tolist()]
        first = min((band.linearized(fit.anchored(start, old)) for start in starts), key=lambda one: one.cost)
        solution = first.minimized(tuning.AT_REST)
        if moves is not None:
            solution = improved(solution, len(margin), offered, moves, fit)
        new = _near_common_phase(solution.lines)
        if len(new):
            found.append(Evidence.of(solution, len(margin), fit))
            if len(new) != len(old) or first.cost - solution.cost > _RESTLESS * new.variances.mean():
                restless.append(new.poles(sampling)[len(margin) :])
        else:
            restless.append(old.poles(sampling))
        if len(new) != len(old) or solution is not first or not _has_amplitudes(old, new, fit):
            fit.model.subtract(Components.joined(new, old.inverted()), working.weighted_residual)
        else:
            new = replace(new, amplitudes=old.amplitudes, parameters=old.parameters)
        lines = Components.joined(lines, new[len(margin) :])
        for column, values in zip(vars(lines).values(), vars(new).values(), strict=True):
            column[margin] = values[: len(margin)]
        added = np.ones(len(new) - len(margin), dtype=bool)
        alive, free, poles = np.r_[alive, added], np.r_[free, added], lines.poles(sampling)
    return Swept(
        replace(working, lines=lines[alive]), Evidence.joined(found, lines.parameters.shape[1]), np.vstack(restless)
    )


def with_amplitudes(fit: Fit, lines: Components, sweeps: int = 1) -> Fit:
    """These lines instead of the fit's, with least-squares amplitudes; and phases, where those are free.

    In the first sweep each line takes the phase of the data at its place. In later ones phases are solved together.
    """
    lines = replace(lines, amplitudes=np.zeros(lines.amplitudes.shape), parameters=lines.parameters.copy())
    fit = replace(fit, lines=lines, weighted_residual=fit.model.weights.applied(fit.signal))
    groups = list(with_margins(lines.poles(fit.sampling), np.ones(len(lines), dtype=bool), fit.sampling))
    for number in range(sweeps):
        for _, members in groups:
            old = lines[members]
            band = Subband.around(fit, old)
            new = band.linearized(_in_joint_phases(old, band) if number else _in_own_phases(old, band, old[:0])).lines
            new = _near_common_phase(new)
            fit.model.subtract(Components.joined(new, old.inverted()), fit.weighted_residual)
            lines.parameters[members], lines.amplitudes[members] = new.parameters, new.amplitudes
    return replace(fit)


def _has_amplitudes(old: Components, new: Components, fit: Fit) -> bool:
    """Whether the old amplitudes are as good as the new. Leaving them spares a pass over all the data."""
    change = replace(old, amplitudes=new.amplitudes - old.amplitudes)
    return bool(fit.model.energies(change).sum() < tuning.AT_REST)


def _near_common_phase(lines: Components) -> Components:
    """The same lines, with phases near the common one; the rest is a sign."""
    inversions = np.rint(lines.parameters[:, PHASE] / np.pi)
    lines = lines.with_parameters(PHASE, lines.parameters[:, PHASE] - np.pi * inversions)
    return replace(lines, amplitudes=lines.amplitudes * (-1) ** inversions.sum(axis=1)[:, None])


def _free_phases(band: Subband) -> list[int]:
    """The columns of the phases that follow no common one."""
    free = band.model.sampling.has_phase * (band.model.priors.phase_scatter_rad >= FREE)
    return (3 * np.flatnonzero(free) + 2).tolist()


def _in_own_phases(
    lines: Components, band: Subband, present: Components, columns: list[int] | None = None
) -> Components:
    """Each line in the phase of what the `present` ones leave at its place, on the axes where phases are free."""
    for column in (columns if columns is not None else _free_phases(band)) if len(lines) else []:
        factors = band.factors(lines)
        left = projections(band.target, factors)
        if len(present):
            left = left - band.gram(factors, band.factors(present, derivatives=False)) @ present.amplitudes
        left = left.reshape(-1, *lines.amplitudes.shape)
        lines = _rephased(lines, column, left[0] + 1j * left[column + 1])
    return lines


def _in_joint_phases(lines: Components, band: Subband) -> Components:
    """In the phases of least-squares amplitudes for each line and for its copy in quadrature."""
    for column in _free_phases(band):
        both = Components.joined(lines, lines.with_parameters(column, lines.parameters[:, column] + np.pi / 2))
        along, across = np.split(band.linearized(both).lines.amplitudes, 2)
        lines = _rephased(lines, column, along + 1j * across)
    return lines


def _rephased(lines: Components, column: int, amplitudes: Complex) -> Components:
    """By the phase that each line's amplitudes (lines, spectra) share, up to their signs."""
    return lines.with_parameters(column, lines.parameters[:, column] + np.angle(np.sum(amplitudes**2, axis=1)) / 2)
