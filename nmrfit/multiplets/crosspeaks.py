"""The rows of a 2-D or 3-D table that couplings have split one cross peak into."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.result import Result

# Two like lines merge under a Gaussian blur of half their distance, so this joins those of couplings up to 18 Hz.
_PROTON_BLUR_HZ = 9.0
_RESOLUTION_BLUR = 0.35  # of one over the time recorded: rows nearer than twice this are not told apart
_WIDTH_BLUR = 0.3  # of a row's own width
_MOST_STEPS, _SETTLED, _SAME = 200, 1e-3, 0.3  # the last two in units of the blur


def cross_peaks(result: Result) -> list[Index]:
    """Rows that climb to the same maximum, when the table is blurred until multiplets lose their structure."""
    peaks, axes = result.peaks, result.fid.axes
    hz, widths_hz = (
        np.column_stack([peaks[f"{name}_{unit}"] for name in AXIS_NAMES[: len(axes)]]) for unit in ("hz", "lw_hz")
    )
    blur_hz = np.array(
        [
            np.hypot(_PROTON_BLUR_HZ * (axis.nucleus == "1H"), _RESOLUTION_BLUR * axis.sweep_hz / axis.points)
            for axis in axes
        ]
    )
    places = hz / blur_hz
    spreads = 1 + (_WIDTH_BLUR * np.nan_to_num(widths_hz).clip(0) / blur_hz) ** 2
    tops = _climbed(places, spreads, np.abs(peaks["amplitude"]))
    heads = np.array([np.argmax(np.abs(tops - top).max(axis=1) < _SAME) for top in tops], dtype=np.intp)
    return [np.flatnonzero(heads == head) for head in np.unique(heads)]


def _climbed(places: Real, variances: Real, sizes: Real) -> Real:
    """Mean shift: each row moves to the mean of those round it, weighted by their Gaussians, until it rests."""
    tops, heights = places.copy(), (sizes + 1e-300) / np.sqrt(variances.prod(axis=1))
    for row, top in enumerate(tops):
        near = ((places - places[row]) ** 2 / variances).sum(axis=1) < 64
        at, spread, tall = places[near], variances[near], heights[near]
        for _ in range(_MOST_STEPS):
            pulls = (tall * np.exp(-((at - top) ** 2 / spread).sum(axis=1) / 2))[:, None] / spread
            step = (pulls * at).sum(axis=0) / pulls.sum(axis=0) - top
            top += step
            if np.abs(step).max() < _SETTLED:
                break
    return tops
