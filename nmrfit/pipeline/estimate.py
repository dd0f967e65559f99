"""The first poles of a signal: subbands, order and estimator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from nmrfit.config.schema.estimation import EstimatorSettings, SubbandSettings
from nmrfit.estimators import hankel
from nmrfit.estimators.registry import method_named
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.mapping import Mapper, in_turn
from nmrfit.model.result import PseudoSpectrum, Subband
from nmrfit.pipeline.pseudo_spectra import dmusic_planes
from nmrfit.pipeline.tiles import Tile, decompose_tiles, is_cut
from nmrfit.subbands.bands import Bands
from nmrfit.subbands.gather import gather

_MOST_GROWTH = 30.0  # in e-folds over an axis, so that a pole of noise cannot overflow


@dataclass(frozen=True, slots=True, eq=False)
class Estimate:
    poles: Complex  # (lines, axes), x first
    subbands: tuple[Subband, ...] = ()  # those that were not plainly empty
    pseudo_spectra: tuple[PseudoSpectrum, ...] = ()


def estimate_poles(
    signal: Complex,
    noise: float | Real,
    subbands: SubbandSettings,
    estimator: EstimatorSettings,
    *,
    dynamic_range: float = inf,
    planes: bool = True,
    mapper: Mapper = in_turn,
) -> Estimate:
    """The poles of one plain complex array (…, y, x).

    `noise` is the deviation of its complex noise: one number, or one for each FFT bin of x, inf where no lines are
    wanted. Singular values more than `dynamic_range` below a tile's largest do not count as lines. `planes`
    asks for the pseudo-spectra, where the method has any.
    """
    method = method_named(estimator.method, signal.ndim)
    if signal.size < 2 or not signal.any():
        return Estimate(np.zeros((0, signal.ndim), dtype=complex))
    # An axis of one point has no poles. Two copies of it have a pole of zero.
    signal = np.broadcast_to(signal, [max(points, 2) for points in signal.shape])
    cuts, tiles = decompose_tiles(signal, noise, subbands, estimator, dynamic_range, mapper)
    records = tuple(_record(tile, cuts) for tile in tiles)
    tiles = [tile for tile in tiles if tile.space.order]
    if not tiles:
        return Estimate(np.zeros((0, signal.ndim), dtype=complex), records)

    solve, options = method.load(), {name: getattr(estimator, name) for name in method.options}
    found = mapper(lambda tile: solve(tile.space, **options), tiles)
    poles = np.concatenate(found)
    if is_cut(cuts):
        places = np.repeat([tile.place for tile in tiles], [len(part) for part in found], axis=0)
        poles, rows = gather(poles, places, cuts)
        if isinstance(estimator.order, int):
            sizes = np.concatenate([_sizes(tile.space.signal, part) for tile, part in zip(tiles, found, strict=True)])
            poles = poles[np.argsort(-sizes[rows])[: estimator.order]]
    poles = np.minimum(poles.real, _MOST_GROWTH / np.array(signal.shape)) + 1j * poles.imag
    pseudo_spectra = dmusic_planes(tiles, found, cuts) if planes and estimator.method == "dmusic" else ()
    return Estimate(poles[np.argsort(poles[:, -1].imag), ::-1], records, pseudo_spectra)


def _record(tile: Tile, cuts: Sequence[Bands]) -> Subband:
    limits = np.array([cut.limits_rad[band] for cut, band in zip(cuts, tile.place, strict=True)])
    return Subband(limits[::-1], tile.space.singular_values, tile.space.order)


def _sizes(signal: Complex, poles: Complex) -> Real:
    """The norm of each line's share of a short signal."""
    return np.abs(hankel.least_squares(hankel.signal_vectors(poles, signal.shape), signal.ravel()))
