"""Checks on the stored numbers themselves."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Complex, Real
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.recording import Recording

_LARGEST = 1e300  # beyond it, adding two rows may overflow
_LEAST_CLIPPED = 3
_LEAST_QUARTER_POINTS = 128  # fewer do not give the noise to a tenth
_WINDOW_FALL = 4.0  # of the noise's power, from the third quarter of a row to the last
_WHITE = 5.0  # the mean of a power spectrum over its median; 1.44 for white noise


def screen(recording: Recording) -> None:
    """Refuse what is not a number, and doubt what is clipped."""
    if not recording.rows.size:
        raise NmrfitError("holds no points")
    numbers = recording.rows.view(float)
    tops = np.maximum(numbers.max(axis=1), -numbers.min(axis=1))
    if not (tops < _LARGEST).all():
        row = int(np.argmin(tops < _LARGEST))
        place = int(np.argmin(np.abs(numbers[row]) < _LARGEST))
        where = f"point {place // 2 + 1}" + (f" of row {row + 1}" if len(numbers) > 1 else "")
        raise NmrfitError(f"{where} is {numbers[row, place]:g}: the data are damaged")
    # A decay passes its extreme once. A receiver that overflows sits there, more often than just below it.
    sizes, top = np.abs(numbers[tops.argmax()]), tops.max()
    pinned = int((sizes == top).sum())
    just_below = int((sizes > 0.95 * top).sum()) - pinned
    if pinned >= max(_LEAST_CLIPPED, just_below) and _is_finely_digitised(sizes):
        recording.doubts.append(
            f"the signal seems clipped ({pinned} values of one row sit at ±{top:g}): "
            "expect false lines and wrong amplitudes, and record it again with less receiver gain"
        )


def doubt_if_apodized(recording: Recording) -> None:
    """Some exports apply a window and do not say so. A signal decays, but only a window makes its noise decay too."""
    row = recording.rows[0]
    if (quarter := len(row) // 4) < _LEAST_QUARTER_POINTS:
        return
    with np.errstate(all="ignore"):
        earlier, later = (_power(part / np.abs(row).max()) for part in row[-2 * quarter :].reshape(2, -1))
        fall, noise_rules = np.median(earlier) / np.median(later), np.mean(later) < _WHITE * np.median(later)
    if fall > _WINDOW_FALL and noise_rules:
        recording.doubts.append(
            "the noise dies away along the FID, so a window was applied, which falsifies widths and error bars; "
            "export it without apodization"
        )


def _power(points: Complex) -> Real:
    return np.abs(np.fft.fft(points * np.blackman(len(points)))) ** 2


def _is_finely_digitised(sizes: Real) -> bool:
    """Among few levels, the extreme recurs by chance."""
    levels = np.unique(sizes)
    return len(levels) > 20 and bool(np.diff(levels).min() < levels[-1] / 500)
