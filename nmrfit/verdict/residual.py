"""Tests of what the rows leave of the data. They compare magnitudes, and so need no phase."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nmrfit.fitting.model.sampling import Sampling, fast_length
from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.result import Result

_CLEAR = 6.0  # a maximum over the noise's rms
_STRONG, _NOTABLE = 5, 0.03  # so many of the tallest maxima count alike, and those under this share of them hardly
_LINE_WIDTHS, _MULTIPLET_WIDTHS = 2.0, 40.0  # the rates of the windows on x, in typical dampings
_MOST_MISSED = 0.1  # of the notable maxima, or of their height


@dataclass(frozen=True, slots=True, eq=False)
class Maxima:
    """Of the data's spectrum."""

    shifts_ppm: Real  # (maxima, axes)
    weights: Real  # their heights, up to 1
    left: Real  # the share of each that is in the residual, beyond noise

    def place_of_worst(self) -> str:
        return ", ".join(f"{shift:.2f}" for shift in self.shifts_ppm[np.argmax(self.weights * self.left)]) + " ppm"


@dataclass(frozen=True, slots=True, eq=False)
class Comparison:
    result: Result
    signal: Complex
    residual: Complex
    dampings: Real  # (axes,): of a typical line
    wanted: Callable[[Real], Mask]

    def maxima(self, widths: float) -> Maxima:
        """Under a window that broadens x by so many typical widths."""
        heights, left = (self._power(rows, widths) for rows in (self.signal, self.residual))
        columns = left.reshape(-1, left.shape[-1])
        noise = np.median(columns, axis=0 if len(columns) > 1 else None) / np.log(2)  # t1 ridges included
        noise = np.broadcast_to(noise + 1e-12 * heights.max(), heights.shape)
        tops = heights > _CLEAR**2 * noise
        for axis in range(heights.ndim):
            tops &= (heights >= np.roll(heights, 1, axis)) & (heights >= np.roll(heights, -1, axis))
        places = zip(self.result.fid.axes, np.nonzero(tops)[::-1], heights.shape[::-1], strict=True)
        shifts = np.column_stack([axis.shift_ppm(2 * np.pi * np.fft.fftfreq(size)[at]) for axis, at, size in places])
        kept = self.wanted(shifts)
        heights, left = np.sqrt([heights[tops][kept], np.maximum(left[tops] - 4 * noise[tops], 0)[kept]])
        weights = np.minimum(heights / np.sort(heights)[-_STRONG:].min(initial=np.inf), 1)
        return Maxima(shifts[kept], weights, np.minimum(left / heights, 1))

    def _power(self, rows: Complex, widths: float) -> Real:
        """The windows start at 0, so that a line has next to no tails, and the baseline is gone."""
        sampling, rates = Sampling.of(self.result.fid, self.result.first_point), self.dampings.copy()
        rates[0] = min(widths * rates[0], 0.25)
        spectra = sampling.on_grid(rows[..., : int(12 / rates[0]) + 8])[:, 0]
        for number, (rate, span) in enumerate(zip(rates, (rows.shape[-1], *sampling.grid), strict=True)):
            points = np.arange(spectra.shape[-1 - number]) + 0.5
            window = points ** (0.5 if number else 2) * np.exp(-rate * points) * np.cos(np.pi / 2 * points / span) ** 2
            window = (window / window.max()).astype(spectra.real.dtype).reshape(-1, *[1] * number)
            spectra = np.fft.fft(spectra * window, fast_length(len(points) * (1 + (len(rates) < 3))), -1 - number)
        return np.sum(spectra.real**2 + spectra.imag**2, axis=0)


def peaks_left(comparison: Comparison) -> str:
    maxima = comparison.maxima(_LINE_WIDTHS)
    missed, notable = maxima.left > 0.5, maxima.weights > _NOTABLE
    count = np.count_nonzero(missed & notable)
    if count <= max(_MOST_MISSED * notable.sum(), 2) and maxima.weights @ missed <= _MOST_MISSED * maxima.weights.sum():
        return ""
    return (
        f"{count} of the spectrum's {notable.sum()} clear maxima are left in the residual, the tallest at "
        f"{maxima.place_of_worst()}; crowding, poor shims or a solvent can hide them from the fit. "
        "Look at --plot, and leave out what is not wanted with --exclude"
    )


def sums_differ(comparison: Comparison) -> str:
    """Blurred, a multiplet is as high as its integral."""
    maxima = comparison.maxima(_MULTIPLET_WIDTHS)
    if (share := maxima.weights @ maxima.left / (maxima.weights.sum() + 1e-300)) <= _MOST_MISSED:
        return ""
    return (
        f"the rows miss the FID's signal by {share:.0%}, most near {maxima.place_of_worst()}, so sums are unreliable; "
        "poor shims, clipping or a solvent can cause that. Look at --plot"
    )
