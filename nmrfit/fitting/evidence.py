"""What a line must explain to count as one."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.noise import has_ridges, ridge_variance
from nmrfit.fitting.projection import Atoms
from nmrfit.fitting.ringing import RINGING_RAD
from nmrfit.fitting.rules import Rules, noise_threshold
from nmrfit.fitting.window import Window, across
from nmrfit.model.arrays import Complex, Mask, Real

# A component that works against the signal under it is most likely making up for a wrong neighbour.
_OPPOSED, _OPPOSED_IF_IDEAL = (0.25, 6.0), (0.03, 1.0)  # its share of that signal; times the usual evidence
_UNDERLAY_ERROR = 0.02
_RINGING_BREADTH = 0.25  # at the edges, a broader component cannot be told from the filter's ringing
LEAST_DOUBT = 0.15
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
        # A line also has to stand out of whatever lies along x beside it.
        along = indirect.swapaxes(-1, -2)
        self.clutter = np.maximum(self.variance, between_peaks(along @ residual[..., window.even]))
        # The broader a component, the more it can pass for an error in the smooth wings that it sits on.
        width_bins = -2 * atoms.poles[:, 0].real / window.sampling.bin_rad
        self._breadth = np.minimum(width_bins / window.span.widest_bins, 1)
        share = _UNDERLAY_ERROR * self._breadth**3 * (rules.model_error > 0)
        self._smooth = (
            share**2 * between_peaks(along @ window.underlay) * np.pi * width_bins / window.span.step * len(residual)
        )
        if window.rings:
            self._smooth[(self._breadth > _RINGING_BREADTH) & (np.abs(atoms.poles[:, 0].imag) > RINGING_RAD)] = 1e100

    def opposed(self, amplitudes: Complex) -> Mask:
        """Whether amplitudes (spectra, mirrors, lines) work against the data at their place."""
        return np.sum((amplitudes.conj() * self.data).real, axis=(0, 1)) < 0

    def thresholds(self, tied: Mask, amplitudes: Complex) -> Real:
        spectra, mirrors = self.data.shape[:2]
        sampling, rules = self.window.sampling, self.rules
        by_noise = noise_threshold(sampling.points * sampling.samples, spectra * np.where(tied, 1, 2 * mirrors))
        opposed = tied & self.opposed(amplitudes)
        least_error, evidence = _OPPOSED_IF_IDEAL if rules.ideal else _OPPOSED
        error = np.where(opposed, max(least_error, rules.model_error), rules.model_error)
        # Clutter is often weak lines not yet found, so a narrow, upright one is judged leniently.
        doubt = np.where(
            opposed | (~tied & rules.phasing.tied) | (sampling.samples > 1),
            1,
            np.minimum(LEAST_DOUBT + 4 * self._breadth**2, 1),
        )
        variance = np.maximum(self.variance, doubt * self.clutter) * np.where(opposed, evidence, 1)
        return by_noise * variance + error**2 * self.signal + self._smooth


def between_peaks(traces: Complex) -> Real:
    """The variance (n,) of traces (spectra, mirrors, n, cells) where they have no peak; for noise, a little under."""
    power = np.sort((np.abs(traces) ** 2).mean(axis=(0, 1)))
    averaged = traces.shape[0] * traces.shape[1]
    return power[:, power.shape[1] // 3] / (1 - 0.6 / np.sqrt(averaged)) / _SCATTER


def in_phase(values: Complex, turns: Complex) -> Complex:
    """The part of values (spectra, mirrors, lines) that has the common phase; `turns` is (lines, mirrors)."""
    return (values * turns.T.conj()).real.mean(axis=1, keepdims=True) * turns.T


def energy(values: Complex) -> Real:
    """The squared size of each line's values (spectra, mirrors, lines)."""
    return (np.abs(values) ** 2).sum(axis=(0, 1))
