"""A few rows of a fit as a short absorption spectrum of their own, to which patterns are fitted.

The rows' components are sampled anew, slowly and from the true start of the signal, and the residual of their band is
added. That is the data less all other lines, so it matters little how the fit cut the signal into components.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nmrfit.fitting.model.lineshape import pseudo_voigt
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import wrapped
from nmrfit.model.result import Result
from nmrfit.model.solvents import Resonance
from nmrfit.multiplets.remainder import unpatched_residual, weighted_quantile
from nmrfit.multiplets.substances.expected import Expected

# How far a first-order pattern may miss a real line, as a share of its height. Second-order effects and the line's own
# shape set this, so it is well above the error of a free line.
MODEL_ERROR = 0.03
_TAIL = 0.1  # of the tallest line: satellites, sidebands and impurities lie beside it at about this height
_SHIFT_HZ = 0.05  # and how far it may miss its position
_LONGEST_S = 1.2  # later the signal tells of splittings under 0.8 Hz, which second-order effects cause as well
# A pattern's line may be this share narrower than the sharpest lines of the fit, so that it can trade Lorentzian width
# for Gaussian; and it may always be as narrow as this.
_SHARPER, _SHARP_HZ = 0.6, 1.0
SINGLE: Any = np.float32  # ample for a model that is good to a percent, and its sines are ten times as quick
_MOST_POINTS = 4096


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Frequencies are in Hz above `centre_hz`, which is on the scale of the table's `x_hz`."""

    centre_hz: float
    times_s: Real
    line: Complex  # the signal of a narrow unit line, with the window
    window: Real
    line_hz: float  # the width of that line with no window
    narrowing_hz: float  # how much narrower a pattern's line may be
    top_hz: float  # where its maximum lies
    data: Real  # (2 · times,), in the order of an FFT; heights are in units of the rows' summed amplitude
    noise: float  # the standard deviation of each real number of the signal
    nuclei: float  # that the rows hold together; 0 where that is not known
    most_j_hz: float  # the largest coupling to look for
    solvent: Expected | None  # one that deuterium splits, if it may lie here

    @cached_property
    def variance_of_bin(self) -> float:
        """From noise alone."""
        return 4 * self.noise**2 * float(self.window @ self.window)

    @cached_property
    def misfit_of_noise(self) -> float:
        """The χ² that the true patterns would leave."""
        return self.variance_of_bin * float(self.weights @ self.weights)

    def weighted(self, heights: Real) -> Real:
        """Spectra times the weights, less the constant that fits each best. Broad lines and the baseline leave one."""
        weighted = heights * self.weights
        weighted -= (weighted @ self.level)[..., None] * self.level
        return weighted

    @cached_property
    def target(self) -> Real:
        return self.weighted(self.data)

    @cached_property
    def level(self) -> Real:
        return self.weights / np.linalg.norm(self.weights)

    @property
    def step_hz(self) -> float:
        return 1 / (len(self.data) * float(self.times_s[1]))

    @cached_property
    def offsets_hz(self) -> Real:
        return np.fft.fftfreq(len(self.data), self.times_s[1])

    @cached_property
    def pi_t(self) -> Real:
        """π times the times."""
        return (np.pi * self.times_s).astype(SINGLE)

    @cached_property
    def line_derivatives(self) -> Complex:
        """The derivatives of a signal's logarithm by those of its amplitude, and by centre, two widths and phase."""
        turn, one = self.pi_t, np.ones_like(self.pi_t)
        return np.array([one, 2j * turn, -turn, -2 * turn * turn, 1j * one])

    @cached_property
    def solvent_line(self) -> Complex:
        """The same as `line`, split into three by each deuteron of the solvent."""
        split = self.solvent.split if self.solvent else Resonance(ppm=0)
        return self.line * ((1 + 2 * np.cos(2 * split.j_hz * self.pi_t)) / 3) ** split.deuterons

    @cached_property
    def bins_a_line(self) -> float:
        heights = absorption(self.line)
        return float(heights.sum() ** 2 / (heights @ heights)) / 2

    @cached_property
    def weights(self) -> Real:
        """One over the standard deviation of each bin: noise, and model error that counts once a line."""
        heights = np.abs(absorption(self.line * np.exp(-2j * np.pi * self.top_hz * self.times_s))) ** 2
        errors = (MODEL_ERROR * self.data) ** 2 + (_SHIFT_HZ * np.gradient(self.data) / self.step_hz) ** 2
        local = np.fft.irfft(np.fft.rfft(errors) * np.fft.rfft(heights / heights.sum()))
        model = self.bins_a_line * (np.abs(local) + (_TAIL * MODEL_ERROR * np.abs(self.data).max()) ** 2)
        return (1 / np.sqrt(4 * len(self.times_s) * self.noise**2 + model)).astype(SINGLE)


def absorption(signals: Complex) -> Real:
    """The real spectra, zero-filled once, of signals along the last axis."""
    padded = np.zeros((*signals.shape[:-1], signals.shape[-1] + 1), dtype=signals.dtype)
    np.conjugate(signals, out=padded[..., :-1])
    return np.fft.irfft(padded, norm="forward")  # as hfft does, in half the time


def phasors(hz: Real, pi_t: Real) -> Complex:
    """(frequencies, times): undamped lines."""
    angles = (2 * hz).astype(SINGLE)[:, None] * pi_t
    lines = np.empty(angles.shape, dtype=np.csingle)
    lines.real, lines.imag = np.cos(angles), np.sin(angles)
    return lines


class Spectrum:
    """A 1-D fit on the scale of Hz, from which excerpts are cut. Of a series it holds the spectrum that is listed."""

    def __init__(self, result: Result, expected: Sequence[Expected] = ()) -> None:
        axis, lines, phasing = result.fid.axes[0], result.lines, result.phasing
        shown = int(np.argmax(np.abs(lines.amplitudes[result.row_ids > 0]).sum(axis=(0, 2))))
        radians = wrapped(lines.poles[:, 0].imag)
        self._result, self._axis = result, axis
        self._solvents = [one for one in expected if one.split.deuterons]
        self._hz = axis.shift_ppm(radians) * axis.reference_mhz
        self._widths_hz = axis.width_hz(-lines.poles[:, 0].real)
        self._sizes = lines.amplitudes[:, shown, 0] / phasing.turns(radians[:, None], np.ones((1, 1)))[:, 0]
        if axis.backward:  # its signal turns the other way
            self._sizes = self._sizes.conj()
        listed = result.row_ids > 0
        self._sharpest_hz = (
            weighted_quantile(self._widths_hz[listed], np.abs(self._sizes[listed]), 0.1) if listed.any() else 0.0
        )
        self._lead_points = axis.delay_points - float(phasing.slope_points[0])
        self._residual = np.fft.fft(unpatched_residual(result)[shown], 2 * axis.points)

    def excerpt(self, rows: Index, most_j_hz: float, nuclei: float = 0.0) -> Excerpt:
        """Of these rows of the table, counted from 0."""
        peaks, axis = self._result.peaks, self._axis
        hz, widths_hz = peaks["x_hz"][rows], np.abs(np.nan_to_num(peaks["x_lw_hz"][rows]))
        shares = np.abs(peaks["amplitude"][rows]) + 1e-300
        width_hz = max(
            weighted_quantile(widths_hz, shares / (widths_hz + 1e-9), 0.5), 0.1 * axis.sweep_hz / axis.points
        )
        # The spectrum is periodic, so a coupling is told from its alias only in a band of twice its size.
        band_hz = np.ptp(hz) + 12 * max(width_hz, 2.0, weighted_quantile(widths_hz, shares, 0.8) / 4)
        band_hz = min(max(band_hz, 2.2 * min(np.ptp(hz), most_j_hz)), axis.sweep_hz)
        length_s = min((axis.points - axis.delay_points) / axis.sweep_hz, _LONGEST_S, 5 / width_hz)
        points = int(np.clip(16 * np.ceil(band_hz * length_s / 16), 32, _MOST_POINTS))
        band_hz = min(max(band_hz, points / length_s) if points < _MOST_POINTS else band_hz, axis.sweep_hz)
        times_s, centre_hz = np.arange(points) / band_hz, float(hz.min() + hz.max()) / 2

        own = np.isin(self._result.row_ids, peaks["id"][rows])
        rates = 2j * np.pi * (self._hz[own] - centre_hz) - np.pi * self._widths_hz[own]
        envelope = self._envelope(times_s)
        signal = np.exp(np.outer(times_s, rates)) @ self._sizes[own] * envelope + self._left(centre_hz, times_s)
        total = self._sizes[own].sum()
        size = np.abs(self._sizes[own]).sum()
        if abs(total) <= 0.2 * size:  # antiphase lines cancel
            total = complex(size or 1.0)

        heights = np.abs(self._sizes[own]) / (np.abs(self._widths_hz[own]) + width_hz)
        own_hz = weighted_quantile(self._widths_hz[own], heights, 0.3)
        line = envelope * pseudo_voigt(np.pi * own_hz * times_s, self._result.gaussian_share)
        window = np.cos(np.pi / 2 * np.arange(points) / points) ** 2
        top_hz, line_hz = top_and_width_hz(line, times_s)
        narrowing_hz = min(max(own_hz - self._sharpest_hz + _SHARPER * line_hz, line_hz - _SHARP_HZ, 0), line_hz)
        noise = max(self._result.noise * np.sqrt(band_hz / axis.sweep_hz) / abs(total), 1e-12)
        data = absorption(signal * window / total)
        solvent = next((one for one in self._solvents if np.abs(hz - one.hz).min() <= one.within_hz), None)
        return Excerpt(
            centre_hz,
            times_s,
            (line * window).astype(np.complex64),
            window,
            line_hz,
            narrowing_hz,
            top_hz,
            data,
            noise,
            nuclei,
            most_j_hz,
            solvent,
        )

    def _envelope(self, times_s: Real) -> Complex:
        envelope = self._result.envelope
        if envelope is None:
            return np.ones(len(times_s), dtype=complex)
        first = max(int(np.ceil(self._axis.delay_points)), 0)
        places = times_s * self._axis.sweep_hz + self._lead_points
        values = np.interp(places, np.arange(first, len(envelope)), envelope[first:])
        return values.conj() if self._axis.backward else values

    def _left(self, centre_hz: float, times_s: Real) -> Complex:
        """The residual within the band, phased and moved to its centre."""
        axis, size = self._axis, len(self._residual)
        centre = float(axis.radians(centre_hz / axis.reference_mhz))
        reach = int(size / (2 * times_s[1] * axis.sweep_hz))
        bins = round(centre * size / (2 * np.pi)) + np.arange(-reach, reach)
        radians = 2 * np.pi * bins / size
        phased = self._residual[bins % size] * np.exp(
            1j * (radians * self._lead_points - self._result.phasing.zero_rad)
        )
        # The absorption holds all of it, and loses less at the ends of the band than the dispersion would.
        slow = np.fft.ifft(2 * phased.real, 8 * len(bins)) * 8 * len(bins) / size
        slow_s = np.arange(len(slow)) * size / (len(slow) * axis.sweep_hz)
        slow *= np.exp(1j * (radians[0] - centre) * axis.sweep_hz * slow_s)
        return np.interp(times_s, slow_s, slow.conj() if axis.backward else slow)


def top_and_width_hz(signal: Complex, times_s: Real) -> tuple[float, float]:
    """Of one line near zero frequency: where its maximum lies, and its full width at half height."""
    size = 32 * len(signal)
    heights, step_hz = np.fft.hfft(signal, size), 1 / (size * float(times_s[1]))
    top = int(heights.argmax())
    before, at, after = heights[[top - 1, top, (top + 1) % size]]
    between = (after - before) / (2 * (2 * at - before - after) or 1.0)
    return float((top + size // 2) % size - size // 2 + between) * step_hz, float(np.sum(heights > at / 2)) * step_hz
