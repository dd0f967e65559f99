"""Decays near one frequency, given by a few nodes in each block of points. This is what makes a subband small."""

from __future__ import annotations

from functools import cache
from math import isqrt

import numpy as np
from numpy.polynomial import chebyshev

from nmrfit.fitting.model.sampling import Sampling
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import wrapped

# Between the nodes of a block, a decay is interpolated to 1e-4 if it turns and falls by no more than this over it.
NODES, BLOCK_RADIANS, BLOCK_EFOLDS = 24, 44.0, 10.0
LIFETIME_EFOLDS = 6.0
_LONGEST_BLOCK = 4096


def layout(poles: Complex, sampling: Sampling) -> tuple[float, int, int]:
    """The carrier, the points of a block and the number of blocks for these poles, with room for them to move."""
    radians = poles[0, 0].imag + wrapped(poles[:, 0].imag - poles[0, 0].imag)
    dampings = np.maximum(-poles[:, 0].real, 1e-12)
    room = 4 * (sampling.resolution[0] + dampings)
    low, high = float((radians - room).min()), float((radians + room).max())
    lifetime = min(LIFETIME_EFOLDS / dampings.min(), sampling.points)
    longest = min(1.85 * BLOCK_RADIANS / (high - low), BLOCK_EFOLDS / (1.5 * dampings.max()), _LONGEST_BLOCK)
    block = lifetime / np.ceil(lifetime / longest)
    block = int(2 ** ((np.floor(3 * np.log2(block)) + 1) / 3)) + 1  # few lengths, since each has its tables
    block = NODES if block < 1.3 * NODES else block
    return (low + high) / 2, block, int(np.ceil(lifetime / block))


@cache
def interpolation(block: int) -> tuple[Real, Real]:
    """The nodes in a block of this many points, and the matrix (points, nodes) that gives a decay from its nodes."""
    if block <= NODES:
        return np.arange(float(block)), np.eye(block)
    nodes = np.arcsin(0.8 * chebyshev.chebpts1(NODES))
    nodes = (1 + 0.995 * nodes / nodes[-1]) * (block - 1) / 2
    radians = np.linspace(0, min(BLOCK_RADIANS / block, np.pi), 2 * NODES)
    poles = np.add.outer(1j * radians, np.linspace(0, -BLOCK_EFOLDS / block, 4)).ravel()
    # A long block goes by way of a Chebyshev series, which spares most of the exponentials.
    every = np.linspace(-1, 1, block)
    places = every if block < 4 * NODES else chebyshev.chebpts1(2 * NODES)
    known, wanted = (np.exp(np.outer(at, poles)).view(float) for at in (nodes, (places + 1) * (block - 1) / 2))
    spread = wanted @ np.linalg.pinv(known, rcond=1e-9)
    if places is not every:
        series = np.linalg.solve(chebyshev.chebvander(places, len(places) - 1), spread)
        spread = chebyshev.chebvander(every, len(places) - 1) @ series
    return nodes, spread


@cache
def plain_metric(block: int) -> Real:
    """The inner product of two decays over a block, as a matrix between their nodes."""
    return interpolation(block)[1].T @ interpolation(block)[1]


def gathered(rows: Complex, block: int, blocks: int, carrier_rad: float) -> Complex:
    """Rows (rows, points) with the carrier taken out, summed onto the nodes of the first blocks: (rows, nodes)."""
    rows = rows[:, : block * blocks]
    spread, run = interpolation(block)[1][: rows.shape[1]], isqrt(block) + 1
    carrier = np.outer(*(np.exp(-1j * carrier_rad * step * np.arange(run)) for step in (run, 1))).ravel()[: len(spread)]
    shifts = np.exp(-1j * carrier_rad * block * np.arange(blocks))
    sums = np.empty((len(rows), blocks, spread.shape[1]), dtype=complex)
    if len(rows) > NODES:  # the carrier goes into the smaller of the two factors
        for number, shift in enumerate(shifts):
            part = rows[:, number * block : (number + 1) * block]
            sums[:, number] = part @ (spread * (shift * carrier)[:, None])[: part.shape[1]].astype(rows.dtype)
    elif sums.size:
        parts = np.pad(rows, [(0, 0), (0, blocks * len(spread) - rows.shape[1])]).reshape(-1, len(spread)) * carrier
        sums[:] = (spread.T @ np.ascontiguousarray(parts.T).view(float)).view(complex).T.reshape(sums.shape)
        sums *= shifts[:, None]
    return sums.reshape(len(rows), blocks * spread.shape[1])
