"""How one axis is cut into bands, and the way back from a band's poles."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Complex, Index, Real

_MOST_NUMBERS = 1 << 18  # in one batch of tiles


@dataclass(frozen=True, slots=True, eq=False)
class Bands:
    """Overlapping bands that cover one axis. Each is a short signal with the same density of noise as the long one."""

    centres_rad: Real  # (bands,): the frequency that becomes zero
    limits_rad: Real  # (bands, 2): the frequencies that each band answers for
    decimation: float
    points: int  # of each short signal
    split: Callable[[Complex], Complex]  # from (…, long points) to (…, bands, short points)
    leakage: float = 0.0  # the share of a line's amplitude that may show as a line in another band

    def __len__(self) -> int:
        return len(self.centres_rad)


def one_band(points: int) -> Bands:
    """An axis that is left whole."""
    return Bands(np.zeros(1), np.array([[-np.pi, np.pi]]), 1.0, points, lambda signal: signal[..., None, :])


def tiles_of(signal: Complex, cuts: Sequence[Bands], wanted: Index) -> Iterator[tuple[Index, Complex]]:
    """Batches of tiles: each one's band on every axis (tiles, axes), and the short signals (tiles, …).

    Axes are in array order. `wanted` lists the bands of the last axis that are to be cut.
    """
    strips = np.moveaxis(cuts[-1].split(signal), -2, 0)
    counts = [len(cut) for cut in cuts[:-1]]
    step = max(_MOST_NUMBERS // int(np.prod(counts) * np.prod([cut.points for cut in cuts])), 1)
    for first in range(0, len(wanted), step):
        chosen = wanted[first : first + step]
        tiles = strips[chosen]
        for axis, cut in enumerate(cuts[:-1], start=1):
            tiles = np.moveaxis(cut.split(np.moveaxis(tiles, axis, -1)), (-2, -1), (1, axis + 1))
            tiles = tiles.reshape(-1, *tiles.shape[2:])
        places = np.indices([len(chosen), *counts]).reshape(len(cuts), -1)
        yield np.column_stack([*places[1:], chosen[places[0]]]), tiles
