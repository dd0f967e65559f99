"""A fit at any stage, and its cost."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import isqrt
from typing import Any

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.basis import Grid, direct_factor, indirect_factors, product, rows_of
from nmrfit.fitting.model.components import PHASE, Components, damping_of
from nmrfit.fitting.model.lineshape import Envelope, decays_of
from nmrfit.fitting.model.priors import Priors
from nmrfit.fitting.model.sampling import CACHED_NUMBERS, Sampling
from nmrfit.fitting.model.weights import Weights
from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.axis import wrapped
from nmrfit.model.lines import Phasing
from nmrfit.model.synthesis import sum_lines


@dataclass(frozen=True, eq=False)
class Model:
    """All that the cost depends on, but for the lines."""

    sampling: Sampling
    phasing: Phasing
    envelope: Envelope
    priors: Priors
    weights: Weights
    noise: float  # the variance of a complex point
    noise_levels: Real  # (bins of x,), in FFT order: how many times as noisy a stretch or a t1 ridge is

    @cached_property
    def dampings(self) -> Real:
        """Of a typical line on each axis."""
        return damping_of(self.priors.widths, self.sampling)

    @property
    def half_width(self) -> float:
        """Of a typical line on x, as a spectrum shows it."""
        return float(self.dampings[0] + self.sampling.resolution[0])

    @cached_property
    def sampled_envelope(self) -> Complex:
        return self.envelope.at(self.sampling.times)

    def is_broad(self, poles: Complex) -> Mask:
        return self.sampling.half_widths(poles)[:, 0] > tuning.BROAD_WIDTHS * self.half_width

    def with_priors(self, **changes: Any) -> Model:
        return replace(self, priors=replace(self.priors, **changes))

    def subtract(self, lines: Components, weighted: Complex) -> None:
        """Takes W times the signal of these lines from `weighted` (spectra, rows, first points), in place."""
        sampling, points = self.sampling, weighted.shape[-1]
        if not sampling.grid:  # the rows are long, and a table of lines by points would not pay
            decays = decays_of(lines, self.phasing, sampling)[0]
            signal = sum_lines(decays, sampling.signs, np.zeros((1, 0)), sampling.start, sampling.points)[:, 0]
            weighted -= self.weights.applied(signal * self.sampled_envelope)[..., :points]
            return
        run = isqrt(sampling.points) + 1
        grid = Grid(np.arange(0.0, sampling.points, run), np.arange(float(run)))
        along = direct_factor(lines.parameters, self.phasing, sampling, grid, False).table[: sampling.points, 0]
        along = sampling.rounded(self.weights.applied(along.T * self.sampled_envelope)[:, :points])
        sizes = rows_of(indirect_factors(lines.parameters, self.phasing, sampling, False), lines.amplitudes)
        rows, step = weighted.reshape(-1, points), 1 + CACHED_NUMBERS // points
        for first in range(0, len(rows), step):
            rows[first : first + step] -= product(sizes[first : first + step], along)

    def energies(self, lines: Components) -> Real:
        """Of each line alone, over the noise's variance."""
        return lines.sizes**2 * self.sampling.unit_energies(lines.poles(self.sampling)) / self.noise

    def noise_at(self, poles: Complex) -> Real:
        bins = len(self.noise_levels)
        below, share = np.divmod(poles[:, 0].imag * bins / (2 * np.pi), 1)
        below = below.astype(np.intp) % bins
        return (1 - share) * self.noise_levels[below] + share * self.noise_levels[below + 1 - bins]

    def bonds(self, lines: Components) -> Real:
        """The strength of a prior that two lines which overlap have one shape. They could else trade it for area."""
        poles, overlaps = lines.anchors, self.sampling.overlaps
        errors = np.maximum(lines.variances - self.noise_at(poles), 0) + 1e-100
        centred = poles.real.astype(complex)
        alike = overlaps(centred, centred) ** 6  # a hump is not bound to the lines on top of it
        shares = np.maximum(overlaps(poles, poles) - tuning.LEAST_OVERLAP, 0) * alike
        return tuning.BOND * shares * 2 / (1 / errors[:, None] + 1 / errors)


@dataclass(frozen=True, eq=False)
class Fit:
    signal: Complex  # (spectra, rows, x points), at a scale near 1
    model: Model
    lines: Components
    weighted_residual: Complex  # W (signal − lines)

    @classmethod
    def of(cls, signal: Complex, model: Model, lines: Components) -> Fit:
        residual = model.weights.applied(signal)
        if len(lines):
            model.subtract(lines, residual)
        return cls(signal, model, lines, residual)

    @property
    def sampling(self) -> Sampling:
        return self.model.sampling

    @property
    def residual(self) -> Complex:
        """The signal less the lines and the nuisance."""
        return self.weighted_residual * (1 / self.model.weights.inverse_variances).astype(self.signal.real.dtype)

    @cached_property
    def poles(self) -> Complex:
        return self.lines.poles(self.sampling)

    @cached_property
    def energies(self) -> Real:
        return self.model.energies(self.lines)

    def with_priors(self, **changes: Any) -> Fit:
        return replace(self, model=self.model.with_priors(**changes))

    def lines_at(self, poles: Complex, origin: str) -> Components:
        return Components.at(poles, self.sampling, len(self.signal), origin)

    def energy_under(self, poles: Complex) -> Real:
        """The energy of the fit's lines that lineshape error may show to a line at each of these poles.

        Close by, the errors of the lines add up as their heights do. Their tails add up in energy.
        """
        sampling = self.sampling
        widths, own = sampling.half_widths(poles)[:, None], sampling.half_widths(self.poles)
        overlaps = sampling.overlaps(poles, self.poles)
        ages = -self.poles[:, 0].real * sampling.points / tuning.ERROR_EFOLDS
        sizes = np.sqrt(self.energies) * np.maximum(ages / np.hypot(1, ages), tuning.LEAST_GROWTH)
        heights = overlaps / np.prod(2 * np.sqrt(widths * own) / (widths + own), axis=2) @ sizes
        gaps = wrapped(poles[:, :1].imag - self.poles[:, 0].imag) / (widths[..., 0] + own[:, 0])
        return heights**2 + overlaps / (1 + (gaps / tuning.TAIL_WIDTHS) ** 2) @ self.energies

    def variances_at(self, poles: Complex) -> Real:
        """Of noise and lineshape error together, over that of plain noise."""
        return self.model.noise_at(poles) + self.model.priors.lineshape_error**2 * self.energy_under(poles)

    def penalties_at(self, poles: Complex) -> Real:
        """In local variances. A line is the less of a surprise, the more lines lie near its place on x."""
        reach = min(tuning.DENSITY_WIDTHS * self.model.half_width, 1.0)
        near = np.sum((1 + (wrapped(poles[:, :1].imag - self.poles[:, 0].imag) / reach) ** 2) ** -2, axis=1)
        return self.model.priors.penalty - np.log1p(tuning.DENSITY_ODDS * np.maximum(near - 2, 0) * 4 / reach)

    def anchored(self, lines: Components, among: Components) -> Components:
        """With the variance, the priors' weight and the penalty that befit each line where it now lies."""
        model, poles = self.model, lines.poles(self.sampling)
        cosines = np.cos(lines.parameters[:, None, PHASE] - among.parameters[:, PHASE]).prod(axis=2)
        opposed = np.clip(1 - lines.directions @ among.directions.T * cosines, 0, 1) ** 2
        opposed *= np.outer(lines.sizes > 0, among.sizes > 0)
        overlaps, energies = self.sampling.overlaps(poles, among.poles(self.sampling)), model.energies(among)
        cancelled = tuning.OPPOSED_VARIANCE * model.priors.lineshape_error**2 * (opposed * overlaps**2) @ energies
        patch = np.minimum(10 * np.sum(opposed * overlaps * (energies > model.energies(lines)[:, None]), axis=1), 1)
        variances, wider = self.variances_at(poles) + cancelled, poles.copy()
        wider.real[:, 0] = np.minimum(-tuning.PATCH_WIDTHS * model.half_width, poles.real[:, 0])
        factors = 1 + tuning.OPPOSED_PENALTY * patch * model.priors.shape_limited
        return replace(
            lines,
            anchors=poles,
            variances=variances,
            prior_weights=np.maximum(variances, self.variances_at(wider)),
            penalties=variances * factors * self.penalties_at(poles),
        )


def cost(fit: Fit) -> float:
    """What the fit minimises: the weighted misfit, and for each line its priors and its penalty."""
    misfit = np.vdot(fit.residual.astype(complex), fit.weighted_residual).real
    return float(misfit) + fit.model.priors.terms(fit.lines, fit.model.bonds(fit.lines)).cost
