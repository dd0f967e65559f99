"""The parts of the spectrum where a spin system has lines, each as a short FID of its own.

A band is the sum of the fitted lines that lie in it, plus what the fit left of the data there. So it holds all of the
data at its frequencies, but for the tails of signals outside and the baseline. Frequencies are in Hz from the carrier.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import isqrt

import numpy as np

from nmrfit.fitting.model.basis import Grid
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import Axis, wrapped
from nmrfit.model.result import Result

_LIFETIME_EFOLDS = 12.0  # of a typical line; later there is only noise
_FEWEST_POINTS = 8


@dataclass(frozen=True, eq=False)
class Band:
    low_hz: float
    high_hz: float
    seconds: Real  # (points,), evenly spaced
    signal: Complex  # with the middle of the band at zero frequency
    noise: float  # the variance of each real number of it
    envelope: Complex  # that all lines of the spectrum share
    rows: Complex  # (points, rows): the signal of each row of the peak table that lies here
    rows_hz: Real
    row_amplitudes: Complex  # at t = 0
    unlisted_amplitude: complex  # of the lines that are part of no row

    @property
    def centre_hz(self) -> float:
        return (self.low_hz + self.high_hz) / 2

    def decays(self, hz: Real, dampings: Real, amplitudes: Complex | Real, points: int) -> Complex:
        """Lorentzian lines at the first points, (points, lines). Dampings are in 1/s."""
        return _decays(self.seconds[:points], 2j * np.pi * (hz - self.centre_hz) - dampings, amplitudes)


def hz_of(axis: Axis, shift_ppm: Real) -> Real:
    return axis.radians(shift_ppm) * axis.sweep_hz / (2 * np.pi)


def ppm_of(axis: Axis, hz: Real) -> Real:
    return axis.shift_ppm(2 * np.pi * hz / axis.sweep_hz)


def merged(spans: Real) -> Real:
    """Ranges (ranges, 2) that cover the same and do not overlap, rising."""
    spans = spans[np.argsort(spans[:, 0])]
    reached = np.maximum.accumulate(spans[:, 1])
    firsts = np.flatnonzero(np.r_[True, spans[1:, 0] > reached[:-1]])
    return np.column_stack([spans[firsts, 0], np.maximum.reduceat(spans[:, 1], firsts)])


def typical_damping(result: Result, spans_hz: Real) -> float:
    """In 1/s: that of the sharper of the strong rows in these ranges, since the others may be several lines."""
    axis, peaks = result.fid.axes[0], result.peaks
    hz = hz_of(axis, peaks["x_ppm"])[:, None]
    inside = ((hz >= spans_hz[:, 0]) & (hz <= spans_hz[:, 1])).any(axis=1) & np.isfinite(peaks["x_lw_hz"])
    least = axis.sweep_hz / axis.points
    if not inside.any():
        return 4 * least
    sizes = np.abs(peaks["amplitude"][inside])
    weights = np.minimum(sizes, np.quantile(sizes, 0.75)) + 1e-300
    return max(np.pi * float(np.quantile(peaks["x_lw_hz"][inside], 0.3, weights=weights, method="inverted_cdf")), least)


def bands_of(result: Result, spans_hz: Real, damping: float) -> list[Band]:
    """A band for each range of a 1-D fit, as long as lines of this damping last."""
    axis, lines, peaks = result.fid.axes[0], result.lines, result.peaks
    residual, duration_s = np.fft.fft(result.residual[0]), axis.points / axis.sweep_hz
    delay_s = axis.delay_points / axis.sweep_hz
    poles = (lines.poles[:, 0].real + 1j * wrapped(lines.poles[:, 0].imag)) * axis.sweep_hz
    amplitudes, rows_hz = lines.amplitudes[:, 0, 0], hz_of(axis, peaks["x_ppm"])
    is_solvent = np.array(["solvent" in flags for flags in peaks["flags"]], dtype=bool)
    bands = []
    for low, high in spans_hz:
        half = max(round((high - low) * duration_s / 2), _FEWEST_POINTS // 2)
        bins = round((low + high) * duration_s / 2) + np.fft.ifftshift(np.arange(-half, half))
        centre, share = bins[0] / duration_s, 2 * half / len(residual)
        low, high = centre - half / duration_s, centre + half / duration_s
        lifetime_s = min(_LIFETIME_EFOLDS / damping, duration_s - delay_s)
        points = min(max(int(lifetime_s * (high - low)), _FEWEST_POINTS), 2 * half)
        seconds = (np.arange(points) + 0.5) / (high - low)  # from half a dwell, the spectrum has no offset
        envelope = _envelope_at(result, seconds)

        here = (rows_hz >= low) & (rows_hz < high) & ~is_solvent
        members = result.row_ids[:, None] == peaks["id"][here]
        unlisted = (result.row_ids == 0) & (np.abs(poles - 2j * np.pi * centre) < np.pi * (high - low))
        own = members.any(axis=1) | unlisted
        decays = _decays(seconds, poles[own] - 2j * np.pi * centre, amplitudes[own]) * envelope[:, None]
        phases = 2 * np.pi * (bins / duration_s * (delay_s + seconds[0]) - centre * seconds[0])
        left = share * np.fft.ifft(residual[bins % len(residual)] * np.exp(1j * phases))[:points]
        signal, noise = decays.sum(axis=1) + left, share * result.noise**2
        rows = decays @ members[own], rows_hz[here], amplitudes @ members
        bands.append(Band(low, high, seconds, signal, noise, envelope, *rows, amplitudes[unlisted].sum()))
    return bands


def _envelope_at(result: Result, seconds: Real) -> Complex:
    axis = result.fid.axes[0]
    if result.envelope is None:
        return np.ones(len(seconds), dtype=complex)
    return np.interp(seconds * axis.sweep_hz + axis.delay_points, np.arange(len(result.envelope)), result.envelope)


def _decays(seconds: Real, poles: Complex, amplitudes: Complex | Real) -> Complex:
    run = isqrt(len(seconds)) + 1
    return Grid(seconds[::run], seconds[:run] - seconds[0]).decays(poles, amplitudes)[: len(seconds)]
