"""Spikes: single points of a FID that their neighbours do not predict. Each is replaced by that prediction.

A spike is flat in the spectrum, so a fit would spend thousands of lines on it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.fid import Fid
from nmrfit.model.verdict import with_doubts

_ORDER = 16  # of the linear prediction
_TRAINING_POINTS = 1 << 15
_NEIGHBOURS = 129  # whose median error is the usual one; a longer burst is no spike
_STANDS_OUT = 100.0  # in power, over that median
_HARMLESS = 0.05  # of the energy of all the noise
_SPOILT_POINTS = 16  # the fit does not rely on the first ones
_ROUNDS, _MOST_SPIKES = 3, 64


def without_spikes(fid: Fid, first_point: int) -> Fid:
    """With a note of what was replaced; or a doubt, where that does not mend it."""
    rows = fid.data.reshape(-1, fid.data.shape[-1])[:, first_point:]
    if rows.shape[1] < 2 * _NEIGHBOURS or not rows.any():
        return fid
    data, spikes = fid.data, dict[int, Index]()
    for _ in range(_ROUNDS):  # a large spike blunts the prediction, and so hides small ones
        predictor, variance = _prediction_error_filter(rows)
        least, before = _HARMLESS * rows.size * variance, sum(map(len, spikes.values()))
        tops = np.maximum(np.abs(rows.real).max(axis=1), np.abs(rows.imag).max(axis=1))
        for row in np.flatnonzero(tops > np.sqrt(least) / 4).tolist():
            known = spikes.get(row, np.zeros(0, dtype=np.intp))
            points, mended = _mended(rows[row], predictor, least, known)
            if len(points):
                data = data.copy() if data is fid.data else data
                rows = data.reshape(-1, data.shape[-1])[:, first_point:]
                spikes[row], rows[row] = points, mended
        if sum(map(len, spikes.values())) == before:
            break
    if not spikes:
        return fid
    row, count = min(spikes), sum(map(len, spikes.values()))
    where = f"point {first_point + spikes[row].min() + 1}" + f" of row {row + 1}" * (len(rows) > 1)
    if not all(_is_smooth(rows[row], predictor, points) for row, points in spikes.items()):
        return with_doubts(
            replace(fid, data=data),
            f"the FID jumps, or has more spikes than can be left out, from {where} on; that makes rows of false lines. "
            "Look for arcing, or a step in the gain or the lock, and record it again",
        )
    note = f"a spike at {where} was left out" if count == 1 else f"{count} spikes were left out, the first at {where}"
    return replace(fid, data=data, warnings=(*fid.warnings, note))


def _prediction_error_filter(rows: Complex) -> tuple[Complex, float]:
    """Its taps, the newest point's last; and the variance of a point less what both sides predict of it."""
    some = rows[:: 1 + rows.size // _TRAINING_POINTS if len(rows) > 1 else 1, :_TRAINING_POINTS]
    windows = sliding_window_view(some, _ORDER + 1, axis=1).reshape(-1, _ORDER + 1)
    factor = np.asarray(np.linalg.qr(windows, "r"))  # normal equations would lose the noise beside a strong solvent
    taps = np.r_[-np.linalg.lstsq(factor[:-1, :-1], factor[:-1, -1])[0], 1]
    errors = np.abs(windows @ taps) ** 2
    least = 1e-12 * float(np.mean(np.abs(some) ** 2))  # of noiseless data
    return taps, max(float(np.median(errors)) / (np.log(2) * np.vdot(taps, taps).real), least)


def _mended(row: Complex, taps: Complex, least: float, points: Index) -> tuple[Index, Complex]:
    """The spikes of a row, the known `points` among them, and the row with those interpolated."""
    reach = np.convolve(np.ones(len(row) - _ORDER), np.abs(taps) ** 2)  # less at the ends
    while True:
        row = _interpolated(row, taps, points)
        errors = np.convolve(np.convolve(row, taps[::-1], "valid"), taps.conj())
        powers = np.abs(errors) ** 2 / (reach * reach.max() + 1e-300)
        powers[points] = 0
        prominence = _prominence(powers, least)
        top = _SPOILT_POINTS + int(np.argmax(prominence[_SPOILT_POINTS:]))
        if prominence[top] < _STANDS_OUT or len(points) > _MOST_SPIKES:
            return points, row
        near = slice(max(top - _ORDER, _SPOILT_POINTS), top + _ORDER + 1)
        points = np.r_[points, near.start + np.argmax(powers[near])]


def _prominence(powers: Real, least: float) -> Real:
    """Each power that could do harm, over the median around it."""
    suspects, prominence = np.flatnonzero(powers > least), np.zeros(len(powers))
    suspects = suspects[np.argsort(-powers[suspects])[:1024]]
    starts = np.clip(suspects - _NEIGHBOURS // 2, 0, len(powers) - _NEIGHBOURS)
    # The errors fall along a FID, so the side before a point counts too.
    windows = sliding_window_view(powers, _NEIGHBOURS)[starts]
    usual = np.maximum(np.median(windows, axis=1), np.median(windows[:, : _NEIGHBOURS // 2], axis=1))
    prominence[suspects] = powers[suspects] / (usual + 1e-300)
    return prominence


def _interpolated(row: Complex, taps: Complex, points: Index) -> Complex:
    """With the values at these points that make the prediction errors least."""
    if not len(points):
        return row
    touched = np.unique(np.clip(points[:, None] - np.arange(_ORDER + 1), 0, len(row) - _ORDER - 1))
    lags = points - touched[:, None]
    design = np.where((lags >= 0) & (lags <= _ORDER), taps[lags.clip(0, _ORDER)], 0)
    row = row.copy()
    row[points] = 0
    row[points] = -np.linalg.lstsq(design, sliding_window_view(row, _ORDER + 1)[touched] @ taps)[0]
    return row


def _is_smooth(row: Complex, taps: Complex, points: Index) -> bool:
    """Whether the interpolation has mended the row. After a step, no value at one point does."""
    errors = np.abs(np.convolve(row, taps[::-1], "valid")) ** 2
    for point in points.tolist():
        around = errors[max(point - _NEIGHBOURS, 0) : point + _NEIGHBOURS]
        if errors[max(point - _ORDER, 0) : point + 1].max() > _STANDS_OUT / 3 * np.quantile(around, 0.75):
            return False
    bridged = np.sum(np.abs(points[:, None] - points) <= _ORDER, axis=1).max() > _ORDER  # a long gap hides a step
    return not bridged and len(points) <= _MOST_SPIKES
