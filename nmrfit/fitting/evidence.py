"""What a line must explain to count as one."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.noise import has_ridges, ridge_variance
from nmrfit.fitting.projection import Atoms
from nmrfit.fitting.rules import Rules, noise_threshold
from nmrfit.fitting.window import Window, across
from nmrfit.model.arrays import Complex, Mask, Real

_SCATTER = 1.3  # the median of a stretch of plain noise strays about this far


class Evidence:
    """The noise, the signal and the residual under each of some lines, which need not be in the model."""

    def __init__(self, atoms: Atoms, residual: Complex, rules: Rules) -> None:
        window, count = atoms.window, len(atoms.poles)
        self.window, self.rules = window, rules
        direct, indirect = atoms.direct[:count], atoms.indirect.conj()
        # t·line has next to no wings. So a far, strong line, whose errors are smooth here, does not count as signal.
        compact = atoms.direct[count:] - window.sampling.start * direct
        direct_norm, compact_norm = (np.sqrt(np.vecdot(part, part).real) + 1e-150 for part in (direct, compact))
        indirect /= np.sqrt(np.vecdot(indirect, indirect, axis=2).real)[:, :, None]
        left = across(residual, direct.conj().T) / direct_norm
        data = atoms.along_x(window.data)
        self.residual = (left * indirect).sum(axis=2)  # (spectra, mirrors, lines), against lines of unit norm
        self.data = (data[..., :count] * indirect).sum(axis=2)
        under = (data[..., count:] * indirect).sum(axis=2) - window.sampling.start * self.data
        self.data /= direct_norm
        self.signal = 2 * energy(under / compact_norm)  # for a lone line, its energy
        self.variance = np.full(count, window.variance)
        if rules.ridge_weight and has_ridges(window.sampling):
            ridge = ridge_variance(left, window.sampling) * rules.ridge_weight / _SCATTER
            self.variance = np.maximum(self.variance, ridge)
        self.clutter = np.maximum(self.variance, clutter(window, residual))

    def opposed(self, amplitudes: Complex) -> Mask:
        """Whether amplitudes (spectra, mirrors, lines) work against the data at their place."""
        return np.sum((amplitudes.conj() * self.data).real, axis=(0, 1)) < 0

    def thresholds(self, tied: Mask, amplitudes: Complex) -> Real:
        spectra, mirrors = self.data.shape[:2]
        sampling, rules = self.window.sampling, self.rules
        by_noise = noise_threshold(sampling.points * sampling.samples, spectra * np.where(tied, 1, 2 * mirrors))
        error = np.where(tied & self.opposed(amplitudes), rules.opposed_error, rules.model_error)
        return by_noise * self.clutter + error**2 * self.signal


def clutter(window: Window, residual: Complex) -> float:
    """The variance of a lone row's residual, peaks apart. A line has to stand out of that too."""
    if window.sampling.samples > 1:
        return window.variance
    power = np.sort((np.abs(residual[..., window.even]) ** 2).mean(axis=(0, 1, 2)))
    return max(float(power[len(power) // 3]) / (-np.log(2 / 3) if len(residual) == 1 else 1) / _SCATTER, window.variance)


def in_phase(values: Complex, turns: Complex) -> Complex:
    """The part of values (spectra, mirrors, lines) that has the common phase; `turns` is (lines, mirrors)."""
    return (values * turns.T.conj()).real.mean(axis=1, keepdims=True) * turns.T


def energy(values: Complex) -> Real:
    """The squared size of each line's values (spectra, mirrors, lines)."""
    return (np.abs(values) ** 2).sum(axis=(0, 1))
