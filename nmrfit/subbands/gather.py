"""From the poles of many tiles to one list."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.arrays import Complex, Index, Mask, Real
from nmrfit.model.axis import wrapped
from nmrfit.subbands.bands import Bands

_MARGIN_BINS = 0.5  # two tiles may each put a line on the other's side of their border
_MOST_DAMPING = 1.5  # a sample of the tile; a broader line does not fit in it
_MOST_GROWTH = 3.0  # in e-folds over the tile; what grows faster is the ringing at its end


def gather(poles: Complex, places: Index, cuts: Sequence[Bands]) -> tuple[Complex, Index]:
    """The poles that their tiles answer for, each once and on the scale of the long signal; and their row numbers.

    `poles` (lines, axes) are on the scale of their tiles, and `places` holds each tile's band on every axis.
    """
    points = np.array([cut.points for cut in cuts])
    decimation = np.array([cut.decimation for cut in cuts])
    centres = np.column_stack([cut.centres_rad[band] for cut, band in zip(cuts, places.T, strict=True)])
    limits = np.stack([cut.limits_rad[band] for cut, band in zip(cuts, places.T, strict=True)], axis=1)
    bin_rad = 2 * np.pi / (points * decimation)
    long = poles / decimation + 1j * centres
    outside_bins = np.maximum(limits[..., 0] - long.imag, long.imag - limits[..., 1]) / bin_rad
    outside_bins = np.where(decimation > 1, outside_bins, -np.inf).max(axis=1)
    likely = ((poles.real > -_MOST_DAMPING) & (poles.real * points < _MOST_GROWTH)).all(axis=1)
    rows = np.flatnonzero(likely & (outside_bins < _MARGIN_BINS))
    border = rows[outside_bins[rows] > -2 * _MARGIN_BINS]
    border = border[np.argsort(outside_bins[border])]
    rows = np.setdiff1d(rows, border[_repeats(long[border], places[border], bin_rad)])
    return long[rows].real + 1j * wrapped(long[rows].imag), rows


def _repeats(poles: Complex, places: Index, bin_rad: Real) -> Mask:
    """Which poles an earlier one stands for. A pole stands for at most one, the nearest, of each other tile."""
    tiles = np.unique(places, axis=0, return_inverse=True)[1].ravel()
    repeated = np.zeros(len(poles), dtype=bool)
    for row, pole in enumerate(poles):
        if repeated[row]:
            continue
        gaps = (np.abs(wrapped(poles.imag - pole.imag)) / bin_rad).max(axis=1)
        near = np.flatnonzero((gaps < 2 * _MARGIN_BINS) & (tiles != tiles[row]) & ~repeated)
        near = near[near > row]
        if len(near):
            near = near[np.argsort(gaps[near])]
            repeated[near[np.unique(tiles[near], return_index=True)[1]]] = True
    return repeated
