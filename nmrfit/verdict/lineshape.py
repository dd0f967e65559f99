"""Tests of the shape that all lines of a 1-D share."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.result import Result
from nmrfit.verdict.rows import ClearRows

_NEGATIVE_LOBE = 0.05  # of a line's height
_NODE, _NODE_EFOLDS = 0.25, 5.0  # an envelope that falls so low so early, and recovers, is a beat between two fields
_WIDEST_SPLIT_HZ = 6.0  # above it, all signals may well share a true coupling
_MULTIPLET_GAP_HZ = 25.0
_FEWEST_MULTIPLETS, _MOST_UNPAIRED = 3, 0.2


def drifting_field(result: Result, rows: ClearRows) -> str:
    """However uneven, a steady field gives a lineshape that is nowhere negative."""
    if result.envelope is None:
        return ""
    envelope = result.envelope[max(int(np.ceil(result.fid.axes[0].delay_points)), 0) :]
    points = np.arange(len(envelope))
    # A triangular window has no negative lobes of its own.
    decay = envelope * np.exp(-rows.dampings[0] * points) * (1 - points / len(points)) / (1 + (points == 0))
    shape = np.fft.fft(decay, 2 * len(points)).real
    if shape.min() > -_NEGATIVE_LOBE * shape.max():
        return ""
    return (
        "the early and late parts of the FID disagree, so that every line rings and false rows stand beside it; "
        "the field may drift. Check the lock and the shims, and record it again"
    )


def split_lineshape(result: Result, rows: ClearRows) -> str:
    """The fit takes a split into the envelope, or else lists each line twice."""
    if not (split_hz := _beat_hz(result, rows) or _common_splitting_hz(result, rows)):
        return ""
    return (
        f"every line is split or flattened over about {split_hz:.2g} Hz, which hides couplings and makes false ones; "
        "the shims are poor, or the field drifts. Shim and lock, and record it again"
    )


def _beat_hz(result: Result, rows: ClearRows) -> float:
    axis = result.fid.axes[0]
    if result.envelope is None:
        return 0.0
    sizes = np.abs(result.envelope[result.first_point :])
    early = sizes[: int(_NODE_EFOLDS / rows.dampings[0]) + 1]
    nodes = np.flatnonzero((early[:-1] < _NODE) & (early[1:] > early[:-1]))
    if not len(nodes) or sizes[nodes[0] :].max() < 3 * _NODE:
        return 0.0
    return float(axis.sweep_hz / (2 * (result.first_point + nodes[0] - axis.delay_points)))


def _common_splitting_hz(result: Result, rows: ClearRows) -> float:
    """Of a doublet that every multiplet holds, with the same ratio of its two lines; else 0."""
    hz = rows.shifts_ppm * result.fid.axes[0].reference_mhz
    sizes, widths_hz = np.abs(rows.amplitudes), rows.widths_hz
    tallest = int(np.argmax(sizes / widths_hz))
    multiplets = np.split(np.arange(len(hz)), 1 + np.flatnonzero(np.diff(hz) > _MULTIPLET_GAP_HZ))
    multiplets = [own for own in multiplets if sizes[own].sum() > 0.01 * sizes[tallest]]  # no satellites
    gaps = np.abs(hz - hz[tallest])
    for partner in np.flatnonzero((gaps > 0) & (gaps < _WIDEST_SPLIT_HZ) & (sizes > 0.2 * sizes[tallest])):
        low, high = sorted((tallest, int(partner)))
        ratio, within_hz = sizes[high] / sizes[low], min(widths_hz[tallest], gaps[partner]) / 2
        unpaired = [_unpaired(hz[own], sizes[own], gaps[partner], ratio, within_hz) for own in multiplets]
        # A true doublet is even, and three signals may share one.
        if len(multiplets) >= _FEWEST_MULTIPLETS + (abs(np.log(ratio)) < 0.2) and max(unpaired) < _MOST_UNPAIRED:
            return float(gaps[partner])
    return 0.0


def _unpaired(hz: Real, sizes: Real, split_hz: float, ratio: float, within_hz: float) -> float:
    """The share of a multiplet that is no sum of such doublets."""
    left, lacking = sizes.copy(), 0.0
    for line in range(len(hz)):
        partner, due = int(np.argmin(np.abs(hz - hz[line] - split_hz))), ratio * left[line]
        found = min(due, left[partner]) if abs(hz[partner] - hz[line] - split_hz) < within_hz else 0.0
        left[partner] -= found
        lacking += (due - found) / ratio
    return float(lacking / sizes.sum())
