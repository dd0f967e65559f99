"""The noise of each band, and a quick look at whether a tile holds more than that."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.subbands.bands import Bands


def band_noise(noise: float | Real, cut: Bands, window: int) -> Real:
    """Each band's noise where it is worst, as a window of this length resolves it; inf for a band that is not wanted.

    `noise` is one number, or one for each bin of the long axis, with inf in the bins that are not wanted.
    """
    if np.ndim(noise) == 0:
        return np.full(len(cut), noise, dtype=float)
    noise = np.asarray(noise)
    count, wanted = len(noise), np.isfinite(noise)
    bins_a_radian = count / (2 * np.pi)
    reach = int(count / cut.decimation / 2)
    bins = (np.rint(cut.centres_rad * bins_a_radian).astype(int)[:, None] + np.arange(-reach, reach + 1)) % count
    run = max(bins.shape[1] // window, 1)
    power = _running_mean(np.where(wanted, noise, 0)[bins] ** 2, run, axis=1)
    share = _running_mean(wanted[bins].astype(float), run, axis=1)
    worst = np.sqrt((power / np.maximum(share, 1 / run)).max(axis=1))
    low, high = (cut.limits_rad * bins_a_radian).T
    passed = np.cumsum(np.tile(wanted, 3))
    any_wanted = passed[np.ceil(high).astype(int) + count] > passed[np.floor(low).astype(int) + count - 1]
    return np.where(any_wanted, worst, np.inf)


def peak_power(tiles: Complex, cuts: Sequence[Bands], window: Sequence[int]) -> Real:
    """The highest power in the middle of each tile's spectrum, at the resolution of a window.

    Times the window's placements, this is about the square of the largest singular value that a line there gives.
    """
    spectra = tiles
    for axis, cut in enumerate(cuts, start=1):
        spectra = np.fft.fft(spectra, axis=axis, norm="ortho").take(_middle_bins(cut, window[axis - 1]), axis=axis)
    power = spectra.real**2 + spectra.imag**2
    for axis, cut in enumerate(cuts, start=1):
        power = _running_mean(power, cut.points // window[axis - 1], axis)
    return power.reshape(len(tiles), -1).max(axis=1)


def _middle_bins(cut: Bands, window: int) -> Index:
    reach_rad = np.abs(cut.limits_rad - cut.centres_rad[:, None]).max() * cut.decimation
    reach = int(reach_rad * cut.points / (2 * np.pi) + cut.points / window / 2)
    return np.arange(-reach, reach + 1) % cut.points


def _running_mean(values: Real, run: int, axis: int) -> Real:
    values = values.swapaxes(0, axis)
    count = len(values) - run + 1
    return (sum((values[at : at + count] for at in range(1, run)), values[:count]) / run).swapaxes(0, axis)
