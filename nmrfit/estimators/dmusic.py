"""Damped MUSIC: Li, Razavilar and Liu, "A high-resolution technique for multidimensional NMR spectroscopy"."""

from __future__ import annotations

import numpy as np

from nmrfit.estimators.dmusic_spectrum import Spectrum
from nmrfit.estimators.hankel import Subspace, decompose, half_window
from nmrfit.model.arrays import Complex, Real

_GRID = 6  # frequencies of a plane for each point of the window
_PRECISION = 1e-3
_HIDDEN_DAMPINGS = (0.0, 0.1, 0.4)  # the planes in which hidden peaks are sought
_SURE, _LIKELY = 0.1, 0.5  # distances 1 / P, as shares of that of a random vector


def dmusic(space: Subspace) -> Complex:
    """Poles (at most order, axes): the highest peaks of the pseudo-spectrum, by the search of Table II.

    Table II starts once from each maximum of the zero-damping plane, where close or broad lines show only one. So
    the search is repeated with the known peaks projected out. That only supplies starts: every pole returned is a
    peak of P itself, and lines that P does not resolve come out as one.
    """
    spectrum, order = Spectrum.of(space), space.order
    starts = _combined_starts(space) if space.signal.ndim == 3 else _plane_maxima(spectrum, 0.0, order)
    poles, distances = _highest_peaks(spectrum, starts, order)
    known = -1
    while known < (count := int(np.count_nonzero(distances < _SURE * spectrum.chance))) < order:
        known, rest = count, spectrum.without(poles[:count])
        starts = np.vstack([_plane_maxima(rest, damping, order - count) for damping in _HIDDEN_DAMPINGS])
        poles, distances = _highest_peaks(spectrum, np.vstack([poles, rest.climb(starts, 30 * _PRECISION)[0]]), order)
    return poles[: max(int(np.count_nonzero(distances < _LIKELY * spectrum.chance)), 1)]


def _plane_maxima(spectrum: Spectrum, damping: float, count: int) -> Complex:
    """Step 1 of Table II: the highest local maxima over frequency, at one damping."""
    grids = [
        np.linspace(-np.pi * 1j, np.pi * 1j, _GRID * length, endpoint=False) - damping for length in spectrum.window
    ]
    heights = spectrum.on_grid(grids)
    around = heights
    for axis in range(heights.ndim):
        around = np.maximum(around, np.maximum(np.roll(around, 1, axis), np.roll(around, -1, axis)))
    maxima = np.flatnonzero(heights == around)
    places = np.unravel_index(maxima[np.argsort(-heights.flat[maxima])[:count]], heights.shape)
    return np.column_stack([grid[place] for grid, place in zip(grids, places, strict=True)])


def _combined_starts(space: Subspace) -> Complex:
    """Section V: every pair of a 2-D estimate on the first two axes with a 1-D estimate on the third."""
    pairs = _of_leading_axes(space.signal, 2, space.order)
    singles = _of_leading_axes(np.moveaxis(space.signal, 2, 0), 1, space.order)
    return np.array([[*pair, *single] for pair in pairs for single in singles])


def _of_leading_axes(signal: Complex, axes: int, order: int) -> Complex:
    """DMUSIC on the leading axes alone. Every point of the other axes adds columns to the prediction matrix."""
    window = half_window(signal.shape[:axes])
    whole = decompose(signal, window + (1,) * (signal.ndim - axes))
    basis = whole.basis[:, : min(order, len(whole.basis) - 1)]
    first = signal.reshape(*signal.shape[:axes], -1)[..., 0]
    return dmusic(Subspace(first, window, basis, whole.singular_values))


def _highest_peaks(spectrum: Spectrum, starts: Complex, count: int) -> tuple[Complex, Real]:
    """The distinct peaks above the starts, highest first, and their distances."""
    poles, distances = spectrum.climb(starts, _PRECISION)
    ranks = np.argsort(distances)
    poles, distances = poles[ranks], distances[ranks]
    gaps = (np.abs(np.exp(poles[:, None] - poles) - 1) * spectrum.window).max(axis=2)
    distinct = ~np.tril(gaps < 0.02 + np.sqrt(distances)[:, None] / 2, k=-1).any(axis=1)
    poles = poles[distinct][:count]
    return poles.real + 1j * np.angle(np.exp(1j * poles.imag)), distances[distinct][:count]
