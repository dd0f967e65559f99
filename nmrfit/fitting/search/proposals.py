"""What proposes lines: the maxima of the data, those of the residual, and the estimator's poles."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.components import WIDTH, Components
from nmrfit.fitting.model.fit import Fit, Model
from nmrfit.fitting.model.priors import penalty_for
from nmrfit.fitting.model.sampling import Sampling, fast_length
from nmrfit.fitting.search.spectra import filtered_power, maxima_of
from nmrfit.model.arrays import Complex, Mask, Real

_WIDTH_RATIO = 4.0  # from one matched filter to the next, which loses at most 11% of a line's gain
_FAINT_TAILS = 0.01  # of those of a line, in the spectrum's derivatives


@dataclass(frozen=True, slots=True, eq=False)
class Maxima:
    lines: Components  # the tallest first
    heights: Real  # as powers over the noise's
    half_widths: Real  # on x, less that of the filter


def visible_maxima(fit: Fit) -> Maxima:
    """Those of the first derivative of the data's spectrum, which has no baseline and needs no phase."""
    sampling, model = fit.sampling, fit.model
    rates = (model.dampings + sampling.resolution) / 2
    points = np.arange(min(sampling.points, int(10 / rates[0]) + 8))
    window = points * np.exp(-rates[0] * points) * np.cos(np.pi / 2 * points / sampling.points)
    tapers = [
        np.exp(-rate * np.arange(size)) * np.sin(np.pi * (0.15 + 0.85 * (np.arange(size) + 0.5) / size))
        for rate, size in zip(rates[1:], sampling.grid, strict=True)
    ]
    power = filtered_power(model, model.weights.applied(fit.signal), window, tapers, phased=False)
    radians, half_widths, heights = maxima_of(power, model, model.priors.penalty + _unphased_noise(fit), 12 * rates)
    poles = 1j * radians - model.dampings
    poles.real[:, 0] = -np.maximum(half_widths / 2 - rates[0] - 2 * sampling.resolution[0], model.dampings[0])
    clear = _stand_clear(poles, heights, sampling, _FAINT_TAILS, model.priors.penalty * model.noise_at(poles))
    return Maxima(fit.lines_at(poles[clear], "maximum"), heights[clear], half_widths[clear] - rates[0])


def phased_maxima(fit: Fit) -> Components:
    """Where a phased 1-D spectrum bends most. Without a phase, lines that overlap cancel and hide each other."""
    sampling, model, phasing = fit.sampling, fit.model, fit.model.phasing
    points = np.arange(min(sampling.points, int(14 / model.half_width) + 8))
    envelope = model.sampled_envelope[: len(points)]
    window = (points * np.cos(np.pi / 2 * points / sampling.points)) ** 2 * np.exp(-model.half_width * points)
    window = window * envelope.conj() / np.hypot(np.abs(envelope), 0.3)  # takes out the common shape's skew
    window /= np.sqrt(np.abs(window) ** 2 @ model.weights.inverse_variances[: len(points)])
    mixture = np.linalg.svd(fit.lines.amplitudes, full_matrices=False).Vh[0]  # of the spectra of a series
    row, size = mixture @ model.weights.applied(fit.signal)[:, 0, : len(points)], fast_length(4 * len(points))
    phases = phasing.zero_rad[0] + (phasing.slope_points[0] + sampling.start) * 2 * np.pi * np.fft.fftfreq(size)
    bends = (np.fft.fft(row * window, size) * np.exp(-1j * phases)).real
    least = tuning.WORTH_A_TRIAL * penalty_for(sampling.points, 1)
    radians, _, heights = maxima_of(bends**2, model, least, np.array([6 * model.half_width]))
    # Each line has a side lobe of the other sign on either side.
    poles, signs = 1j * radians - model.dampings, bends[np.rint(radians[:, 0] * size / (2 * np.pi)).astype(np.intp)]
    upright = signs * (sampling.overlaps(poles, fit.poles) @ (fit.lines.amplitudes @ mixture)) > 0
    poles, heights = poles[upright], heights[upright]
    return fit.lines_at(poles[_stand_clear(poles, heights, sampling, _FAINT_TAILS, shape=0.3)], "maximum")


def residual_maxima(fit: Fit, widths: float, least_widths: float = 0.0) -> Components:
    """Where matched filters find most in the residual, for lines up to so many times the typical width on x."""
    sampling, model = fit.sampling, fit.model
    tapers = [np.exp(-rate * np.arange(size)) for rate, size in zip(model.dampings[1:], sampling.grid, strict=True)]
    phased = model.phasing.tied and bool(sampling.grid)  # in 1-D a solvent or a baseline may have any phase
    spare, dampings = 0 if phased else _unphased_noise(fit), model.dampings.copy()
    dampings[0] = max(dampings[0], 1.5 * least_widths * model.half_width)
    poles, heights = fit.poles[:0], np.zeros(0)
    while True:
        points = np.arange(min(sampling.points, int(3 / max(dampings[0], 1e-9)) + 8))
        window = np.exp(-dampings[0] * points) * np.sqrt(np.cos(np.pi / 2 * points / sampling.points))
        power = filtered_power(
            model, fit.weighted_residual, window * model.sampled_envelope[: len(points)].conj(), tapers, phased
        )
        radians, _, own = maxima_of(power, model, 0.4 * model.priors.penalty + spare)
        found = 1j * radians - dampings
        least = tuning.WORTH_A_TRIAL * fit.penalties_at(found) * fit.variances_at(found)
        worthy = own - spare * model.noise_at(found) > least
        poles, heights = np.vstack([poles, found[worthy]]), np.r_[heights, own[worthy]]
        dampings[0] = _WIDTH_RATIO * (dampings[0] + sampling.resolution[0] / 2)
        if dampings[0] > min(widths * model.half_width, 0.3):
            break
    clear = _stand_clear(poles, heights, sampling, 1.0)
    lines = fit.lines_at(poles[clear], "residual")
    sizes = np.sqrt(heights[clear] * model.noise / sampling.unit_energies(poles[clear]) / len(fit.signal))
    return replace(lines, amplitudes=lines.amplitudes + sizes[:, None])


def estimated_lines(fit: Fit, poles: Complex) -> Components:
    """At the estimator's frequencies. It knows those far better than the dampings, which start near the typical."""
    lines, widths = fit.lines_at(poles, "estimator"), fit.model.priors.widths
    most = widths + np.where(np.arange(len(widths)), tuning.WIDTH_SCATTER, 1.0)
    return lines.with_parameters(WIDTH, lines.parameters[:, WIDTH].clip(widths - tuning.WIDTH_SCATTER, most))


def nearness(model: Model, lines: Components, others: Complex) -> Real:
    """The largest overlap of each line with any of these poles."""
    return model.sampling.overlaps(lines.poles(model.sampling), others).max(axis=1, initial=0)


def _unphased_noise(fit: Fit) -> float:
    """With no common phase to hold it to, noise reaches this much more power."""
    points, spectra = fit.sampling.points, len(fit.signal)
    return penalty_for(points, 2 * spectra * len(fit.sampling.signs)) - penalty_for(points, spectra)


def _stand_clear(
    poles: Complex, heights: Real, sampling: Sampling, tails: float, noise: Real | float = 0.0, shape: float = 1.0
) -> Mask:
    """Of what the tails and side lobes of taller maxima could give. The rest is left to a later residual to show."""
    leaks = np.zeros(len(poles))
    for part in np.array_split(np.arange(len(poles)), 1 + len(poles) // 256):
        overlaps = sampling.overlaps(poles[part], poles)
        shares = overlaps * (overlaps / 4 + tails * (1 + overlaps))
        if sampling.sparse:
            shares += 10 / sampling.samples * sampling.overlaps(poles[part, :1], poles) ** 2
        leaks[part] = np.max(shares * heights * (heights > heights[part, None]), axis=1, initial=0)
    return heights > noise + shape * leaks
