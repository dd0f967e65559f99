"""From stored rows to an array with one dimension an axis, keeping only what was really recorded."""

from __future__ import annotations

from collections.abc import Callable
from math import prod

import numpy as np

from nmrfit.model.arrays import Complex, Index, Mask
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.recording import Loop, Recording

_LEAST_ZERO_FILL = 16  # fewer zeros at the end of a row may be data
_MOST_SPARSE_SHARE = 0.8  # of rows that hold anything, in a sparse run that was spread over its grid


def planned_rows(recording: Recording) -> int:
    return prod(loop.size for loop in recording.loops)


def as_grid(recording: Recording) -> Complex:
    """(…, z rows, y rows, points) over the stored dimensions; a stopped run keeps whole turns of its slowest loop."""
    data, loops = _in_order(recording, lambda loop: (-loop.dimension,))
    numbers = range(len(recording.dimensions) - 1, 0, -1)
    return data.reshape(*(prod(loop.size for loop in loops if loop.dimension == n) for n in numbers), data.shape[-1])


def as_samples(recording: Recording, series: list[int]) -> Complex:
    """(spectra, rows, points) of a sparse run, each sample's rows together and y's pair changing fastest."""
    data, loops = _in_order(
        recording, lambda loop: (loop.dimension not in series, loop.pair, -loop.dimension if loop.pair else 0)
    )
    return data.reshape(prod(loop.size for loop in loops if loop.dimension in series), -1, data.shape[-1])


def without_zero_fill(recording: Recording) -> None:
    """Cut zeros from the end of every row: the fit would take them for a step in the signal."""
    if recording.rows[:, -_LEAST_ZERO_FILL:].any() or not recording.rows.any():
        return
    points, kept = recording.rows.shape[1], _filled_length(recording.rows, 1)
    recording.rows = recording.rows[:, :kept]
    recording.warnings.append(f"the last {points - kept} of {points} points of x are zero, and were dropped")


def whole_increments(data: Complex, pairs: list[int]) -> Complex:
    """Cut `data` (spectra, …, y rows, points) to whole increments, and drop those at the end that are all zero."""
    for place, pair in enumerate(reversed(pairs), start=1):
        increments = min(-(-_filled_length(data, place) // pair), data.shape[place] // pair)
        data = data[(*[slice(None)] * place, slice(increments * pair))]
    return data


def by_increment(data: Complex, pairs: list[int]) -> Complex:
    """A view (spectra, …, y increments, …, y pair, points) of a full grid."""
    split = [size for rows, pair in zip(data.shape[1:-1], pairs[::-1], strict=True) for size in (rows // pair, pair)]
    last = len(split) + 1
    return data.reshape(len(data), *split, -1).transpose(0, *range(1, last, 2), *range(2, last, 2), last)


def recorded_increments(data: Complex, pairs: list[int]) -> Mask:
    """Which increments (…, y) of a full grid hold anything."""
    return np.asarray(by_increment(data, pairs).any(axis=(0, *range(len(pairs) + 1, 2 * len(pairs) + 2))))


def picked(data: Complex, pairs: list[int], schedule: Index) -> Complex:
    """The scheduled samples (spectra, rows, points) of a full grid."""
    return by_increment(data, pairs)[(slice(None), *schedule.T[::-1])].reshape(len(data), -1, data.shape[-1])


def _in_order(recording: Recording, rank: Callable[[Loop], tuple[int, ...]]) -> tuple[Complex, list[Loop]]:
    loops, rows = list(recording.loops), recording.rows[: planned_rows(recording)]
    if loops:
        taken = _filled_length(rows, 0)
        while len(loops) > 1 and loops[0].size == 1:
            loops.pop(0)
        inner = prod(loop.size for loop in loops[1:])
        if np.mean(rows[:taken].any(axis=1)) < _MOST_SPARSE_SHARE:  # zeros at the end are then one more gap
            taken = min(taken + -taken % inner, len(rows))
        if taken < inner:
            raise NmrfitError(
                f"holds {taken} of {planned_rows(recording)} rows: the run stopped too early to be fitted"
            )
        loops[0] = Loop(loops[0].dimension, taken // inner, loops[0].pair)
        rows = rows[: loops[0].size * inner]
    order = sorted(range(len(loops)), key=lambda place: rank(loops[place]))
    return rows.reshape(*(loop.size for loop in loops), -1).transpose(*order, len(loops)), loops


def _filled_length(data: Complex, along: int) -> int:
    """The length of one dimension up to its last number that is not zero; the whole length if all are."""
    filled = np.flatnonzero(data.any(axis=tuple(other for other in range(data.ndim) if other != along)))
    return int(filled[-1]) + 1 if len(filled) else data.shape[along]
