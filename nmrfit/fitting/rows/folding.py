"""From lines to rows. Lines that the data cannot tell apart are one row, with their sum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.components import PHASE
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.rows.errors import Covariance, Errors
from nmrfit.fitting.rows.profiles import outline, profiles_of
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import wrapped


@dataclass(frozen=True, slots=True, eq=False)
class Rows:
    """Frequencies and half widths are in radians a sample; errors are standard deviations."""

    of_lines: Index  # (lines,): the row of each
    heads: Index  # (rows,): the tallest line of each
    centres: Real  # (rows, axes)
    centre_errors: Real
    half_widths: Real
    half_width_errors: Real
    amplitudes: Real  # (rows, spectra), signed
    covariance: Covariance
    phases: Real  # (rows,): on x, at t = 0
    own_phases: Real  # (rows,): how far that lies from the common phase

    def __len__(self) -> int:
        return len(self.heads)

    @property
    def amplitude_errors(self) -> Real:
        return np.sqrt(self.covariance.variances(len(self)))

    @property
    def sizes(self) -> Real:
        return np.linalg.norm(self.amplitudes, axis=1)

    @property
    def strongest(self) -> int:
        """The spectrum with the most signal."""
        return int(np.argmax(np.sum(np.abs(self.amplitudes), axis=0)))

    @property
    def poles(self) -> Complex:
        return 1j * self.centres - self.half_widths


def rows_of(fit: Fit, errors: Errors, fold: bool) -> Rows:
    lines, phasing = fit.lines, fit.model.phasing
    centres, half_widths = profiles_of(lines, fit.model)
    hosts = _hosts(fit, errors, half_widths) if fold and len(lines) else np.arange(len(lines))
    heads, of_lines = np.unique(hosts, return_inverse=True)
    phases = lines.parameters[:, PHASE]
    # A line that lies folded into the sweep has another phase there, which for half a dwell is a sign.
    late = phasing.slope_points - [axis.delay_points for axis in fit.sampling.axes]
    folding = ((fit.poles.imag - wrapped(fit.poles.imag)) * late)[:, 1:] * (lines.identities < 0)[:, None]
    cosines = np.cos(phases - phases[heads][of_lines]).prod(axis=1) * np.sign(np.cos(folding)).prod(axis=1)
    sums = np.zeros((len(heads), lines.amplitudes.shape[1]))
    np.add.at(sums, of_lines, lines.amplitudes * cosines[:, None])
    row_centres, row_widths = centres[heads], half_widths[heads]
    for row in np.flatnonzero(np.bincount(of_lines) > 1):
        own = np.flatnonzero(of_lines == row)
        sizes, start = lines.amplitudes[own] @ sums[row] * cosines[own], int(np.searchsorted(own, heads[row]))
        row_centres[row], row_widths[row] = outline(
            centres[own], half_widths[own], sizes, start, fit.sampling.resolution
        )
    own_phases = phases[heads, 0]
    if not phasing.tied and len(heads):  # with no common phase there is no sign either
        inverted = sums[np.arange(len(sums)), np.argmax(np.abs(sums), axis=1)] < 0
        sums, own_phases = sums * np.where(inverted, -1, 1)[:, None], own_phases + np.pi * inverted
    return Rows(
        of_lines=of_lines,
        heads=heads,
        centres=row_centres,
        centre_errors=errors.poles[heads].imag,
        half_widths=row_widths,
        half_width_errors=errors.poles[heads].real,
        amplitudes=sums,
        covariance=errors.covariance.of_sums(of_lines, cosines),
        phases=own_phases + phasing.zero_rad[0] + phasing.slope_points[0] * fit.poles.imag[heads, 0],
        own_phases=own_phases,
    )


def _hosts(fit: Fit, errors: Errors, half_widths: Real) -> Index:
    """For each line, the line whose row it joins: a taller one that it trades amplitude with, or lies under."""
    lines, covariance = fit.lines, errors.covariance
    variances, sizes = covariance.variances(len(lines)).sum(axis=1), lines.sizes
    widths = half_widths + 0.3 * fit.sampling.resolution
    ranks = np.argsort(np.argsort(sizes / widths.prod(axis=1), kind="stable"))
    rising = ranks[covariance.pairs[:, 0]] < ranks[covariance.pairs[:, 1]]
    (low, high), covariances = covariance.pairs[rising].T, covariance.values[rising].sum(axis=1)
    gaps = np.abs(wrapped(fit.poles.imag[low] - fit.poles.imag[high]))
    correlations = covariances / np.sqrt(variances[low] * variances[high] + 1e-300)
    reach = widths[low] + widths[high]
    traded = (
        (sizes[low] ** 2 < tuning.DETERMINED**2 * variances[low])
        & (correlations < -0.5)
        & (gaps < 0.9 * reach).all(axis=1)
    )
    under = (
        (widths[low] > 2.5 * widths[high]).any(axis=1) & (gaps < widths[low]).all(axis=1) & (sizes[low] < sizes[high])
    )
    share = 0.2 + 0.3 * min(2 * fit.model.priors.lineshape_error / tuning.LINESHAPE_ERROR, 1)
    within = (gaps < share * reach).all(axis=1) & (widths[low, 0] < 10 * widths[high, 0])
    joined = np.flatnonzero((traded | under | within) & (lines.identities[low] < 0))
    joined = joined[np.argsort(-correlations[joined], kind="stable")]
    hosts = np.arange(len(lines))
    hosts[low[joined]] = high[joined]  # the last, and so the closest trade, holds
    while (hosts[hosts] != hosts).any():
        hosts = hosts[hosts]
    return hosts
