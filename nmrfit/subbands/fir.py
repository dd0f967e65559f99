"""Bands from a bank of Parks-McClellan filters."""

from __future__ import annotations

from functools import cache
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nmrfit.model.arrays import Complex, Real
from nmrfit.subbands.bands import Bands, one_band

_SPAN = 6  # the filter's length, in points of the short signal
_LEAKAGE = 2e-4  # a little over the gain in the stop band
_LONGEST_DESIGN = 32  # the exchange algorithm fails for very narrow bands, so those stretch the filter of this one


def fir_bands(points: int, size: int) -> Bands:
    """Shift each band to zero, filter, and decimate to about `size` points.

    Only outputs for which the filter lies wholly on the data are kept. Each line is then still one exact decay, and
    the filter changes nothing but its amplitude.
    """
    decimation = ceil(points / size)
    if decimation < 2 or points < 2 * _SPAN * decimation:
        return one_band(points)
    taps, count = low_pass(decimation) * np.sqrt(decimation), 2 * decimation
    numbers = np.arange(count) - decimation
    starts = np.arange(0, points - len(taps) + 1, decimation)
    # Polyphase form: one short transform of the folded product gives the output of every band.
    turns = np.exp(-2j * np.pi * np.outer(numbers, starts) / count)

    def split(signal: Complex) -> Complex:
        runs = sliding_window_view(signal, len(taps), axis=-1)[..., ::decimation, :]
        folded = sum(runs[..., at : at + count] * taps[at : at + count] for at in range(0, len(taps), count))
        return np.fft.fftshift(np.fft.fft(folded), axes=-1).swapaxes(-1, -2) * turns

    centres = np.pi * numbers / decimation
    limits = centres[:, None] + np.array([-0.5, 0.5]) * np.pi / decimation
    return Bands(centres, limits, decimation, len(starts), split, _LEAKAGE)


@cache
def low_pass(decimation: int) -> Real:
    """Equiripple taps of unit gain that pass the middle half of a band and stop whatever would fold into it."""
    from scipy.signal import remez, resample

    designed = min(decimation, _LONGEST_DESIGN)
    taps = remez(_SPAN * designed, [0, 0.25 / designed, 0.75 / designed, 0.5], [1, 0], weight=[1, 300], fs=1)
    # Stretched through its transform, which keeps the response up to the old Nyquist frequency and is zero beyond.
    taps = resample(taps, _SPAN * decimation)
    return taps / taps.sum()
