"""The lines of single rows, found quickly enough for thousands of them."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nmrfit.config.schema import Config
from nmrfit.model.arrays import Complex, Real
from nmrfit.pipeline.estimate import estimate_poles

_STEPS = 4
_MOST_TAILS, _TAIL_POINTS = 128, 48
_RANK_MARGIN = 1.1  # that estimate scatters more, so it wins only where it is clearly the lower
_ROUNDING = 1e-6  # single precision leaves this much of a row's size
_RIDGE = 1e-10  # keeps twin poles from large amplitudes that cancel


def shared_noise(rows: Complex) -> float:
    """The deviation of the complex noise. Second differences of the spectra ignore wings, and their median peaks.

    Short rows with strong lines leave no bin free, but do leave their Hankel matrices short of full rank.
    """
    rows = rows[rows.any(axis=1)]
    if not len(rows):
        return 1.0
    power = np.abs(np.diff(np.fft.fft(rows, norm="ortho"), 2)) ** 2 / (6 * np.log(2))
    tails = rows[:: 1 + len(rows) // _MOST_TAILS, -_TAIL_POINTS:]
    unit_noise = np.random.default_rng(0).normal(0, 0.5**0.5, (_MOST_TAILS, 2 * tails.shape[1])).view(np.complex128)
    by_rank = _RANK_MARGIN * _least_singular_value(tails) / _least_singular_value(unit_noise)
    return max(min(float(np.sqrt(np.median(power))), by_rank), _ROUNDING * float(np.abs(rows).mean()))


def _least_singular_value(rows: Complex) -> float:
    hankels = sliding_window_view(rows, rows.shape[1] // 3 + 1, axis=1)
    return float(np.median(np.linalg.svd(hankels, compute_uv=False)[:, -1]))


def lines_of(row: Complex, noise: float, config: Config) -> tuple[Complex, Complex]:
    """Poles, and amplitudes at the first point: the estimator's, then a few Gauss-Newton steps. No line grows."""
    poles = _held(estimate_poles(row, noise, config.subbands, config.estimator, planes=False).poles[:, 0])
    times = np.arange(len(row))[:, None] / len(row)
    basis, amplitudes, residual = _fitted(row, poles)
    caution = 1e-4
    for _ in range(_STEPS if config.refine.enabled and len(poles) else 0):
        step = _solve(np.hstack([basis, basis * times * amplitudes]), residual, caution)[len(poles) :] / len(row)
        trial = _fitted(row, moved := _held(poles + step))
        gain = np.vdot(residual, residual).real - np.vdot(trial[2], trial[2]).real
        if gain > 0:
            poles, (basis, amplitudes, residual) = moved, trial
        if abs(gain) < 0.5 * noise**2:
            break
        caution *= 0.1 if gain > 0 else 100
    return poles, amplitudes


def confidence(poles: Complex, amplitudes: Complex, points: int, noise: float, size: int) -> Real:
    """How much of each line to trust (later points, lines): the mean of exp(iδt) over its frequency's error δ."""
    basis = decays(poles, points)
    normal = _normal(np.hstack([basis, basis * np.arange(points)[:, None] * amplitudes]), _RIDGE)
    variances = noise**2 / 2 * np.abs(np.linalg.inv(normal).diagonal()[len(poles) :])
    beyond = np.arange(1, size - points + 1)  # t counts from the row's middle, and the trust is whole at its end
    return np.exp(-np.outer(beyond * (beyond + points), variances) / 2)


def decays(poles: Complex, points: int) -> Complex:
    return np.exp(np.arange(points)[:, None] * poles)


def _held(poles: Complex) -> Complex:
    return np.clip(poles.real, -5, 0) + 1j * poles.imag


def _fitted(row: Complex, poles: Complex) -> tuple[Complex, Complex, Complex]:
    basis = decays(poles, len(row))
    amplitudes = _solve(basis, row, _RIDGE)
    return basis, amplitudes, row - basis @ amplitudes


def _solve(design: Complex, target: Complex, ridge: float) -> Complex:
    return np.asarray(np.linalg.solve(_normal(design, ridge), design.conj().T @ target), dtype=complex)


def _normal(design: Complex, ridge: float) -> Complex:
    normal = design.conj().T @ design
    return normal + np.diag(ridge * normal.diagonal().real + 1e-200)
