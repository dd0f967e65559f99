"""One band of x as a FID of its own, as NMRPipe's EXT would cut it from the spectrum."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.ranges import ShiftRange

_ROLL_OFF = 0.25  # of the new sweep, half of it beyond each edge
_RINGING_POINTS = 12  # new ones, over which the filter's response falls to 1e-4
_MOST_NUMBERS = 1 << 20  # transformed at a time


def extracted(fid: Fid, limits: ShiftRange) -> Fid:
    """Filtered and decimated as by a spectrometer's digital filter, so that the lines in the band stay exact decays.

    The roll-off is complementary in power, which keeps the noise white.
    """
    axis = fid.axes[0]
    low, high = np.sort(axis.radians([limits.low_ppm, limits.high_ppm])).clip(-np.pi, np.pi)
    if low == high:
        ends = np.sort(axis.shift_ppm([-np.pi, np.pi]))
        raise NmrfitError(
            f"{fid.source}: input.extract, {limits.low_ppm:g}:{limits.high_ppm:g}, lies outside the spectrum, "
            f"which runs from {ends[0]:.4g} to {ends[1]:.4g} ppm"
        )
    # Few enough new points must be left for a fit, however narrow the band.
    sweep = max((high - low) / (1 - _ROLL_OFF), 2 * np.pi * 8 * _RINGING_POINTS / axis.points)
    size, centre = 2 * axis.points, float(low + high) / 2
    if (kept := 2 * int(np.ceil(sweep / (4 * np.pi) * size))) * (1 + _ROLL_OFF) >= size:
        return fid
    ratio, middle = kept / size, round(centre / (2 * np.pi) * size)
    offsets = np.arange(-(reach := int(kept * (1 + _ROLL_OFF) / 2)), reach + 1)
    slope = np.clip((np.abs(offsets) / kept - 0.5) / _ROLL_OFF + 0.5, 0, 1)
    response = np.cos(np.pi / 2 * np.sin(np.pi / 2 * slope) ** 2) * ratio
    # The new points start early enough to hold the ringing; the carrier's phase counts from t = 0.
    cycles = offsets * _RINGING_POINTS / kept - middle * axis.delay_points / size
    response = response * np.exp(-2j * np.pi * cycles)
    points, rows = int(axis.points * ratio), fid.data.reshape(-1, axis.points)
    new = np.empty((len(rows), points), dtype=complex)
    for first in range(0, len(rows), step := 1 + _MOST_NUMBERS // size):
        band = np.fft.fft(rows[first : first + step], size)[:, (middle + offsets) % size] * response
        folded = np.zeros((len(band), 2 * kept), dtype=complex)
        folded[:, offsets % (2 * kept)] = band
        new[first : first + step] = np.fft.ifft(folded[:, :kept] + folded[:, kept:])[:, :points]
    axis = replace(
        axis,
        points=points,
        sweep_hz=axis.sweep_hz * ratio,
        carrier_ppm=float(axis.shift_ppm(2 * np.pi * middle / size)),
        delay_points=axis.delay_points * ratio + _RINGING_POINTS,
    )
    return replace(fid, data=new.reshape(*fid.data.shape[:-1], points), axes=(axis, *fid.axes[1:]))
