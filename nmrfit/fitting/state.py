"""The whole spectrum, its lines so far, and what they leave."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.cutting import cut_window
from nmrfit.fitting.noise import noise_profile
from nmrfit.fitting.ringing import RINGING_RAD, ringing_basis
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
        self._ringing = ringing_basis(sampling.points) if ringing else np.zeros((0, 0))
        self._head = signal[..., : len(self._ringing)]
        self.lines = Components.at(np.zeros((0, sampling.axes), dtype=complex), *signal.shape[:2])
        self.shape = Shape.lorentzian(sampling.points, sampling.start)
        self.phasing = Phasing(np.zeros(sampling.axes), np.zeros(sampling.axes), tied=False)
        self.measure_noise()

    def measure_noise(self) -> None:
        self.typical_variance, self.variance = noise_profile(self.residual, self.data, self.sampling)

    def window(self, span: Span, lines: Lines, rules: Rules) -> Window:
        rings = bool(self._ringing.size) and max(-span.low, span.high) * self.sampling.bin_rad > RINGING_RAD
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
        head = model[..., : len(self._ringing)]
        head += (self._head - head) @ self._ringing @ self._ringing.T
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
        """On each axis, a median over the lines in which tall ones count most, but the tallest no more than the third."""
        if not len(self.lines):
            return 2 / self.sampling.spans
        heights = np.sqrt(self.strengths() / self.sampling.widths(self.lines.poles)[:, 0]) + 1e-100
        weights = np.minimum(heights, np.sort(heights)[-min(3, len(heights))]) ** 0.5
        damping = np.quantile(-self.lines.poles.real, 0.5, axis=0, weights=weights, method="inverted_cdf")
        return np.maximum(damping, 0.2 / self.sampling.spans)
