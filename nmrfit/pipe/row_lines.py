"""The lines of single rows, found quickly enough for thousands of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nmrfit.config.schema import Config
from nmrfit.fitting.solver import Residual, minimize
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.synthesis import decays
from nmrfit.pipeline.estimate import estimate_poles

_STEPS, _MOST_DAMPING = 4, 5.0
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
    """Poles, and amplitudes at the first point: the estimator's, then a few steps of the solver. No line grows."""
    poles = estimate_poles(row, noise, config.subbands, config.estimator, planes=False).poles[:, 0]
    best = _fitted(row, np.r_[poles.real.clip(-_MOST_DAMPING, 0), poles.imag])
    if config.refine.enabled and len(poles):
        lower, upper = np.repeat([[-_MOST_DAMPING, -np.inf], [0, np.inf]], len(poles), axis=1)
        best = minimize(partial(_fitted, row), best, noise**2 / 2, lower=lower, upper=upper, most_steps=_STEPS)
    return best.poles, best.amplitudes


def confidence(poles: Complex, amplitudes: Complex, points: int, noise: float, size: int) -> Real:
    """How much of each line to trust (later points, lines): the mean of exp(iδt) over its frequency's error δ."""
    basis = decays(poles, 0, 1, points)
    normal = _normal(np.hstack([basis, basis * np.arange(points)[:, None] * amplitudes]), _RIDGE)
    variances = noise**2 / 2 * np.abs(np.linalg.inv(normal).diagonal()[len(poles) :])
    beyond = np.arange(1, size - points + 1)  # t counts from the row's middle, and the trust is whole at its end
    return np.exp(-np.outer(beyond * (beyond + points), variances) / 2)


@dataclass(frozen=True, slots=True, eq=False)
class _RowFit(Residual):
    poles: Complex
    amplitudes: Complex


def _fitted(row: Complex, parameters: Real) -> _RowFit:
    """With least-squares amplitudes, for the real and then the imaginary parts of the poles."""
    poles = np.array([1, 1j]) @ parameters.reshape(2, -1)
    basis = decays(poles, 0, 1, len(row))
    slopes = basis * np.arange(len(row))[:, None]
    solved = np.linalg.solve(_normal(basis, _RIDGE), basis.conj().T @ np.column_stack([row, slopes]))
    amplitudes = solved[:, 0].astype(complex)
    slopes = ((slopes - basis @ solved[:, 1:]) * amplitudes).T
    jacobian = np.ascontiguousarray(np.vstack([slopes, 1j * slopes])).view(float)
    return _RowFit(parameters, (basis @ amplitudes - row).view(float), jacobian, poles, amplitudes)


def _normal(design: Complex, ridge: float) -> Complex:
    normal = design.conj().T @ design
    return normal + np.diag(ridge * normal.diagonal().real + 1e-200)
