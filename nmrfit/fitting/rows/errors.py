"""How well the data determine each line, and how well it fits them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.components import FREQUENCY, WIDTH, Components
from nmrfit.fitting.model.fit import Fit, Model
from nmrfit.fitting.model.sampling import Sampling
from nmrfit.fitting.model.subband import Solution, Subband
from nmrfit.fitting.search.evidence import residual_powers
from nmrfit.fitting.search.groups import with_margins
from nmrfit.model.arrays import Complex, Index, Mask, Real

_NOISE_POWER = 3.0  # of the residual at a line, which noise alone seldom passes


@dataclass(frozen=True, slots=True, eq=False)
class Covariance:
    """A sparse symmetric matrix for each spectrum. Entries at the same place add up."""

    pairs: Index  # (entries, 2)
    values: Real  # (entries, spectra)

    def of_sums(self, sums: Index, signs: Real) -> Covariance:
        """For the sums to which the lines go with these signs, each pair once and in rising order."""
        pairs, places = np.unique(np.sort(sums[self.pairs], axis=1), axis=0, return_inverse=True)
        values = np.zeros((len(pairs), self.values.shape[1]))
        np.add.at(values, places.ravel(), self.values * signs[self.pairs].prod(axis=1, keepdims=True))
        return Covariance(pairs, values / np.where(pairs[:, :1] == pairs[:, 1:], 1, 2))

    def variances(self, count: int) -> Real:
        """The diagonal, (lines, spectra)."""
        own, variances = self.pairs[:, 0] == self.pairs[:, 1], np.zeros((count, self.values.shape[1]))
        np.add.at(variances, self.pairs[own, 0], self.values[own])
        return np.abs(variances)


@dataclass(frozen=True, slots=True, eq=False)
class Errors:
    covariance: Covariance  # of the amplitudes, for the pairs of lines that are fitted together
    poles: Complex  # (lines, axes): the deviations of damping and frequency
    residual_powers: Real  # (lines,): the residual's power at each line, over the noise's

    def with_rough(self, line: Components, sampling: Sampling) -> Errors:
        """With one more line, which was not fitted and is known to a tenth."""
        pair, deviations = np.full((1, 2), len(self.poles)), 0.1 * (1 + 1j) * sampling.half_widths(line.anchors)
        pairs, values = np.vstack([self.covariance.pairs, pair]), [self.covariance.values, (0.1 * line.amplitudes) ** 2]
        poles = np.vstack([self.poles, deviations])
        return Errors(Covariance(pairs, np.vstack(values)), poles, np.r_[self.residual_powers, 0])


def errors_of(fit: Fit, narrow: tuple[Mask, Model] | None, lineshape_error: float | None) -> Errors:
    """With no lineshape error they are the noise's alone. The lines of the mask in `narrow` have its model."""
    sampling, count = fit.sampling, len(fit.lines)
    pairs, values = [np.zeros((0, 2), dtype=np.intp)], [np.zeros((0, len(fit.signal)))]
    deviations, powers = np.zeros(fit.lines.parameters.shape), np.zeros(count)
    kinds = [(np.ones(count, dtype=bool), fit)]
    if narrow is not None:
        kinds = [(~narrow[0], fit), (narrow[0], Fit.of(fit.signal, narrow[1], fit.lines))]
    for chosen, own in kinds:
        for core, members in with_margins(fit.poles, chosen, sampling):
            lines, poles = fit.lines[members], fit.poles[members]
            solution = Subband.around(own, lines).linearized(fit.anchored(lines, lines))
            variances, power = fit.model.noise_at(poles), residual_powers(solution)
            powers[core] = (power / variances)[: len(core)]
            if lineshape_error is not None:
                expected = tuning.EXPECTED_ERROR * lineshape_error**2 * fit.energy_under(poles)
                variances = np.maximum(variances + expected, power - _NOISE_POWER)
            block = amplitude_covariance(solution) * np.sqrt(np.outer(variances, variances))
            pairs.append(np.stack(np.meshgrid(core, members, indexing="ij"), axis=2).reshape(-1, 2))
            values.append(block[:, : len(core)].reshape(len(block), -1).T)
            own_variances = np.abs(solution.by_line(solution.covariance.diagonal())) * variances[:, None] / 2
            deviations[core] = np.sqrt(own_variances[: len(core)])
    frequencies = deviations[:, FREQUENCY] * _phase_leverage(fit)[:, None]
    dampings = deviations[:, WIDTH] * np.exp(fit.lines.parameters[:, WIDTH])
    # On an axis with no visible decay the prior's centre is itself unknown, and only the data bound a width.
    dampings = np.maximum(dampings, 2 * frequencies / (1 + (fit.model.dampings * sampling.spans) ** 4))
    return Errors(Covariance(np.vstack(pairs), np.vstack(values)), dampings + 1j * frequencies, powers)


def amplitude_covariance(solution: Solution) -> Real:
    """(spectra, lines, lines), for plain noise."""
    through = solution.coupling * solution.amplitudes.T[:, None]
    return (solution.inverse + through @ solution.covariance @ through.swapaxes(1, 2)) / 2


def _phase_leverage(fit: Fit) -> Real:
    """The common phase halves the variance of a frequency, but not for a line that sets that phase itself."""
    weights = fit.energies / fit.lines.variances * fit.model.phasing.tied
    design = np.column_stack([np.ones(len(weights)), fit.poles[:, 0].imag]) * np.sqrt(weights)[:, None]
    return np.sqrt(1 + np.sum(design @ np.linalg.pinv(design.T @ design) * design, axis=1))
