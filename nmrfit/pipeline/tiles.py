"""A signal cut into tiles, each with its signal subspace."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from nmrfit.config.schema.estimation import EstimatorSettings, SubbandSettings
from nmrfit.estimators import hankel
from nmrfit.estimators.hankel import Shape, Subspace
from nmrfit.estimators.order import noise_ceiling, order_above, order_by_mdl
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.mapping import Mapper, in_turn
from nmrfit.subbands.bands import Bands, one_band, tiles_of
from nmrfit.subbands.fir import fir_bands
from nmrfit.subbands.fourier import fourier_bands
from nmrfit.subbands.levels import band_noise, peak_power

# A band's points and its Hankel window on each axis, in 1-D, 2-D, 3-D and beyond.
_TILES = ((128, 40), (32, 8), (16, 4), (12, 3))
_MOST_ROWS, _MOST_ENTRIES = 2200, 20_000_000  # of a Hankel matrix: about 10 s and 1 GB


@dataclass(frozen=True, slots=True, eq=False)
class Tile:
    """A short signal, decomposed to its order."""

    place: Index  # its band on each axis, in array order
    space: Subspace


def decompose_tiles(
    signal: Complex,
    noise: float | Real,
    subbands: SubbandSettings,
    estimator: EstimatorSettings,
    dynamic_range: float,
    mapper: Mapper = in_turn,
) -> tuple[list[Bands], list[Tile]]:
    """The cut of each axis, and every tile that may hold a line."""
    size, longest_window = _TILES[min(signal.ndim, len(_TILES)) - 1]
    if subbands.size != "auto":
        size, longest_window = subbands.size, max(subbands.size * longest_window // size, 3)
    cutter = fir_bands if subbands.method == "fir" else fourier_bands
    cuts = [one_band(points) if subbands.method == "none" else cutter(points, size) for points in signal.shape]
    shape, in_bands = tuple(cut.points for cut in cuts), is_cut(cuts)
    window = _window(shape, estimator, longest_window if in_bands else max(shape))
    columns = hankel.placements(shape, window)
    ceiling = noise_ceiling(prod(window), columns, signal.size)
    thresholds = estimator.threshold * ceiling * band_noise(noise, cuts[-1], window[-1])

    def decomposed(tile: tuple[Index, Complex]) -> Tile:
        place, short = tile
        space = hankel.decompose(short, window)
        if estimator.order == "mdl":
            order = order_by_mdl(space)
        elif estimator.order == "noise" or in_bands:
            order = order_above(space, thresholds[place[-1]], dynamic_range)
        else:
            order = _checked_order(estimator.order, shape, window)
        return Tile(place, space.leading(order))

    shorts: list[tuple[Index, Complex]] = []
    for places, batch in tiles_of(signal, cuts, np.flatnonzero(np.isfinite(thresholds))):
        if in_bands:
            # The look is rough, so it errs towards keeping a tile.
            promising = peak_power(batch, cuts, window) * columns > 0.8 * thresholds[places[:, -1]] ** 2
            places, batch = places[promising], batch[promising]
        shorts += zip(places, batch, strict=True)
    return cuts, _without_leaks(mapper(decomposed, shorts), max(cut.leakage for cut in cuts))


def _without_leaks(tiles: list[Tile], leakage: float) -> list[Tile]:
    """What a filter lets through of a strong line elsewhere is an exact decay too, and would pass for a line."""
    if not (leakage and tiles):
        return tiles
    floor = leakage * max(tile.space.singular_values[0] for tile in tiles)
    return [Tile(tile.place, tile.space.leading(order_above(tile.space, floor))) for tile in tiles]


def is_cut(cuts: Sequence[Bands]) -> bool:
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
