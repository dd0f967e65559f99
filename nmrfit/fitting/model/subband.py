"""The cost as a function of a few lines, with all others held.

Near one frequency decays are slow, and a few nodes stand for all points of x. So the residual is summed onto those
nodes once, and from then on the work does not grow with the points. Amplitudes are solved for at each step, which
is known as variable projection.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nmrfit.fitting.model import nodes
from nmrfit.fitting.model.basis import Factor, Grid, direct_factor, indirect_factors, product, projections, rows_of
from nmrfit.fitting.model.components import FREQUENCY, GAUSSIAN, GAUSSIAN_RANGE, WIDTH, Components, width_of
from nmrfit.fitting.model.fit import Fit, Model
from nmrfit.fitting.model.priors import PriorTerms
from nmrfit.fitting.solver import minimize
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import wrapped

_MOST_DEAD_EFOLDS = 6.0  # between t = 0 and the first point


@dataclass(frozen=True, eq=False)
class Subband:
    model: Model
    grid: Grid
    block: int
    between_nodes: Real  # (blocks, nodes, nodes)
    blind: Complex  # (early nodes, terms)
    target: Complex  # (spectra · rows, nodes): W times the data less the lines that are held

    @classmethod
    def around(cls, fit: Fit, lines: Components, others: Components | None = None) -> Subband:
        """For varying these `lines` of the fit, and for adding `others`."""
        weights, every = fit.model.weights, lines if others is None else Components.joined(lines, others)
        carrier, block, blocks = nodes.layout(every.poles(fit.sampling), fit.sampling)
        band = cls(
            fit.model,
            Grid(block * np.arange(float(blocks)), nodes.interpolation(block)[0], carrier),
            block,
            weights.between_nodes(block)[:blocks],
            nodes.gathered(weights.blind.T, block, min(blocks, -(-len(weights.blind) // block)), carrier).T,
            nodes.gathered(fit.weighted_residual.reshape(-1, fit.sampling.points), block, blocks, carrier),
        )
        if lines.amplitudes.any():
            *across, along = band.factors(lines, derivatives=False)
            band.target[:] += product(rows_of(across, lines.amplitudes), band.weighted(along.table)[:, 0].T)
        return band

    @cached_property
    def times(self) -> Real:
        return self.grid.points + self.model.sampling.start

    @cached_property
    def envelope(self) -> Complex:
        return self.model.envelope.at(self.times)

    def factors(self, lines: Components, derivatives: bool = True) -> list[Factor]:
        """Of unit lines; x is the last."""
        model = self.model
        along = direct_factor(lines.parameters, model.phasing, model.sampling, self.grid, derivatives, self.envelope)
        return [*indirect_factors(lines.parameters, model.phasing, model.sampling, derivatives), along]

    def weighted(self, table: Complex) -> Complex:
        """W times each signal of a table (nodes, …)."""
        flat = table.reshape(len(table), -1)
        weighted = product(self.between_nodes, flat.reshape(*self.between_nodes.shape[:2], -1)).reshape(flat.shape)
        if self.blind.size:
            weighted[: len(self.blind)] -= self.blind @ (self.blind.conj().T @ flat[: len(self.blind)])
        return weighted.reshape(table.shape)

    def gram(self, left: list[Factor], right: list[Factor]) -> Real:
        """The inner products (columns · lines, columns · lines) of two sets of lines and their derivatives."""
        gram: Any = 1.0
        for one, other in zip(left, right, strict=True):
            table = self.weighted(other.table) if other is right[-1] else other.table
            columns: Any = one.table.reshape(len(table), -1)
            others: Any = table.reshape(len(table), -1)
            if other is right[-1] and np.isrealobj(gram):  # then only the real part counts, which is half the work
                columns, others = (np.concatenate([part.real, part.imag]) for part in (columns, others))
            part = (columns.conj().T @ others).reshape(*one.table.shape[1:], *table.shape[1:])
            gram = part if len(left) == 1 else gram * part.take(other.kinds, 2).take(one.kinds, 0)
        return np.ascontiguousarray(gram.real).reshape(gram.shape[0] * gram.shape[1], -1)

    def energies(self, factors: list[Factor]) -> Real:
        """Of each unit line."""
        *across, along = (factor.table[:, 0] for factor in factors)
        energies = np.vecdot(along.T, self.weighted(along).T).real
        return energies * np.prod([np.sum(np.abs(part) ** 2, axis=0) for part in across], axis=0)

    @property
    def ridge(self) -> float:
        """The share of its energy that a line costs: next to nothing, but much for large ones that cancel."""
        return 3 * self.model.priors.lineshape_error**2 + 1e-11

    def linearized(self, lines: Components, bonds: Real | None = None) -> Solution:
        """The cost with the best amplitudes for lines of these parameters."""
        factors, count = self.factors(lines), len(lines)
        gram, onto = self.gram(factors, factors), projections(self.target, factors)
        gram[range(count), range(count)] = gram.diagonal()[:count] * (1 + self.ridge) + 1e-200
        inverse = np.asarray(np.linalg.inv(gram[:count, :count]), dtype=float)
        amplitudes = inverse @ onto[:count]
        amplitudes += inverse @ (onto[:count] - gram[:count, :count] @ amplitudes)
        misfit = float(np.vdot(amplitudes, gram[:count, :count] @ amplitudes - 2 * onto[:count]))
        bonds = self.model.bonds(lines) if bonds is None else bonds
        priors, lines = self.model.priors.terms(lines, bonds), replace(lines, amplitudes=amplitudes)
        return Solution(self, lines, misfit + priors.cost, factors, gram, onto, inverse, bonds, priors)

    def limits(self, lines: Components) -> tuple[Real, Real, Real]:
        """The lowest and highest parameters that the nodes can follow, and the longest step of each."""
        sampling = self.model.sampling
        lower, upper, longest = np.full((3, *lines.parameters.shape), [[[-np.inf]], [[np.inf]], [[0.7]]])
        longest[:, FREQUENCY] = sampling.half_widths(lines.poles(sampling))
        lower[:, WIDTH], upper[:, WIDTH] = width_of(0, sampling), 0.0
        lower[:, GAUSSIAN], upper[:, GAUSSIAN] = GAUSSIAN_RANGE
        widest = min(1.0, _MOST_DEAD_EFOLDS / (abs(sampling.start) + 1e-9))
        if self.block > nodes.NODES:
            centres = lines.parameters[:, 0] - wrapped(lines.parameters[:, 0] - self.grid.carrier_rad)
            lower[:, 0], upper[:, 0] = centres + np.array([[-1.25], [1.25]]) * nodes.BLOCK_RADIANS / self.block
            widest = min(widest, 1.5 * nodes.BLOCK_EFOLDS / self.block)
        upper[:, 1] = np.log(widest)
        if (lifetime := self.block * len(self.between_nodes)) < sampling.points:
            lower[:, 1] = np.log(0.55 * nodes.LIFETIME_EFOLDS / lifetime)
        return np.minimum(lower, lines.parameters), np.maximum(upper, lines.parameters), longest


@dataclass(frozen=True, eq=False)
class Solution:
    """Lines with their best amplitudes. Vectors over parameters list one kind of parameter after another."""

    band: Subband
    lines: Components
    cost: float  # less that of the subband with no lines
    factors: list[Factor]
    gram: Real  # of the lines, and then of their derivatives
    projections: Real  # of the target on the same, for each spectrum
    inverse: Real  # of the lines' part of `gram`
    bonds: Real
    priors: PriorTerms

    @property
    def parameters(self) -> Real:
        return self.lines.parameters.T.ravel()

    def by_line(self, vector: NDArray[Any]) -> NDArray[Any]:
        """A vector over parameters, as (lines, parameters)."""
        return vector.reshape(-1, len(self.lines)).T

    @cached_property
    def amplitudes(self) -> Real:
        """Of the line that each parameter belongs to, (parameters, spectra)."""
        return np.concatenate([self.lines.amplitudes] * self.lines.parameters.shape[1])

    @cached_property
    def coupling(self) -> Real:
        """(lines, parameters): how the amplitudes fall as each parameter of a unit line rises."""
        return self.inverse @ self.gram[: len(self.lines), len(self.lines) :]

    @cached_property
    def gradient(self) -> Real:
        count, priors = len(self.lines), self.priors
        of_priors = priors.precisions * priors.departures + priors.bond_matrix @ priors.departures * self._bonded
        left = self.projections[count:] - self.gram[count:, :count] @ self.lines.amplitudes
        own = self.gram[count:, :count].reshape(-1, count, count).diagonal(axis1=1, axis2=2).ravel()
        left -= self.band.ridge * own[:, None] * self.amplitudes
        return of_priors.T.ravel() - np.vecdot(left, self.amplitudes)

    @cached_property
    def hessian(self) -> Real:
        lines, count, sampling = self.lines, len(self.lines), self.band.model.sampling
        hessian = self.gram[count:, count:] - self.gram[count:, :count] @ self.coupling
        blocks = hessian.reshape(-1, count, len(hessian) // count, count)
        blocks *= (lines.amplitudes @ lines.amplitudes.T)[:, None]
        for kind in np.flatnonzero(self._bonded):
            blocks[kind, :, kind] += self._bonded[kind] * self.priors.bond_matrix
        # A line whose amplitude vanishes has no place; this keeps it within a few widths of where it is.
        diagonal = self.priors.precisions.copy()
        diagonal[:, FREQUENCY] += 0.1 * lines.variances[:, None] / sampling.half_widths(lines.anchors) ** 2
        hessian.flat[:: len(hessian) + 1] += diagonal.T.ravel()
        return hessian

    @property
    def _bonded(self) -> Real:
        return self.band.model.priors.bonded

    @cached_property
    def covariance(self) -> Real:
        """The inverse of the Hessian: twice the covariance of the parameters in plain noise."""
        scales = np.abs(self.hessian.diagonal()) ** -0.5
        scales = np.outer(scales, scales)
        return np.linalg.inv(self.hessian * scales + 1e-11 * np.eye(len(scales))) * scales

    def stepped(self, step: Real) -> Components:
        """The lines after as much of a step as stays within their limits."""
        lower, upper, longest = self.band.limits(self.lines)
        parameters = self.lines.parameters + np.clip(self.by_line(step), -longest, longest)
        return replace(self.lines, parameters=np.clip(parameters, lower, upper))

    def minimized(self, at_rest: float, must_reach: float = np.inf, most_steps: int = 30) -> Solution:
        """The nearest minimum: where a step promises less than `at_rest` times the variance of the lines it moves."""
        lines = self.lines
        lower, upper, longest = (limit.T.ravel() for limit in self.band.limits(lines))
        return minimize(
            lambda parameters: self.band.linearized(replace(lines, parameters=self.by_line(parameters)), self.bonds),
            self,
            at_rest * np.tile(lines.variances, lines.parameters.shape[1]),
            lower=lower,
            upper=upper,
            longest_step=longest,
            must_reach=must_reach,
            most_steps=most_steps,
        )
