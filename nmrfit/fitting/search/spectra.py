"""Filtered spectra on a grid, and their maxima. Arrays are laid out (y, z, …, x)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from nmrfit.fitting.model.fit import Model
from nmrfit.fitting.model.sampling import CACHED_NUMBERS, fast_length
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import wrapped

_MOST_MAXIMA = 4000


def filtered_power(model: Model, rows: Complex, window: Complex | Real, tapers: list[Real], phased: bool) -> Real:
    """The power of the spectrum of weighted `rows`, under a window on x and a taper on each other axis.

    It is summed over the spectra, and unless `phased` over all dispersive parts. Noise gives each part a half.
    """
    sampling, phasing = model.sampling, model.phasing
    across = np.ones(rows.shape[1])
    for axis, taper, places in zip(sampling.axes[1:], tapers, sampling.table_rows, strict=True):
        across *= taper[places // (1 + axis.states)]
    size = fast_length(max(3 * len(window) // 2 if sampling.grid else 2 * len(window), 16))
    variance = np.abs(window) ** 2 @ model.weights.inverse_variances[: len(window)] * (across @ across)

    def transformed(parts: NDArray[np.complex64], number: int, size: int, start: float) -> NDArray[np.complex64]:
        phases = phasing.zero_rad[number] + (phasing.slope_points[number] + start) * 2 * np.pi * np.fft.fftfreq(size)
        factors = (np.sqrt(size) * np.exp(-1j * phases)).astype(np.complex64)  # single precision serves for maxima
        spectra = np.fft.fft(parts, size, number or -1, "ortho")
        spectra *= factors.reshape(-1, *[1] * (parts.ndim - number - 1) * bool(number))
        return spectra.astype(np.complex64, copy=False)

    columns = rows[..., : len(window)] * (window * np.sqrt(len(sampling.signs) / (variance + 1e-300))).astype(
        rows.dtype
    )
    columns = transformed(columns.astype(np.complex64, copy=False), 0, size, sampling.start)
    columns *= across[:, None].astype(np.float32)
    sizes = [axis.points * (1 + axis.states) for axis in sampling.axes[1:]]
    power = np.zeros((*(2 * length for length in sampling.grid), size))
    step = 1 + CACHED_NUMBERS // (len(columns) * power[..., 0].size)
    for first in range(0, size, step):
        some = columns[..., first : first + step]
        parts = np.zeros((len(some), *sizes, some.shape[-1]), dtype=np.complex64)
        parts[:, *(sampling.table_rows if sizes else [None])] = some
        for number, axis in sorted(enumerate(sampling.axes[1:], start=1), key=lambda pair: pair[1].states):
            if axis.states:
                pairs = np.moveaxis(parts.real if phased else np.concatenate([parts.real, parts.imag]), number, 0)
                parts = np.moveaxis(pairs[0::2] + 1j * pairs[1::2], 0, number)
            parts = transformed(parts, number, 2 * axis.points, -axis.delay_points)
        power[..., first : first + step] = np.sum(parts.real**2 if phased else parts.real**2 + parts.imag**2, axis=0)
    return power


def maxima_of(power: Real, model: Model, least: float, reach_rad: Real | None = None) -> tuple[Real, Real, Real]:
    """The frequencies (maxima, axes), half widths on x and heights of the maxima above `least` times the noise.

    With a reach, each must also stand out from what lies within it.
    """
    size = power.shape[-1]
    levels = model.noise_levels[np.arange(size) * len(model.noise_levels) // size]
    peaks: Index = np.array(np.nonzero(power > least * levels))
    for axis, length in enumerate(power.shape):
        for shift in (-1, 1):
            beside = peaks.copy()
            beside[axis] = (beside[axis] + shift) % length
            peaks = peaks[:, power[*peaks] >= power[*beside]]
    peaks = peaks[:, np.argsort(-power[*peaks], kind="stable")[:_MOST_MAXIMA]]
    if reach_rad is not None:
        summits, saddles = np.sqrt(power[*peaks]), np.sqrt(_saddles(power, peaks, reach_rad))
        peaks = peaks[:, summits - saddles > 2 * np.sqrt(levels[peaks[-1]]) + 0.1 * summits]
    # Near its top, one over a line's size is the parabola (half width)² + (distance)².
    places, shape = peaks.astype(float), np.array(power.shape)[:, None]
    for axis, step in enumerate(np.eye(power.ndim, dtype=np.intp)[..., None]):
        near = np.array([(power[*((peaks + way * step) % shape)] + 1e-100) ** -0.5 for way in (-1, 0, 1)])
        bend = (near[0] + near[2]) / 2 - near[1] + 1e-6 * near[1]
        shift = np.clip((near[0] - near[2]) / (4 * bend), -0.5, 0.5)
        places[axis] += shift
    half_widths = np.sqrt(np.abs(near[1] / bend - shift**2)) * 2 * np.pi / size
    return wrapped(np.roll(2 * np.pi * places / shape, 1, axis=0).T), half_widths, power[*peaks]


def _saddles(heights: Real, peaks: Index, reach_rad: Real) -> Real:
    """How low the spectrum gets beside each peak before it rises higher or the reach ends, the highest of all ways."""
    reaches = np.ceil(np.roll(reach_rad, -1) * heights.shape / (2 * np.pi)).astype(np.intp)
    summits, saddles = heights[*peaks], np.zeros(peaks.shape[1])
    for axis, (size, reach) in enumerate(zip(heights.shape, reaches, strict=True)):
        for way in (-1, 1):
            places = [*peaks[:, :, None]]
            places[axis] = (places[axis] + way * np.arange(1, min(reach, size - 1) + 1)) % size
            path = heights[*places]
            before = ~np.logical_or.accumulate(path > summits[:, None], axis=1)
            saddles = np.maximum(saddles, np.where(before, path, summits[:, None]).min(axis=1))
    return saddles
