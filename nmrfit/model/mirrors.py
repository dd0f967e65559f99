"""States data as plain complex arrays.

cos + i·sin and cos − i·sin are each a sum of damped exponentials, with the frequency of that axis mirrored in the
second. So m States axes give 2^m arrays, the "mirrors", and every later step deals with complex data alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import Axis

_PAIR_TO_MIRRORS = np.array([[1, 1j], [1, -1j]])


def mirror_signs(axes: Sequence[Axis]) -> Real:
    """The sign of each axis's frequency in each mirror, (mirrors, axes). The first mirror is all +1."""
    choices = [(1.0, -1.0) if axis.states else (1.0,) for axis in reversed(axes)]
    return np.array(list(product(*choices)))[:, ::-1]


def increments_of(axes: Sequence[Axis], schedule: Index | None = None) -> Index:
    """Each sample's place on the indirect axes, (samples, indirect axes). On a full grid y changes fastest."""
    if schedule is not None:
        return schedule
    grid = [axis.points for axis in axes[:0:-1]]
    return np.indices(grid, dtype=np.intp).reshape(len(grid), int(np.prod(grid)))[::-1].T


def to_mirrors(data: Complex, axes: Sequence[Axis], schedule: Index | None = None) -> Complex:
    """From the layout of `Fid.data` to (spectra, mirrors, samples, x points)."""
    split, order = _layout(data.shape[0], data.shape[-1], axes, schedule)
    mixing = _mixing(axes)
    parts = data.reshape(split).transpose(order).reshape(len(data), len(mixing), -1)
    return (mixing.astype(np.result_type(data, np.complex64)) @ parts).reshape(
        len(data), len(mixing), -1, data.shape[-1]
    )


def from_mirrors(mirrors: Complex, axes: Sequence[Axis], schedule: Index | None = None) -> Complex:
    """The inverse of `to_mirrors`."""
    spectra, count, _, points = mirrors.shape
    split, order = _layout(spectra, points, axes, schedule)
    parts = (_mixing(axes).conj().T / count) @ mirrors.reshape(spectra, count, -1)
    stored = parts.reshape([split[place] for place in order]).transpose(np.argsort(order))
    rows = [-1] if schedule is not None else [axis.points * (1 + axis.states) for axis in axes[:0:-1]]
    return stored.reshape(spectra, *rows, points)


def _mixing(axes: Sequence[Axis]) -> Complex:
    mixing = np.ones((1, 1), dtype=complex)
    for _ in range(sum(axis.states for axis in axes)):
        mixing = np.kron(mixing, _PAIR_TO_MIRRORS)
    return mixing


def _layout(spectra: int, points: int, axes: Sequence[Axis], schedule: Index | None) -> tuple[list[int], list[int]]:
    """A shape that parts increments from their cosine and sine, and the order that puts the latter first."""
    pairs = [1 + axis.states for axis in axes[:0:-1]]
    if schedule is not None:
        return [spectra, len(schedule), int(np.prod(pairs)), points], [0, 2, 1, 3]
    middle = [size for axis, pair in zip(axes[:0:-1], pairs, strict=True) for size in (axis.points, pair)]
    last = len(middle) + 1
    return [spectra, *middle, points], [0, *range(2, last, 2), *range(1, last, 2), last]
