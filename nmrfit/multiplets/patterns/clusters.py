"""Which rows of a 1-D table may belong to one multiplet, and which are only the satellites of others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.model.table import PeakTable

SATELLITE_REACH_HZ = 130.0  # half the largest one-bond coupling of a proton to carbon
_DWARFED = 0.025  # a satellite has 0.0055 of its parent, and several may coincide
_SATELLITE = 0.011  # both satellites, as a share of their parent: room for the error of one
_TAIL = 0.1  # of the lines above it
_BODY = 4  # the body of a multiplet is no wider than this many of the largest couplings
_WIDEST = 7  # a cluster spans no more than this many of the largest couplings


def clusters_of(peaks: PeakTable, rows: Index, most_j_hz: float) -> list[Index]:
    """Runs of rows with no gap wider than a coupling. Dwarfed rows and very broad ones form runs of their own."""
    rows = rows[np.argsort(peaks["x_hz"][rows], kind="stable")]
    hz, sizes, widths_hz = peaks["x_hz"], np.abs(peaks["amplitude"]), np.abs(np.nan_to_num(peaks["x_lw_hz"]))
    clusters: list[Index] = []
    broad, rows = rows[widths_hz[rows] > most_j_hz], rows[widths_hz[rows] <= most_j_hz]
    while len(rows):
        near = _sums_within(hz[rows], sizes[rows], most_j_hz / 2)
        low, high = (np.searchsorted(hz[rows], hz[rows] + side * SATELLITE_REACH_HZ) for side in (-1, 1))
        dwarfed = near < _DWARFED * np.array([near[a:b].max() for a, b in zip(low, high, strict=True)])
        left = rows[dwarfed]
        for run in _runs(rows[~dwarfed], hz, 0 * widths_hz, most_j_hz):
            for piece in _cut(run, hz, _WIDEST * most_j_hz):
                within = (hz[left] > hz[piece[0]] - most_j_hz / 2) & (hz[left] < hz[piece[-1]] + most_j_hz / 2)
                clusters.append(np.r_[piece, left[within]])
                left = left[~within]
        rows = left
    # The fit may have spent a broad row on the unresolved body of the lines above it.
    for place, cluster in enumerate(clusters):
        under = np.abs(hz[broad] - hz[broad].clip(hz[cluster].min(), hz[cluster].max())) < widths_hz[broad] / 4
        under &= (widths_hz[broad] < _BODY * most_j_hz) & (sizes[broad] < 2 * sizes[cluster].sum())
        clusters[place], broad = np.r_[cluster, broad[under]], broad[~under]
    return clusters + _runs(broad, hz, widths_hz / 4, 0.0)


def with_satellites(peaks: PeakTable, clusters: Sequence[Index], water: int | None) -> dict[int, Index]:
    """The clusters that stand on their own, by their place, each with the rows of its satellites added.

    The cluster at the place `water` has tails but, for want of carbon, no satellites.
    """
    hz = peaks["x_hz"]
    sizes = np.array([abs(peaks["amplitude"][rows].sum()) for rows in clusters])
    lows, highs = (np.array([end(hz[rows]) for rows in clusters]) for end in (np.min, np.max))
    widths_hz = np.array(
        [np.average(peaks["x_lw_hz"][rows], weights=peaks["amplitude"][rows] ** 2) for rows in clusters]
    )
    families = dict(enumerate(clusters))
    for place in np.argsort(sizes).tolist():
        gaps_hz = np.maximum(lows - highs[place], lows[place] - highs)
        # A hump that lies under larger lines is their tail.
        share = np.where(
            gaps_hz < (widths_hz + widths_hz[place]) / 2, _TAIL, _SATELLITE * (gaps_hz < SATELLITE_REACH_HZ)
        )
        if water is not None and share[water] == _SATELLITE:
            share[water] = 0
        allowed = share * sizes * (sizes > 4 * sizes[place])
        error = np.linalg.norm(peaks["amplitude_err"][clusters[place]])
        if allowed.any() and sizes[place] - 2 * error <= allowed.sum():
            parent = int(allowed.argmax())
            families[parent] = np.union1d(families[parent], families.pop(place))
    return families


def _runs(rows: Index, hz: Real, reach_hz: Real, gap_hz: float) -> list[Index]:
    gaps = np.diff(hz[rows]) - reach_hz[rows][1:] - reach_hz[rows][:-1]
    return np.split(rows, np.flatnonzero(gaps > gap_hz) + 1) if len(rows) else []


def _cut(run: Index, hz: Real, widest_hz: float) -> list[Index]:
    """At the widest gaps, with a leaning to the middle."""
    if np.ptp(hz[run]) <= widest_hz:
        return [run]
    places = hz[run]
    inward = np.minimum(places[1:] - places[0], places[-1] - places[:-1])
    at = int(np.argmax(np.diff(places) * np.minimum(inward, widest_hz / 4))) + 1
    return _cut(run[:at], hz, widest_hz) + _cut(run[at:], hz, widest_hz)


def _sums_within(hz: Real, sizes: Real, reach_hz: float) -> Real:
    sums = np.r_[0, np.cumsum(sizes)]
    return sums[np.searchsorted(hz, hz + reach_hz, "right")] - sums[np.searchsorted(hz, hz - reach_hz)]
