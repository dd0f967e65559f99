"""The priors, learnt from the lines themselves: the typical width, and the lineshape error."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.components import GAUSSIAN, WIDTH, width_of
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.search.evidence import Evidence
from nmrfit.fitting.search.proposals import visible_maxima
from nmrfit.model.arrays import Real

_NOISE_MISFIT = 2.2  # that noise alone seldom passes


def with_width_of_maxima(fit: Fit) -> Fit:
    """With a first typical width on x. The first look gives the width at which to look."""
    resolution = fit.sampling.resolution[0]
    for _ in range(2):
        maxima = visible_maxima(fit)
        if not len(heights := maxima.heights[:200]):
            break
        logs = np.log(np.maximum(maxima.half_widths[:200] - resolution, resolution))
        strengths = np.minimum(heights, heights[:3].min()) ** 0.25  # tall lines count most, but no lone giant decides
        middle = np.average(logs, weights=strengths)
        for _ in range(8):
            middle = np.average(logs, weights=strengths / np.hypot(tuning.WIDTH_SCATTER, logs - middle))
        width = width_of(max(np.exp(middle) - resolution, 0.3 * resolution), fit.sampling)[0]
        fit = fit.with_priors(widths=np.r_[width, fit.model.priors.widths[1:]])
    return fit


def typical_widths(fit: Fit, evidence: Evidence) -> Real:
    """The centre of Student's t on each axis. Where the data say little, it stays near what it was."""
    before, sampling, widths = fit.model.priors.widths, fit.sampling, evidence.parameters[:, WIDTH]
    spreads = tuning.WIDTH_FREEDOM * (evidence.variances[:, WIDTH] + tuning.WIDTH_SCATTER**2)
    # A weak line may be a patch or a hump, and counts less.
    strengths = np.minimum(evidence.energies / (np.quantile(evidence.energies, 0.8) + 1e-300), 1)[:, None] ** 0.25
    middle = before
    for _ in range(10):
        weights = strengths / (spreads + (widths - middle) ** 2)
        if not sampling.grid:
            truncated = 1 / (1 + (np.exp(middle) * sampling.points / tuning.ERROR_EFOLDS) ** 2)
            weights *= 1 - (widths > middle) * truncated * (1 - tuning.TRUNCATED_WEIGHT)
        middle = (np.sum(weights * widths, axis=0) + 0.05 * before) / (weights.sum(axis=0) + 0.05)
    return np.maximum(middle.clip(before - 1, before + 1), width_of(0, sampling))


def measured_error(evidence: Evidence, beyond_noise: bool, quantile: float = tuning.ERROR_QUANTILE) -> float:
    """The lineshape error that the strong lines show: at the least if `beyond_noise`, and else at the most."""
    weights, most = _sensitivities(evidence), tuning.COMMON_GAUSSIAN
    # A Gaussian share that even the sharpest lines have is the common shape, and no error.
    misfits = evidence.misfits(np.clip(_quantile(evidence.shares, weights, tuning.ERROR_QUANTILE), -most, most))
    errors = np.sqrt(np.maximum(misfits - _NOISE_MISFIT * beyond_noise, 0) / (evidence.energies + 1e-300))
    # Well above what noise could hide the mean is geometric, so that a few close pairs in its range count little.
    hidden = 1 / np.sqrt(_quantile(evidence.energies, weights, 0.5) + 1)
    return tuning.ERROR_OVER_QUANTILE * float(
        hidden * np.expm1(_quantile(np.log1p(errors / hidden), weights, quantile))
    )


def error_left(evidence: Evidence, cross_peaks: bool) -> float:
    """The most lineshape error that the finished fit may hide, for its error bars."""
    if cross_peaks:
        return 2 * measured_error(evidence, beyond_noise=True)
    return 4 * _quantile(np.sqrt(evidence.powers / (evidence.energies + 1e-300)), _sensitivities(evidence), 0.5)


def granted_error(fit: Fit, evidence: Evidence, least: float) -> float:
    """The lineshape error for the cost. A cross peak always hides couplings, so it has as much as noise may hide."""
    error, most = measured_error(evidence, not fit.sampling.grid), tuning.LINESHAPE_ERROR
    if fit.sampling.grid:
        most = float(np.clip(measured_error(evidence, True) / 3, most, tuning.MULTIPLET_ERROR))
    return float(np.clip(error, max(least, tuning.LEAST_ERROR), most))


def least_error(fit: Fit, evidence: Evidence) -> float:
    """How far the first estimate may fall. More lines would mimic any shape, but a small error may be close pairs."""
    first = granted_error(fit, evidence, 0)
    return tuning.ERROR_FALL * first * min(first / tuning.LINESHAPE_ERROR, 1) ** 2


def with_priors_learnt(fit: Fit, evidence: Evidence, error: float) -> Fit:
    widths, limited = typical_widths(fit, evidence), error**2 * np.quantile(evidence.energies, 0.9)
    truncation = 1 + (tuning.ERROR_EFOLDS / (np.exp(widths[0]) * fit.sampling.points)) ** 2
    limited *= min(error / tuning.LINESHAPE_ERROR, 1) ** 2 / (1 + limited) / truncation
    fit = fit.with_priors(widths=widths, lineshape_error=error, shape_limited=float(limited))
    if not fit.model.phasing.tied:
        return fit
    least = max(tuning.PHASE_SCATTER * error, tuning.LEAST_PHASE_SCATTER_RAD)
    return fit.with_priors(phase_scatter_rad=max(_phase_scatter(evidence, least), least))


def common_gaussian_share(fit: Fit) -> float:
    """The Gaussian share that even the sharper of the strong lines have."""
    if not len(fit.lines):
        return 0.0
    return float(np.clip(_quantile(fit.lines.parameters[:, GAUSSIAN], np.sqrt(fit.energies), 0.3), 0, 1))


def _phase_scatter(evidence: Evidence, least: float) -> float:
    """Twice the median departure from the common phase, beyond its error, of the lines that could show one."""
    phases, variances = evidence.parameters[:, 2], evidence.variances[:, 2]
    beyond = np.sqrt(np.maximum(np.sin(phases) ** 2 - 4 * variances, 0))
    return 2 * _quantile(beyond, 1 / (1 + variances / least**2) ** 2, 0.5)


def _sensitivities(evidence: Evidence) -> Real:
    """Near 1 for lines that are strong enough to show a lineshape error, and else near 0."""
    telling = 3 * tuning.LINESHAPE_ERROR**2 * evidence.energies
    return (telling / (1 + telling)) ** 2


def _quantile(values: Real, weights: Real, share: float) -> float:
    """Averaged over nearby shares, so that it moves little when one value passes another."""
    order = np.argsort(values)
    weights = weights[order] + 1e-300
    shares = (np.cumsum(weights) - weights / 2) / weights.sum()
    return float(np.interp(share * np.linspace(0.6, 1.4, 9), shares, values[order]).mean())
