"""What the data say of each line, its own priors apart. The priors are learnt from it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.model.basis import projections
from nmrfit.fitting.model.components import GAUSSIAN
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.subband import Solution
from nmrfit.model.arrays import Real


@dataclass(frozen=True, slots=True, eq=False)
class Evidence:
    """Powers and energies are over the variance of the noise at each line."""

    parameters: Real  # (lines, parameters), as `Components` has them
    variances: Real
    shares: Real  # (lines,): the Gaussian shares as they were fitted
    share_powers: Real  # what a share of 1 would take out of the residual, in each degree of freedom
    powers: Real  # of the residual at each line
    energies: Real  # of all lines under it

    @classmethod
    def of(cls, solution: Solution, margin: int, fit: Fit) -> Evidence:
        """Of all but the first `margin` lines."""
        lines, priors, poles = solution.lines, solution.priors, solution.lines.poles(fit.sampling)
        posterior = 1 / np.abs(solution.by_line(solution.covariance.diagonal()))
        own = np.maximum(posterior - priors.precisions, 1e-6 * posterior)
        parameters = lines.parameters + priors.departures * priors.precisions / own
        powers = np.array([posterior[:, GAUSSIAN] / 2, residual_powers(solution), fit.energy_under(poles)])
        columns = parameters, lines.variances[:, None] / (2 * own), lines.parameters[:, GAUSSIAN]
        return cls(*(column[margin:] for column in (*columns, *powers / fit.model.noise_at(poles))))

    @classmethod
    def joined(cls, parts: list[Evidence], parameters: int) -> Evidence:
        none = cls(*np.zeros((2, 0, parameters)), *np.zeros((4, 0)))
        return cls(*(np.concatenate([getattr(part, name) for part in (none, *parts)]) for name in cls.__slots__))

    def misfits(self, common_share: float = 0.0) -> Real:
        """The energy of each line's departure from the common lineshape, in each degree of freedom."""
        return self.powers + (self.shares - common_share) ** 2 * self.share_powers


def misfits_of(solution: Solution) -> Real:
    """`residual_powers`, with what each line's Gaussian share has taken up."""
    shares = solution.lines.parameters[:, GAUSSIAN]
    return residual_powers(solution) + shares**2 / np.abs(solution.covariance.diagonal()[-len(shares) :]) / 2


def residual_powers(solution: Solution) -> Real:
    """At each line, in the shapes that lineshape error takes: the line times Laguerre polynomials. Noise gives 1."""
    band, lines, sampling = solution.band, solution.lines, solution.band.model.sampling
    *across, along = factors = [replace(one, table=one.table[:, :1], kinds=one.kinds[:1]) for one in solution.factors]
    ages = 2 * band.times[:, None] * sampling.half_widths(lines.poles(sampling))[:, 0]
    shapes = np.stack([ages**2 / 2 - 2 * ages + 1, 1 - 3 * ages + 1.5 * ages**2 - ages**3 / 6], axis=1) * along.table
    probes = [replace(one, kinds=np.zeros(4, dtype=np.intp)) for one in across]
    probes.append(replace(along, table=np.concatenate([shapes, 1j * shapes], axis=1), kinds=np.arange(4)))
    left = projections(band.target, probes) - band.gram(probes, factors) @ lines.amplitudes
    energies = np.array([band.energies([*across, replace(along, table=shapes[:, [kind]])]) for kind in (0, 1)] * 2)
    return np.sum(np.vecdot(left.reshape(4, len(lines), -1), lines.directions) ** 2 / (energies + 1e-300), axis=0) / 2
