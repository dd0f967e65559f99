"""The whole spectrum, its lines so far, and what they leave."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.cutting import cut_window
from nmrfit.fitting.noise import noise_profile
from nmrfit.fitting.nuisance import RINGING_RAD, nuisance_basis
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.sampling import Sampling
from nmrfit.fitting.shape import Shape
from nmrfit.fitting.window import Span, Window
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.lines import Lines, Phasing
from nmrfit.model.synthesis import sum_lines


class State:
    def __init__(self, signal: Complex, sampling: Sampling, ringing: bool = False) -> None:
        """`signal` is (spectra, mirrors, samples, x points), at a scale near 1. `ringing` sets a filter's aside."""
        self.sampling = sampling
        self.data = np.fft.fft(signal, norm="ortho")
        self.residual = self.data.copy()
        self._ringing = ringing
        self._signal = signal
        self.set_solvent_aside(None)
        self.lines = Components.at(np.zeros((0, sampling.axes), dtype=complex), *signal.shape[:2])
        self.shape = Shape.lorentzian(sampling.points, sampling.start)
        self.phasing = Phasing(np.zeros(sampling.axes), np.zeros(sampling.axes), tied=False)
        self.measure_noise()

    def set_solvent_aside(self, pole: complex | None) -> None:
        """From the next model on, hide what the lines leave of a solvent with this pole on x."""
        self.solvent_pole = pole
        self._nuisance = nuisance_basis(self.sampling.points, self._ringing, pole)

    def measure_noise(self) -> None:
        self.typical_variance, self.variance = noise_profile(self.residual, self.data, self.sampling)

    def window(self, span: Span, lines: Lines, rules: Rules) -> Window:
        rings = self._ringing and max(-span.low, span.high) * self.sampling.bin_rad > RINGING_RAD
        arrays = self.data, self.residual, self.variance
        return cut_window(span, lines, *arrays, self.sampling, self.shape, rules.baseline_ignored, rings)

    def adopt(self, lines: Components, shape: Shape | None = None) -> None:
        """Take these lines as the model."""
        self.lines = lines.select(np.argsort(lines.poles[:, 0].imag, kind="stable"))
        self.shape = shape or self.shape
        sampling = self.sampling
        model = sum_lines(self.lines, sampling.signs[0], sampling.times[0], sampling.start, sampling.points)
        if not self.shape.is_lorentzian:
            model *= self.shape.sampled
        head = model[..., : len(self._nuisance)]
        head += (self._signal[..., : len(self._nuisance)] - head) @ self._nuisance.conj() @ self._nuisance.T
        self.residual = self.data - np.fft.fft(model, norm="ortho")

    def upright_sizes(self) -> Real:
        """Each line's amplitude (lines, spectra) along the common phase."""
        turns = self.phasing.turns(self.lines.poles.imag, self.sampling.signs[0])
        return (self.lines.amplitudes * turns.conj()[:, None]).real.mean(axis=2)

    def strengths(self) -> Real:
        """Each line's energy over the noise variance, as if it stood alone."""
        rates, spans = np.maximum(-2 * self.lines.poles.real, 1e-9), self.sampling.spans
        lengths = np.prod(-np.expm1(-rates * spans) / rates, axis=1) * np.exp(-rates[:, 0] * self.sampling.start)
        share = self.sampling.samples / np.prod(spans[1:])
        return np.sum(np.abs(self.lines.amplitudes) ** 2, axis=(1, 2)) * lengths * share / self.typical_variance

    def typical_damping(self) -> Real:
        """On each axis, a median in which tall lines count most, but none more than the third tallest."""
        if not len(self.lines):
            return 2 / self.sampling.spans
        heights = np.sqrt(self.strengths() / self.sampling.widths(self.lines.poles)[:, 0]) + 1e-100
        weights = np.minimum(heights, np.sort(heights)[-min(3, len(heights))]) ** 0.5
        damping = np.quantile(-self.lines.poles.real, 0.5, axis=0, weights=weights, method="inverted_cdf")
        return np.maximum(damping, 0.2 / self.sampling.spans)
