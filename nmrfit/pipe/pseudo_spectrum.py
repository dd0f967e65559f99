"""DMUSIC's pseudo-spectrum on the grid of an NMRPipe spectrum."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.estimators.dmusic_spectrum import Spectrum
from nmrfit.estimators.esprit import esprit
from nmrfit.model.arrays import Complex, Real
from nmrfit.pipeline.tiles import decompose_tiles


def pseudo_spectrum(signal: Complex, noise: float, config: Config, sizes: Sequence[int]) -> Real:
    """Of a plain complex array (…, y, x), with the highest frequency first on each axis; 1 where there is no line."""
    heights = _at_own_dampings(signal, noise, config, sizes)
    return heights[np.ix_(*[size // 2 - np.arange(size) for size in sizes])]


def _at_own_dampings(signal: Complex, noise: float, config: Config, sizes: Sequence[int]) -> Real:
    """In FFT order. Zero damping would hide broad and close lines, so each tile tries the dampings of its own."""
    heights = np.ones(sizes)
    if min(signal.shape) < 2 or not signal.any():
        return heights
    cuts, tiles = decompose_tiles(signal, noise, config.subbands, config.estimator, inf)
    for tile in (tile for tile in tiles if tile.space.order):
        bins, radians = [], []
        for cut, band, size in zip(cuts, tile.place, sizes, strict=True):
            bins.append(np.arange(*np.ceil(cut.limits_rad[band] * size / (2 * np.pi) - 1e-6).astype(int)))
            radians.append((2 * np.pi * bins[-1] / size - cut.centres_rad[band]) * cut.decimation)
        spectrum, own = Spectrum.of(tile.space), np.ix_(*(b % size for b, size in zip(bins, sizes, strict=True)))
        for decays in np.clip(esprit(tile.space, config.estimator.beta).real, -1, 0):
            grids = [decay + 1j * along for decay, along in zip(decays, radians, strict=True)]
            heights[own] = np.maximum(heights[own], spectrum.on_grid(grids))
    return heights
