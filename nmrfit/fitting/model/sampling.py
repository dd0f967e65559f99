"""Where in time the fitted points lie."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import Axis, wrapped
from nmrfit.model.fid import Fid
from nmrfit.model.mirrors import mirror_signs, to_mirrors

CACHED_NUMBERS = 1 << 17  # large arrays are worked through in parts of this size, which stay in the cache
_CUT_OFF = 1.5  # the half width of an undamped line, in radians times the points recorded
_MOST_DOUBLES = 1 << 20  # a larger signal is held in single precision, as passes over it take most of the time


@dataclass(frozen=True, eq=False)
class Sampling:
    """The times of a signal shaped (spectra, rows, x points), with its rows in the order of `Fid.data`."""

    axes: tuple[Axis, ...]  # x first
    first_point: int  # earlier points of x are left out
    schedule: Index | None = None
    number: type = complex  # the type of the signal's values

    @classmethod
    def of(cls, fid: Fid, first_point: int) -> Sampling:
        return cls(fid.axes, first_point, fid.schedule, np.complex64 if fid.data.size > _MOST_DOUBLES else complex)

    def rounded(self, values: Complex) -> Complex:
        """In the signal's type. Values that have died away would be denormal in single precision, and very slow."""
        if self.number is complex:
            return values
        return np.where(np.abs(values) > 1e-15, values, 0).astype(self.number)

    @cached_property
    def points(self) -> int:
        """Of x. A long row gives up under 1% of its tail, for a transform that is several times as quick."""
        points = self.axes[0].points - self.first_point
        return fast_length(points, -1) if points > 4096 else points

    @property
    def start(self) -> float:
        """The time of x's first point."""
        return self.first_point - self.axes[0].delay_points

    @cached_property
    def times(self) -> Real:
        return self.start + np.arange(self.points, dtype=float)

    @property
    def sparse(self) -> bool:
        return bool(self.samples < np.prod(self.grid))

    @property
    def grid(self) -> tuple[int, ...]:
        """The indirect sizes, y first."""
        return tuple(axis.points for axis in self.axes[1:])

    @cached_property
    def samples(self) -> int:
        return int(np.prod(self.grid)) if self.schedule is None else len(self.schedule)

    @cached_property
    def signs(self) -> Real:
        return mirror_signs(self.axes)

    @cached_property
    def has_phase(self) -> Real:
        """1 for each axis with a phase of its own. That of a plain complex indirect axis is part of x's."""
        return np.array([1.0, *(axis.states for axis in self.axes[1:])])

    @cached_property
    def spans(self) -> Real:
        """How long each axis was recorded, in points."""
        indirect = self.grid if self.schedule is None else np.ptp(self.schedule, axis=0) + 1
        return np.array([self.points, *indirect], dtype=float)

    @cached_property
    def resolution(self) -> Real:
        """The half width, in radians, that the end of the recording gives to a line on each axis."""
        return _CUT_OFF / self.spans

    @cached_property
    def table_rows(self) -> Index:
        """(indirect axes, rows): for each row, its place among the cosines and sines of each axis's increments."""
        pairs = [1 + axis.states for axis in self.axes[1:]]
        if self.schedule is None:
            sizes = [pair * size for pair, size in zip(pairs, self.grid, strict=True)]
            return np.indices(sizes[::-1]).reshape(len(sizes), int(np.prod(sizes)))[::-1]
        parts = np.indices(pairs[::-1]).reshape(len(pairs), 1, -1)[::-1]
        return ((self.schedule * pairs).T[..., None] + parts).reshape(len(pairs), -1)

    def on_grid(self, rows: Complex) -> Complex:
        """From (spectra, rows, n) to the mirrors (spectra, mirrors, …, z, y, n), with zeros in the gaps."""
        mirrors = to_mirrors(rows, self.axes, self.schedule)
        if self.schedule is None:
            return mirrors.reshape(*mirrors.shape[:2], *self.grid[::-1], -1)
        gridded = np.zeros((*mirrors.shape[:2], *self.grid[::-1], rows.shape[-1]), dtype=mirrors.dtype)
        gridded[:, :, *self.schedule.T[::-1]] = mirrors
        return gridded

    def half_widths(self, poles: Complex) -> Real:
        """In radians (lines, axes), as a spectrum shows them."""
        return np.maximum(-poles.real, 0) + self.resolution

    def unit_energies(self, poles: Complex) -> Real:
        """The energy of a line of unit amplitude."""
        rates = np.maximum(-2 * poles.real, 1e-9)
        along = np.prod(-np.expm1(-rates * self.spans) / rates, axis=1) * np.exp(-rates[:, 0] * self.start)
        return along * self.samples / np.prod(self.spans[1:])

    def overlaps(self, poles: Complex, others: Complex) -> Real:
        """The squared correlations (poles, others) of unit lines, on as many axes as `poles` has."""
        overlaps = np.ones((len(poles), len(others)))
        for axis in range(poles.shape[1]):
            own, other = (self.resolution[axis] - np.minimum(part[:, axis].real, 0) for part in (poles, others))
            gaps = wrapped(poles[:, axis, None].imag - others[:, axis].imag)
            overlaps *= 4 * own[:, None] * other / ((own[:, None] + other) ** 2 + gaps**2)
        return overlaps


def fast_length(least: int, step: int = 1) -> int:
    """The nearest length, counting in `step`s, that has only small factors."""
    while pow(2 * 3 * 5 * 7 * 11, 30, least):
        least += step
    return least
