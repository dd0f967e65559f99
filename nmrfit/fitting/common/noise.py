"""The variance of the noise, from the residual: its level, how it varies along x, and its excess at early times."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.sampling import Sampling
from nmrfit.fitting.model.weights import Weights
from nmrfit.model.arrays import Complex, Real

_ROUNDING = 2e-5  # no receiver is this quiet, relative to its signal; noiseless data are given as much
_BLOCK_BINS, _MOST_ROWS = 512, 512
_FEWEST_RIDGE_ROWS, _RIDGE_QUANTILE = 24, 0.35
_SPOILT_POINTS = 12  # the first ones may hold anything


class Early(Enum):
    """How the first points of x are weighted."""

    EVENLY = auto()
    FOR_NARROW_LINES = auto()  # as if they held the errors of the strong lines' tails too
    FOR_BROAD_LINES = auto()  # by the variance that they show


def with_noise_measured(fit: Fit, ridges: bool, early: Early) -> Fit:
    """Under the weights that its residual suggests; its model may have changed since that residual was taken."""
    sampling, model = fit.sampling, fit.model
    rows = _indirect_spectra(fit.weighted_residual, sampling) / model.weights.inverse_variances
    noise, levels = _noise_profile(rows, _power_of_lines(fit))
    if ridges and sampling.grid:
        levels = np.maximum(levels, _ridge_variance(rows, model.dampings[0]))
    variances = np.ones(sampling.points)
    if early is not Early.EVENLY:
        points, narrow = np.arange(1, sampling.points + 1), early is Early.FOR_NARROW_LINES
        ages = tuning.BASELINE_WIDTHS * model.half_width * points
        error = model.priors.lineshape_error**2 * fit.energies.max(initial=0)
        least = (-np.expm1(-ages)) ** (-2 * narrow * error / (error + 2 * model.priors.penalty))
        most = np.expm1(-ages * (1 if narrow else 8)) ** -2 + (min(_SPOILT_POINTS, len(points) / 16) / points) ** 6
        variances = np.clip(_early_excess(rows, noise), least, most)
        # Where a FID is cut off, an error at its end rings through the whole spectrum.
        variances *= np.minimum(_early_excess(rows[:, ::-1], noise), np.expm1(-2 * ages) ** -2)[::-1]
    weights = Weights(1 / (noise * variances), model.weights.nuisance)
    return Fit.of(fit.signal, replace(model, noise=noise, noise_levels=levels / noise, weights=weights), fit.lines)


def _power_of_lines(fit: Fit) -> float:
    """The mean power of the signal; in 1-D less the nuisance, where a solvent may be nearly all of it."""
    weights, signal = fit.model.weights, fit.signal
    if not fit.sampling.grid:
        signal = weights.applied(signal) / weights.inverse_variances
    return float(np.vdot(signal, signal).real) / signal.size


def _indirect_spectra(residual: Complex, sampling: Sampling) -> Complex:
    """Some rows (rows, points) of the residual with y transformed, so that peaks fill few. Noise keeps its variance."""
    rows = residual.reshape(-1, sampling.points)
    if sampling.sparse or not sampling.grid:
        return rows[:: 1 + len(rows) // _MOST_ROWS].astype(complex)
    size, states = sampling.grid[0], sampling.axes[1].states
    planes = rows.reshape(-1, size, 1 + states, sampling.points)
    planes = planes[:: 1 + len(rows) // _MOST_ROWS].astype(complex)
    mirrors = np.tensordot([[1, 1j], [1, -1j]] / np.sqrt(2) if states else [[1]], planes, (1, 2))
    taper = np.sqrt(np.sin(np.pi * (np.arange(size) + 0.5) / size))  # keeps a cut-off peak out of its column
    return np.fft.fft(mirrors * (taper / np.linalg.norm(taper))[:, None], axis=2).reshape(-1, sampling.points)


def _noise_profile(rows: Complex, signal_power: float) -> tuple[float, Real]:
    """The typical variance, and the variance at each bin of x.

    Second differences ignore baselines and the tails of lines, and their median ignores the peaks.
    A stretch of x gets its own level only where it is clearly the noisier.
    """
    least, points = max(_ROUNDING**2 * signal_power, 1e-30), rows.shape[1]
    if points < 5:
        return least, np.full(points, least)
    power = np.abs(np.diff(np.fft.fft(rows, norm="ortho"), 2)) ** 2 / (6 * np.log(2))
    typical = max(float(np.median(power)), least)
    blocks = int(np.clip(power.shape[1] // _BLOCK_BINS, 1, 32))
    levels = [np.median(block) / 1.2 for block in np.array_split(power, blocks, axis=1)]
    middles = (np.arange(blocks) + 0.5) * points / blocks
    return typical, np.maximum(np.interp(np.arange(points), middles, levels), typical)


def _ridge_variance(rows: Complex, damping: float) -> Real:
    """The variance that a line of this damping on x meets in each column, peaks apart; 0 where rows are too few.

    t1 noise has the line's own shape along x, and fills a column where a peak takes a few points: hence a quantile.
    """
    if len(rows) < _FEWEST_RIDGE_ROWS:
        return np.zeros(rows.shape[1])
    decay = np.exp(-damping * np.arange(rows.shape[1]))
    power = np.abs(np.fft.fft(rows * (decay / np.linalg.norm(decay)))) ** 2
    by_chance = 1 + 5 / np.sqrt(len(rows))
    return np.quantile(power, _RIDGE_QUANTILE, axis=0) / (-np.log(1 - _RIDGE_QUANTILE) * by_chance)


def _early_excess(rows: Complex, noise: float) -> Real:
    """The variance at each point over the noise's, by the median of the spectra of ever longer early stretches."""
    points = rows.shape[1]
    lengths, excess = 2 ** np.arange(2, int(np.log2(points)) - 1), []
    for length in lengths:
        taper, first = np.sin(np.pi * (np.arange(length) + 0.5) / length), length // 4 - 1
        power = np.abs(np.fft.fft(rows[:, first : first + length] * taper, max(int(length), 64))) ** 2 / (taper @ taper)
        excess.append(np.median(power) / (np.log(2) * noise) - 0.3 - 4 / np.sqrt(length * len(rows)))
    falling = np.log(np.maximum.accumulate([1, *excess[::-1]])[::-1])
    return np.exp(np.interp(np.log(np.arange(1, points + 1)), np.log(3 * 2.0 ** np.arange(len(falling))), falling))
