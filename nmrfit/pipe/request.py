"""What `nmrfit pipe` is asked to do, checked against the stream's header."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from nmrfit.model.arrays import Complex, Mask
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.ranges import ShiftRange

_MOST_POINTS = 1 << 28  # that are made at once


@dataclass(frozen=True, slots=True)
class Request:
    """Axes are numbered x, y, z, however they are stored."""

    mode: str
    sizes: Mapping[int, int]  # complex points wanted on an axis
    ranges: Sequence[ShiftRange]  # of the lines to suppress
    current: int  # the axis along the rows

    @property
    def subtracts(self) -> bool:
        return self.mode in ("residual", "suppress")

    def check_axes(self, fitted: Sequence[int]) -> None:
        if others := {*self.sizes, *(limits.axis for limits in self.ranges)} - set(fitted):
            names = " and ".join(AXIS_NAMES[each] for each in fitted)
            raise ConfigError(f"an option names the axis {AXIS_NAMES[min(others)]}, but the fit runs along {names}")

    def sizes_for(self, points: Mapping[int, int], rows: int) -> dict[int, int]:
        """The points to write on each fitted axis, from those that came in. `rows` counts all else in a piece."""
        sizes = dict(points)
        if self.mode == "dmusic":
            sizes = {number: 1 << (2 * count - 1).bit_length() for number, count in points.items()}
        elif self.mode == "extend" and not self.sizes:
            sizes[self.current] *= 2
        sizes |= self.sizes
        for number, size in sizes.items():
            if self.mode != "dmusic" and size < points[number]:
                raise NmrfitError(f"{AXIS_NAMES[number]} has {points[number]} points, more than the --size of {size}")
        if (total := rows * prod(sizes.values())) > _MOST_POINTS:
            raise NmrfitError(f"the output would hold {total:,} points; the limit is {_MOST_POINTS:,}")
        return sizes

    def suppressed(self, poles: Complex, axes: Mapping[int, Axis]) -> Mask:
        """The lines that lie in a range on every axis that has any. `poles` has a column for each of `axes`."""
        chosen = np.ones(len(poles), dtype=bool)
        for along, (number, axis) in zip(poles.T, axes.items(), strict=True):
            shifts = axis.shift_ppm(np.angle(np.exp(1j * along.imag)))
            if own := [limits for limits in self.ranges if limits.axis == number]:
                chosen &= np.any([(shifts >= one.low_ppm) & (shifts <= one.high_ppm) for one in own], axis=0)
        return chosen
