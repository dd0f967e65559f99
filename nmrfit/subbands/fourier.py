"""Bands cut from one Fourier transform. Unlike a filter, this costs almost none of a short axis."""

from __future__ import annotations

from math import ceil

import numpy as np

from nmrfit.model.arrays import Complex
from nmrfit.subbands.bands import Bands, one_band


def fourier_bands(points: int, size: int) -> Bands:
    """Runs of `size` bins that overlap by half, each transformed back. A band answers for its middle half."""
    if points <= size:
        return one_band(points)
    edges = np.linspace(0, points, ceil(2 * points / size) + 1) - points / 2
    centres = np.rint((edges[:-1] + edges[1:]) / 2).astype(np.intp)
    bins = (centres[:, None] + np.fft.ifftshift(np.arange(size) - size // 2)) % points
    # The cut rings where the signal starts and ends; the tails of far lines gather there too.
    trim = 1 if size < 64 else 2

    def split(signal: Complex) -> Complex:
        return np.fft.ifft(np.fft.fft(signal, norm="ortho")[..., bins], norm="ortho")[..., trim:-trim]

    bin_rad = 2 * np.pi / points
    limits = np.column_stack([edges[:-1], edges[1:]])
    return Bands(centres.astype(float) * bin_rad, limits * bin_rad, points / size, size - 2 * trim, split)
