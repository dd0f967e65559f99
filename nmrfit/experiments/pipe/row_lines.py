"""The lines of single rows, found quickly enough for thousands of them."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Complex
from nmrfit.pipeline.estimate import estimate_poles
from nmrfit.pipeline.schema import Config

_STEPS = 4
_ROUNDING = 1e-6  # single precision leaves this much of a row's size
_RIDGE = 1e-10  # keeps twin poles from large amplitudes that cancel


def shared_noise(rows: Complex) -> float:
    """The deviation of the complex noise. Second differences of the spectra ignore wings, and their median peaks."""
    rows = rows[rows.any(axis=1)]
    if not len(rows):
        return 1.0
    power = np.abs(np.diff(np.fft.fft(rows, norm="ortho"), 2)) ** 2 / (6 * np.log(2))
    return max(float(np.sqrt(np.median(power))), _ROUNDING * float(np.abs(rows).mean()))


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


def decays(poles: Complex, points: int) -> Complex:
    return np.exp(np.arange(points)[:, None] * poles)


def _held(poles: Complex) -> Complex:
    return np.clip(poles.real, -5, 0) + 1j * poles.imag


def _fitted(row: Complex, poles: Complex) -> tuple[Complex, Complex, Complex]:
    basis = decays(poles, len(row))
    amplitudes = _solve(basis, row, _RIDGE)
    return basis, amplitudes, row - basis @ amplitudes


def _solve(design: Complex, target: Complex, ridge: float) -> Complex:
    normal = design.conj().T @ design
    normal += np.diag(ridge * normal.diagonal().real + 1e-200)
    return np.asarray(np.linalg.solve(normal, design.conj().T @ target), dtype=complex)
