"""The first poles of a signal: subbands, order and estimator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, prod

import numpy as np

from nmrfit.estimators import hankel
from nmrfit.estimators.hankel import Shape, Subspace
from nmrfit.estimators.order import noise_ceiling, order_above, order_by_mdl
from nmrfit.estimators.registry import method_named
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.result import PseudoSpectrum, Subband
from nmrfit.pipeline.schema.estimation import EstimatorSettings, SubbandSettings
from nmrfit.subbands.bands import Bands, one_band, tiles_of
from nmrfit.subbands.fir import fir_bands
from nmrfit.subbands.fourier import fourier_bands
from nmrfit.subbands.gather import gather
from nmrfit.subbands.levels import band_noise, peak_power

# A band's points and its Hankel window on each axis, in 1-D, 2-D, 3-D and beyond.
_TILES = ((128, 40), (32, 8), (16, 4), (12, 3))
_MOST_ROWS, _MOST_ENTRIES = 2200, 20_000_000  # of a Hankel matrix: about 10 s and 1 GB
_MOST_GROWTH = 30.0  # in e-folds over an axis, so that a pole of noise cannot overflow


@dataclass(frozen=True, slots=True, eq=False)
class Estimate:
    poles: Complex  # (lines, axes), x first
    subbands: tuple[Subband, ...] = ()  # those that were not plainly empty
    pseudo_spectra: tuple[PseudoSpectrum, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class Tile:
    """A short signal, decomposed to its order."""

    place: Index  # its band on each axis, in array order
    space: Subspace


def estimate_poles(
    signal: Complex,
    noise: float | Real,
    subbands: SubbandSettings,
    estimator: EstimatorSettings,
    *,
    dynamic_range: float = inf,
) -> Estimate:
    """The poles of one plain complex array (…, y, x).

    `noise` is the deviation of its complex noise: one number, or one for each FFT bin of x, inf where no lines are
    wanted. Singular values more than `dynamic_range` below a tile's largest do not count as lines.
    """
    method = method_named(estimator.method, signal.ndim)
    if signal.size < 2 or not signal.any():
        return Estimate(np.zeros((0, signal.ndim), dtype=complex))
    # An axis of one point has no poles. Two copies of it have a pole of zero.
    signal = np.broadcast_to(signal, [max(points, 2) for points in signal.shape])
    cuts, tiles = decompose_tiles(signal, noise, subbands, estimator, dynamic_range)
    records = tuple(_record(tile, cuts) for tile in tiles)
    tiles = [tile for tile in tiles if tile.space.order]
    if not tiles:
        return Estimate(np.zeros((0, signal.ndim), dtype=complex), records)

    solve, options = method.load(), {name: getattr(estimator, name) for name in method.options}
    found = [solve(tile.space, **options) for tile in tiles]
    poles = np.concatenate(found)
    if _is_cut(cuts):
        places = np.repeat([tile.place for tile in tiles], [len(part) for part in found], axis=0)
        poles, rows = gather(poles, places, cuts)
        if isinstance(estimator.order, int):
            sizes = np.concatenate([_sizes(tile.space.signal, part) for tile, part in zip(tiles, found, strict=True)])
            poles = poles[np.argsort(-sizes[rows])[: estimator.order]]
    poles = np.minimum(poles.real, _MOST_GROWTH / np.array(signal.shape)) + 1j * poles.imag
    return Estimate(poles[np.argsort(poles[:, -1].imag), ::-1], records)


def decompose_tiles(
    signal: Complex, noise: float | Real, subbands: SubbandSettings, estimator: EstimatorSettings, dynamic_range: float
) -> tuple[list[Bands], list[Tile]]:
    """The cut of each axis, and every tile that may hold a line."""
    size, longest_window = _TILES[min(signal.ndim, len(_TILES)) - 1]
    if subbands.size != "auto":
        size, longest_window = subbands.size, max(subbands.size * longest_window // size, 3)
    cutter = fir_bands if subbands.method == "fir" else fourier_bands
    cuts = [one_band(points) if subbands.method == "none" else cutter(points, size) for points in signal.shape]
    shape, is_cut = tuple(cut.points for cut in cuts), _is_cut(cuts)
    window = _window(shape, estimator, longest_window if is_cut else max(shape))
    columns = hankel.placements(shape, window)
    thresholds = estimator.threshold * noise_ceiling(prod(window), columns) * band_noise(noise, cuts[-1], window[-1])

    tiles = []
    for places, batch in tiles_of(signal, cuts, np.flatnonzero(np.isfinite(thresholds))):
        if is_cut:
            # The look is rough, so it errs towards keeping a tile.
            promising = peak_power(batch, cuts, window) * columns > 0.8 * thresholds[places[:, -1]] ** 2
            places, batch = places[promising], batch[promising]
        for place, short in zip(places, batch, strict=True):
            space = hankel.decompose(short, window)
            if estimator.order == "mdl":
                order = order_by_mdl(space)
            elif estimator.order == "noise" or is_cut:
                order = order_above(space, thresholds[place[-1]], dynamic_range)
            else:
                order = _checked_order(estimator.order, shape, window)
            tiles.append(Tile(place, space.leading(order)))
    return cuts, tiles


def _is_cut(cuts: Sequence[Bands]) -> bool:
    return any(len(cut) > 1 for cut in cuts)


def _window(shape: Shape, estimator: EstimatorSettings, longest: int) -> Shape:
    if estimator.window == "auto":
        window = tuple(min(length, longest) for length in hankel.half_window(shape))
    else:
        window = tuple(min(estimator.window, max(points - 1, 2)) for points in shape)
    rows, columns = prod(window), hankel.placements(shape, window)
    if rows > _MOST_ROWS or rows * columns > _MOST_ENTRIES:
        raise NmrfitError(
            f"{_by(shape)} points in one piece need a Hankel matrix of {rows} × {columns}, which is too large; "
            "use subbands (subbands.method=fft, subbands.size=auto) or a short estimator.window"
        )
    return window


def _checked_order(order: int, shape: Shape, window: Shape) -> int:
    if order > (highest := hankel.highest_order(shape, window)):
        raise NmrfitError(
            f"{_by(shape)} points with a window of {_by(window)} hold at most {highest} lines, not {order}"
        )
    return order


def _by(shape: Shape) -> str:
    return " × ".join(map(str, shape))


def _record(tile: Tile, cuts: Sequence[Bands]) -> Subband:
    limits = np.array([cut.limits_rad[band] for cut, band in zip(cuts, tile.place, strict=True)])
    return Subband(limits[::-1], tile.space.singular_values, tile.space.order)


def _sizes(signal: Complex, poles: Complex) -> Real:
    """The norm of each line's share of a short signal."""
    return np.abs(hankel.least_squares(hankel.signal_vectors(poles, signal.shape), signal.ravel()))
