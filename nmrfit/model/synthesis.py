"""The signal of a set of lines, with no points × lines matrix."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import isqrt

import numpy as np

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import Axis
from nmrfit.model.lines import Lines
from nmrfit.model.mirrors import from_mirrors, increments_of, mirror_signs

_MOST_NUMBERS = 1 << 17  # in one temporary array
_FEWEST_LINES = 128  # in one product, however large


def synthesize(
    lines: Lines, axes: Sequence[Axis], envelope: Complex | None = None, schedule: Index | None = None
) -> Complex:
    """The noiseless data in the layout of `Fid.data`. Points that lie before t = 0 are zero.

    `envelope` multiplies x point by point; where x is longer, its last value is held.
    """
    direct = axes[0]
    first = min(max(int(np.ceil(direct.delay_points)), 0), direct.points)
    times = increments_of(axes, schedule) - np.array([axis.delay_points for axis in axes[1:]])
    mirrors = sum_lines(lines, mirror_signs(axes), times, first - direct.delay_points, direct.points - first)
    mirrors = np.pad(mirrors, [(0, 0), (0, 0), (0, 0), (first, 0)])
    if envelope is not None:
        mirrors *= envelope[np.minimum(np.arange(direct.points), len(envelope) - 1)]
    return from_mirrors(mirrors, axes, schedule)


def indirect_factors(poles: Complex, signs: Real, times: Real) -> Complex:
    """(…, mirrors, samples, lines), from `signs` (…, mirrors, axes) and `times` (…, samples, indirect axes)."""
    if poles.shape[1] == 1:
        return np.ones((*signs.shape[:-1], times.shape[-2], len(poles)), dtype=complex)
    factors = []
    for axis in range(1, poles.shape[1]):
        table, place = _decays_at(poles[:, axis], times[..., None, :, axis - 1])
        factors.append(np.concatenate([table, table.conj()])[place + len(table) * (signs[..., axis, None] < 0)])
    return reduce(np.multiply, factors)


def _decays_at(poles: Complex, times: Real) -> tuple[Complex, Index]:
    """A table of exp(pole · t), (rows, lines), and the row of each of these times."""
    first = times.min()
    steps = np.rint(times - first)
    if steps.max() < 4 * times.size and np.abs(times - first - steps).max() < 1e-9:
        return decays(poles, first, 1, int(steps.max()) + 1), steps.astype(np.intp)
    distinct, place = np.unique(times, return_inverse=True)
    return np.exp(distinct[:, None] * poles), place.reshape(times.shape)


def sum_lines(lines: Lines, signs: Real, times: Real, start: float, points: int) -> Complex:
    """The mirrors (spectra, mirrors, samples, points), with x's first point at the time `start`.

    x is folded into blocks, n = block · j + i, so that the sum over lines is one matrix product.
    """
    shape = (lines.amplitudes.shape[1], len(signs), times.shape[-2])
    rows = int(np.prod(shape))
    block = max(min(points, isqrt(points * rows) + 1), 1)
    blocks = -(-points // block)
    total = np.zeros((rows * blocks, block), dtype=complex)
    step = max(_MOST_NUMBERS // max(len(total), block), _FEWEST_LINES)
    for first in range(0, len(lines), step):
        poles, amplitudes = lines.poles[first : first + step], lines.amplitudes[first : first + step]
        weights = indirect_factors(poles, signs, times) * amplitudes.transpose(1, 2, 0)[:, :, None, :]
        heads = weights.reshape(rows, 1, len(poles)) * decays(poles[:, 0], start, block, blocks)
        total += heads.reshape(len(total), len(poles)) @ decays(poles[:, 0], 0, 1, block).T
    return total.reshape(*shape, blocks * block)[..., :points]


def decays(poles: Complex, start: float, step: int, count: int) -> Complex:
    """exp(pole · t) at evenly spaced times, (count, lines). A product costs a twentieth of an exponential."""
    run = isqrt(count) + 1
    coarse = np.exp((start + step * np.arange(0, count, run))[:, None, None] * poles)
    return (coarse * np.exp(step * np.arange(run)[:, None] * poles)).reshape(len(coarse) * run, len(poles))[:count]
