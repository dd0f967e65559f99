"""What a component must explain to be kept."""

from __future__ import annotations

from math import sqrt

import numpy as np

from nmrfit.fitting.noise import has_ridges, ridge_variance
from nmrfit.fitting.nuisance import RINGING_RAD
from nmrfit.fitting.projection import Atoms
from nmrfit.fitting.rules import Rules, noise_threshold
from nmrfit.fitting.sampling import separations
from nmrfit.fitting.window import across
from nmrfit.model.arrays import Complex, Mask, Real

LEAST_DOUBT = 0.15  # the share of clutter that counts as noise for a narrow, upright line
# A filter understates a line's gain: it is not quite the line, and the neighbours have taken up part of it.
WORTH_A_TRIAL = 0.55
_SCATTER = 1.3  # the median of a stretch of plain noise strays about this far
# For a component that works against the signal under it: its least share of that signal, and times the usual evidence.
_OPPOSED, _OPPOSED_IF_EXACT = (0.25, 6.0), (0.03, 1.0)
_PART_EVIDENCE = 0.3  # times the usual, for a second part of a line that is known to be there
_UNDERLAY_ERROR = 0.02
_FOOT_ERROR = 0.15
_PEDESTAL_WIDTHS = 4.0  # times as broad as the lines on top
_PATCH_ERROR = 0.2
_BROAD = 0.25  # of the greatest width that a window allows


class Evidence:
    """The noise, the signal and the residual under each of some lines, which need not be in the model."""

    def __init__(self, atoms: Atoms, residual: Complex, rules: Rules) -> None:
        window, count = atoms.window, len(atoms.poles)
        self._window, self._rules, self._poles = window, rules, atoms.poles
        self._turns = rules.phasing.turns(atoms.poles.imag, window.sampling.signs[0])
        direct, indirect = atoms.direct[:count], atoms.indirect.conj()
        # t·line has next to no wings. So a far, strong line, whose errors are smooth here, does not count as signal.
        compact = atoms.direct[count:] - window.sampling.start * direct
        direct_norm, compact_norm = (np.sqrt(np.vecdot(part, part).real) + 1e-150 for part in (direct, compact))
        indirect_norm = np.linalg.norm(indirect, axis=2)
        indirect /= indirect_norm[:, :, None]
        self.norms = direct_norm * indirect_norm  # (1 or spectra, mirrors, lines), of unit lines

        left, columns = across(residual, direct.conj().T) / direct_norm, atoms.along_x(window.data)
        plain, timed = ((part * indirect).sum(axis=2) for part in (columns[..., :count], columns[..., count:]))
        self.residual = (left * indirect).sum(axis=2)  # (spectra, mirrors, lines), against lines of norm 1
        self.data = plain / direct_norm
        self.signal = 2 * energy((timed - window.sampling.start * plain) / compact_norm)  # of a lone line, its energy

        self.variance = np.full(count, window.variance)
        if rules.ridge_weight and has_ridges(window.sampling):
            ridge = ridge_variance(left, window.sampling) * rules.ridge_weight / _SCATTER
            self.variance = np.maximum(self.variance, ridge)
        # With one row every line sees the same trace.
        self._along_x = (indirect if window.sampling.axes > 1 else indirect[..., :1]).swapaxes(-1, -2)
        self.clutter = np.maximum(self.variance, between_peaks(self._along_x @ residual[..., window.even]))

    def thresholds(self, tied: Mask, amplitudes: Complex, energies: Real | float = 0.0) -> Real:
        """The least gain for components of these amplitudes (spectra, mirrors, lines) and, if fitted, `energies`."""
        sampling, rules = self._window.sampling, self._rules
        spectra, mirrors = self.data.shape[:2]
        expected = self._turns.T if rules.one_signed else self.data
        opposed = tied & (np.sum((amplitudes.conj() * expected).real, axis=(0, 1)) < 0)
        odd = opposed | (~tied & rules.phasing.tied)
        width_bins = -2 * self._poles[:, 0].real / sampling.bin_rad
        breadth = np.minimum(width_bins / self._window.span.widest_bins, 1)

        # Clutter along x is often weak lines not yet found, so a narrow, upright one is judged leniently.
        doubt = np.where(odd | (sampling.samples > 1), 1, np.minimum(LEAST_DOUBT + 4 * breadth**2, 1))
        by_noise = noise_threshold(sampling.chances, spectra * np.where(tied, 1, 2 * mirrors))
        by_noise = by_noise * np.maximum(self.variance, doubt * self.clutter)
        least_error, evidence = _OPPOSED_IF_EXACT if rules.exact else _OPPOSED
        part = tied & (energies > 4 * by_noise) & (spectra == 1)
        by_noise *= np.where(opposed, evidence, np.where(part, _PART_EVIDENCE, 1))
        by_shape = np.where(opposed, max(least_error, rules.model_error), rules.model_error) ** 2 * self.signal
        # The ridge leaves a trace of every line, wings and all, in the residual.
        by_shape += (3 * rules.ridge) ** 2 * np.vdot(self._window.data, self._window.data).real
        return by_noise + by_shape + self._against_breadth(odd, width_bins, breadth)

    def _against_breadth(self, odd: Mask, width_bins: Real, breadth: Real) -> Real:
        """A broad component easily passes for an error in what lies under it or on top of it, or for ringing."""
        window, rules = self._window, self._rules
        underlay = between_peaks(self._along_x @ window.underlay) * np.pi * width_bins / window.span.step
        least = (_UNDERLAY_ERROR * breadth**3) ** 2 * underlay * len(self.data) * (rules.model_error > 0)
        if not rules.exact:
            least = least + self._against_pedestals(breadth)
        if odd.any():
            upright = in_phase(self.data, self._turns)
            least += odd * (_PATCH_ERROR * np.minimum(breadth / _BROAD, 1) ** 2) ** 2 * energy(upright)
        if window.rings:
            least[(breadth > _BROAD) & (np.abs(self._poles[:, 0].imag) > RINGING_RAD)] = 1e100
        return least

    def _against_pedestals(self, breadth: Real) -> Real | float:
        """Windows ignore smooth offsets, so the feet of narrow lines are loosely fitted and would gather pedestals."""
        sampling, nearby = self._window.sampling, self._window.nearby
        if not nearby:
            return 0.0
        narrow = _PEDESTAL_WIDTHS * sampling.widths(nearby.poles)[:, 0] < sampling.widths(self._poles)[:, :1]
        if not narrow.any():
            return 0.0
        share = _FOOT_ERROR * (1 if self._window.span.step > 1 else breadth**2)
        # The data also hold the wings of far lines, which are no reason to doubt a broad line that stands alone.
        near = narrow / np.prod(1 + (separations(self._poles, nearby.poles, sampling) / 3) ** 2, axis=2) ** 2
        on_top = np.tensordot(np.abs(nearby.amplitudes), near, (0, 1)) * self.norms
        return np.minimum(share**2 * energy(self.data), energy(on_top) / 4)


def between_peaks(traces: Complex) -> Real:
    """The variance (n,) of traces (spectra, mirrors, n, cells) where they have no peak; for noise, a little under."""
    power, averaged = np.sort(energy(traces)), traces.shape[0] * traces.shape[1]
    return power[:, power.shape[1] // 3] / (averaged * (1 - 0.6 / sqrt(averaged)) * _SCATTER)


def in_phase(values: Complex, turns: Complex) -> Complex:
    """The part of values (spectra, mirrors, lines) that has the common phase; `turns` is (lines, mirrors)."""
    return (values * turns.T.conj()).real.mean(axis=1, keepdims=True) * turns.T


def energy(values: Complex) -> Real:
    """The squared size of each line's values (spectra, mirrors, lines)."""
    return (np.abs(values) ** 2).sum(axis=(0, 1))
