"""What a line must explain to count as one."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.noise import has_ridges, ridge_variance
from nmrfit.fitting.projection import Atoms
from nmrfit.fitting.rules import Rules, noise_threshold
from nmrfit.model.arrays import Complex, Mask, Real

_RIDGE_SCATTER = 1.3  # the median of a column of plain noise strays about this far


class Evidence:
    """The noise, the signal and the residual under each of some lines, which need not be in the model."""

    def __init__(self, atoms: Atoms, residual: Complex, rules: Rules) -> None:
        window, count = atoms.window, len(atoms.poles)
        self.window, self.rules = window, rules
        direct, indirect = atoms.direct[:, :count], atoms.indirect.conj()
        # t·line has next to no wings. So a far, strong line, whose errors are smooth here, does not count as signal.
        compact = atoms.direct[:, count:] - window.sampling.start * direct
        direct_norm, compact_norm = (np.linalg.norm(part, axis=0) + 1e-150 for part in (direct, compact))
        indirect_norm = np.linalg.norm(indirect, axis=2)

        def matched(columns: Complex) -> Complex:
            return (columns * indirect).sum(axis=2) / indirect_norm

        left = atoms.along_x(residual)[..., :count] / direct_norm
        data = atoms.along_x(window.data)
        under = matched(data[..., count:] - window.sampling.start * data[..., :count]) / compact_norm
        self.norm = direct_norm * indirect_norm  # (1 or spectra, mirrors, lines)
        self.residual = matched(left)  # (spectra, mirrors, lines), against lines of unit norm
        self.data = matched(data[..., :count]) / direct_norm
        self.signal = 2 * np.sum(np.abs(under) ** 2, axis=(0, 1))  # for a lone line, its energy
        self.variance = np.full(count, window.variance)
        if rules.ridge_weight and has_ridges(window.sampling):
            ridge = ridge_variance(left, window.sampling) * rules.ridge_weight / _RIDGE_SCATTER
            self.variance = np.maximum(self.variance, ridge)

    def opposed(self, amplitudes: Complex) -> Mask:
        """Whether amplitudes (spectra, mirrors, lines) work against the data at their place."""
        return np.sum((amplitudes.conj() * self.data).real, axis=(0, 1)) < 0

    def thresholds(self, tied: Mask, amplitudes: Complex) -> Real:
        spectra, mirrors = self.data.shape[:2]
        sampling, rules = self.window.sampling, self.rules
        by_noise = noise_threshold(sampling.points * sampling.samples, spectra * np.where(tied, 1, 2 * mirrors))
        error = np.where(tied & self.opposed(amplitudes), rules.opposed_error, rules.model_error)
        return by_noise * self.variance + error**2 * self.signal


def in_phase(values: Complex, turns: Complex) -> Complex:
    """The part of values (spectra, mirrors, lines) that has the common phase; `turns` is (lines, mirrors)."""
    return (values * turns.T.conj()).real.mean(axis=1, keepdims=True) * turns.T


def energy(values: Complex) -> Real:
    """The squared size of each line's values (spectra, mirrors, lines)."""
    return np.sum(np.abs(values) ** 2, axis=(0, 1))
