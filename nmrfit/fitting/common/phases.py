"""Rival guesses at the common phase, and the test of each against the tails of the whole spectrum."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.lineshape import Envelope, phase_factors
from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.axis import wrapped
from nmrfit.model.lines import Phasing

_SLOPES_POINTS = np.linspace(-4, 4, 801)
_MOST_LINES, _MULTIPLET_WIDTHS = 300, 12.0
_AGREEMENT = 0.25  # the mean cosine of twice the errors of phase; unrelated phases give about 0
_TAILS_WIDTHS, _BINS = 24.0, 8  # the window of the tails: its rate in typical widths, and the bins across its peaks


@dataclass(frozen=True, slots=True, eq=False)
class Tails:
    """The phase on x that the tails of the lines ask for."""

    phasing: Phasing
    precision: Real  # (2, 2): of its zero order and its slope
    agreement: float  # the mean cosine of twice the errors that it leaves


def rival_phasings(fit: Fit) -> list[Phasing]:
    """From lines whose phases are free: those on which most agree up to their signs, the likelier first.

    Free components of one multiplet often cancel, and then only their sum has the true phase. So sums are tried too.
    """
    sampling = fit.sampling
    strongest = np.argsort(-fit.energies / fit.model.noise_at(fit.poles), kind="stable")[:_MOST_LINES]
    lines, poles = fit.lines[strongest], fit.poles[strongest]
    own = lines.amplitudes[..., None] * phase_factors(lines, fit.model.phasing, sampling)[:, None]
    widths = sampling.half_widths(poles)
    typical = np.median(widths, axis=0)
    narrow = 1 / (1 + (widths[:, 0] / (3 * typical[0])) ** 4)
    gaps = np.sum((wrapped(poles.imag[:, None] - poles.imag) / typical) ** 2, axis=2)
    rivals = []
    for near in (np.eye(len(poles)), np.exp(-((gaps / _MULTIPLET_WIDTHS**2) ** 2))):
        amplitudes = np.tensordot(near * narrow, own, 1)
        sizes = np.linalg.norm(amplitudes, axis=(1, 2))
        # The strongest count alike, so that a solvent does not decide alone.
        most = max(np.quantile(sizes, 0.8), 0.01 * sizes.max())
        weights = narrow * np.minimum(sizes, most) ** 0.7 / near.sum(axis=1) + 1e-300
        weights /= weights.sum()
        zero, slope, agreement = _best_phase(amplitudes, poles.imag, weights, sampling.signs)
        rivals.append((agreement - min(_AGREEMENT + 1.5 * np.sqrt(weights @ near @ weights), 0.8), zero, slope))
    (lead, zero, slope), (_, other_zero, other_slope) = sorted(rivals, key=lambda rival: -rival[0])
    apart = np.abs(np.sin(zero - other_zero + (slope - other_slope) * poles.imag)).max() > 0.1
    return [Phasing(zero, slope, bool(lead > 0)), Phasing(other_zero, other_slope, bool(lead > 0))][: 1 + apart]


def _best_phase(amplitudes: Complex, radians: Real, weights: Real, signs: Real) -> tuple[Real, Real, float]:
    """Zero-order phases, slopes, and the least agreement on any axis."""
    axes, states = radians.shape[1], signs.min(axis=0) < 0
    zero, slope, agreement = np.zeros(axes), np.zeros(axes), np.ones(axes)
    strongest = amplitudes[:, np.argmax(np.sum(np.abs(amplitudes) ** 2, axis=(0, 2))), 0]
    upright = np.exp(1j * np.angle(strongest)) * (axes == 1)
    for axis in [0, *np.flatnonzero(states)]:
        # Against its opposite mirror a line shows twice its phase on x; against the mirror on one axis, on that axis.
        flipped = signs * np.where((np.arange(axes) == axis) if axis else states, -1, 1)
        partner = amplitudes[:, :, [np.flatnonzero((signs == row).all(axis=1))[0] for row in flipped]]
        products = (amplitudes * partner.conj())[:, :, signs[:, axis] > 0] if axis else amplitudes * partner
        slopes = _SLOPES_POINTS[np.abs(_SLOPES_POINTS) <= (1 if axis else np.inf)]
        phasors = np.exp(-1j * np.outer(slopes, radians[:, axis]))
        sums = phasors**2 @ (weights * np.exp(1j * np.angle(products.sum(axis=(1, 2)))))
        # Of slopes that do alike, a small one with few inverted lines wins.
        best = np.argmax(np.abs(sums) + 0.3 * np.abs(phasors @ (weights * upright)) - 0.05 * np.abs(slopes))
        zero[axis], slope[axis], agreement[axis] = np.angle(sums[best]) / 2, slopes[best], np.abs(sums[best])
    return zero, slope, float(agreement.min())


def phase_of_tails(fit: Fit) -> Tails:
    """Far tails are the first moments of a FID, when no lineshape has had time to turn the phase.

    So the data are held against the narrow lines in the common phase, under a window that leaves only those moments.
    It blurs each multiplet into one peak, whose phase depends on no detail of the fit.
    """
    sampling, model, phasing = fit.sampling, fit.model, fit.model.phasing
    rate, window = _first_moments(fit, _TAILS_WIDTHS)
    narrow = fit.lines[sampling.half_widths(fit.poles)[:, 0] < rate / 3].with_parameters(2, 0.0)
    some = slice(None, None, 1 + fit.signal.shape[1] // 2048)
    plain = np.zeros((*fit.signal.shape[:2], len(window)), dtype=fit.signal.dtype)
    replace(model, envelope=Envelope.none()).subtract(narrow.inverted(), plain)
    data, lines = (
        np.fft.fft(
            part.reshape(-1, len(window)) * (window / model.weights.inverse_variances[: len(window)]), 2 * len(window)
        )
        for part in (model.weights.applied(fit.signal[:, some])[..., : len(window)], plain[:, some])
    )
    seen, power, misfit = (np.sum(np.abs(part) ** 2, axis=0) + 1e-100 for part in (data, lines, data - lines))
    variances = (tuning.TAIL_PHASE_RAD * _highest_nearby(power) / power) ** 2
    variances += (np.median(misfit) / len(data) + 1e-5 * power.max()) / power
    design = np.column_stack([np.ones(len(power)), 2 * np.pi * np.fft.fftfreq(len(power))])
    errors, change = np.angle(np.sum(data * lines.conj(), axis=0)), np.zeros(2)
    for tolerance in np.geomspace(15, 0.05, 14):  # a robust line, which at first heeds all
        weighted = design.T / (variances * (1 + tolerance**2) + (errors - design @ change) ** 2 / 2) / (2 * _BINS)
        change = np.linalg.solve(weighted @ design + np.diag([1e-3, 2.0]), weighted @ errors)
    noise = model.noise * (window @ window) * (len(data) + 8 * np.sqrt(len(data)))
    weights = _clarity(seen, noise) * (seen / _highest_nearby(seen)) ** 2
    on_x = np.arange(len(sampling.axes)) == 0
    turned = Phasing(phasing.zero_rad + change[0] * on_x, phasing.slope_points + change[1] * on_x, tied=True)
    return Tails(turned, weighted @ design, float(np.average(np.cos(2 * (errors - design @ change)), weights=weights)))


def phasing_of_multiplets(fit: Fit) -> Phasing:
    """From the data of a 1-D alone, each multiplet blurred into one peak. No lineshape can mislead it."""
    model, window = fit.model, _first_moments(fit, 2 * _TAILS_WIDTHS)[1]
    early = (model.weights.applied(fit.signal) / model.weights.inverse_variances)[:, 0, : len(window)] * window
    radians, points = 2 * np.pi * np.fft.fftfreq(16 * len(window)), np.arange(len(window))
    spectra, timed = (np.fft.fft(part, len(radians)) for part in (early, early * points))
    power = np.sum(np.abs(spectra) ** 2, axis=0) + 1e-100
    # A lone peak has nearly the group delay of the window. One that interferes with others has not, nor their phase.
    delays = np.sum(timed * spectra.conj(), axis=0).real / power / np.average(points, weights=window + 1e-100)
    weights = _clarity(power, 9 * model.noise * (window @ window) * len(early)) * np.exp(
        -(((delays - 0.85) / 0.2) ** 4)
    )
    tops = _is_top(power)
    weights, radians = (weights[tops] + 1e-100) / np.sum(weights[tops] + 1e-100), radians[tops, None]
    amplitudes = spectra.T[tops] * np.exp(-1j * radians * fit.sampling.start)
    agreeing = weights
    for tolerance_rad in (0.5, 0.2):
        zero, slope, _ = _best_phase(amplitudes[..., None], radians, agreeing / agreeing.sum(), fit.sampling.signs)
        errors = np.angle(np.sum((amplitudes * np.exp(-1j * (zero + slope * radians))) ** 2, axis=1)) / 2
        agreeing = weights * (np.abs(errors) < tolerance_rad) + 1e-100
    # Any two peaks agree on some line.
    return Phasing(zero, slope, tied=bool(agreeing.sum() > 0.6 and agreeing.sum() ** 2 > 2.5 * agreeing @ agreeing))


def _first_moments(fit: Fit, widths: float) -> tuple[float, Real]:
    """The rate of a window that leaves only those, at so many typical widths; and the window."""
    rate = min(widths * fit.model.half_width, 0.25)
    ages = rate * np.arange(min(fit.sampling.points, int(10 / rate)))
    return rate, ages**2 * np.exp(-ages)


def _clarity(power: Real, noise: Real | float) -> Real:
    """How much each bin counts. The strongest peaks count alike, so that a solvent does not decide alone."""
    level = np.clip(np.sort(power[_is_top(power)])[-3:].min(), 1e-5 * power.max(), 0.1 * power.max())
    return np.minimum(power / level, 1) ** 0.35 * np.maximum(1 - noise / power, 1e-9) ** 2 * (power >= 0.01 * level)


def _is_top(power: Real) -> Mask:
    return (power >= np.roll(power, 1)) & (power >= np.roll(power, -1))


def _highest_nearby(power: Real) -> Real:
    return np.max([np.roll(power, step) * np.exp(-((step / _BINS) ** 2)) for step in range(-_BINS, _BINS + 1)], axis=0)


def upright(fit: Fit) -> Fit:
    """Turned by 180° if that makes most of the signal positive."""
    lines, phasing = fit.lines, fit.model.phasing
    strongest = lines.amplitudes[:, np.argmax(np.sum(lines.amplitudes**2, axis=0))]
    heights = fit.energies * fit.model.half_width / fit.sampling.half_widths(fit.poles)[:, 0]
    if np.sign(strongest) @ np.minimum(heights, 1e6) ** 0.25 >= 0:
        return fit
    turned = replace(phasing, zero_rad=phasing.zero_rad + np.pi * (np.arange(len(phasing.zero_rad)) == 0))
    return replace(fit, model=replace(fit.model, phasing=turned), lines=lines.inverted())
