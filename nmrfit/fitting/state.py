"""The whole spectrum, its lines so far, and what they leave."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.cutting import cut_window
from nmrfit.fitting.noise import noise_profile
from nmrfit.fitting.nuisance import RINGING_RAD, part_along, ringing_basis, solvent_basis
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.sampling import Sampling
from nmrfit.fitting.shape import Shape
from nmrfit.fitting.window import Span, Window
from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.lines import Lines, Phasing
from nmrfit.model.synthesis import sum_lines


class State:
    def __init__(self, signal: Complex, sampling: Sampling, ringing: bool = False) -> None:
        """`signal` is (spectra, mirrors, samples, x points), at a scale near 1. `ringing` sets a filter's aside."""
        self.sampling = sampling
        self.data = np.fft.fft(signal, norm="ortho")
        self.residual = self.data.copy()
        self._ringing = ringing_basis(sampling.points) if ringing else np.zeros((0, 0), dtype=complex)
        self._ringing_bins = np.fft.fft(self._ringing.T, sampling.points, norm="ortho") if ringing else None
        self._signal = signal
        self.solvent_pole: complex | None = None
        self.lines = Components.at(np.zeros((0, sampling.axes), dtype=complex), *signal.shape[:2])
        self.places_bins: Real = np.zeros(0)  # of the lines on x, rising
        self.shape = Shape.lorentzian(sampling.points, sampling.start)
        self.phasing = Phasing(np.zeros(sampling.axes), np.zeros(sampling.axes), tied=False)
        self.measure_noise()

    def measure_noise(self) -> None:
        self.typical_variance, self.variance = noise_profile(self.residual, self.data, self.sampling)

    def window(self, span: Span, lines: Lines, rules: Rules) -> Window:
        ringing = self._ringing_bins if max(-span.low, span.high) * self.sampling.bin_rad > RINGING_RAD else None
        arrays = self.data, self.residual, self.variance
        window = cut_window(span, lines, *arrays, self.sampling, self.shape, rules.baseline_ignored, ringing)
        reach = span.margin + 2 * span.widest_bins
        first, last = self.places_bins.searchsorted((span.low - reach, span.high + reach))
        return replace(window, nearby=self.lines.select(np.arange(first, last)))

    def adopt(self, lines: Components, shape: Shape | None = None) -> None:
        """Take these lines as the model."""
        self.lines = lines.select(np.argsort(lines.poles[:, 0].imag, kind="stable"))
        self.places_bins = self.lines.poles[:, 0].imag / self.sampling.bin_rad
        self.shape = shape or self.shape
        model, head = self._signal_of(self.lines), slice(len(self._ringing))
        model[..., head] += part_along(self._signal[..., head] - model[..., head], self._ringing)
        np.subtract(self.data, np.fft.fft(model, norm="ortho", out=self.residual), out=self.residual)

    def take_out_solvent(self, pole: complex) -> Components:
        """Subtract the solvent with this pole on x from the data, and hand over the components that stood for it."""
        self.solvent_pole = pole
        solvent, others = self.lines.select(self.of_solvent()), self.lines.select(~self.of_solvent())
        self.subtract_solvent(others)
        return solvent

    def subtract_solvent(self, lines: Components) -> None:
        """Remove whatever these lines leave that looks like the solvent, and take them as the model."""
        assert self.solvent_pole is not None
        found = part_along(
            self._signal - self._signal_of(lines), solvent_basis(self.sampling.points, self.solvent_pole)
        )
        self._signal[..., : found.shape[-1]] -= found
        self.data = np.fft.fft(self._signal, norm="ortho")
        self.adopt(lines)

    def put_back(self, solvent: Components) -> None:
        """Add these components to both the data and the model, so that they are listed."""
        self._signal += self._signal_of(solvent)
        self.data = np.fft.fft(self._signal, norm="ortho")
        self.adopt(Components.joined([self.lines, solvent]))

    def of_solvent(self) -> Mask:
        """The components that lie in the core of a solvent line that has been taken out."""
        pole, poles = self.solvent_pole, self.lines.poles[:, 0]
        if pole is None:
            return np.zeros(len(poles), dtype=bool)
        distance = np.abs(poles.imag - pole.imag) / -pole.real
        return (distance < 2) | ((distance < 6) & (poles.real < pole.real / 3))

    def _signal_of(self, lines: Lines) -> Complex:
        sampling = self.sampling
        signal = sum_lines(lines, sampling.signs[0], sampling.times[0], sampling.start, sampling.points)
        return signal if self.shape.is_lorentzian else signal * self.shape.sampled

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
