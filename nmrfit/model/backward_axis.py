"""An axis whose frequencies run against the usual sign."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np
from numpy.typing import ArrayLike

from nmrfit.model.arrays import Real
from nmrfit.model.axis import Axis


class BackwardAxis(Axis):
    """A plain complex indirect axis on which a line at exp(+iωt) lies below the carrier, as in magnitude-mode 2-D.

    The data cannot be put right instead: conjugating them mirrors x too. So always go between radians and ppm by
    `shift_ppm` and `radians`, and keep the class when storing an axis.
    """

    __slots__ = ()

    def shift_ppm(self, radians: ArrayLike) -> Real:
        return Axis.shift_ppm(self, -np.asarray(radians))

    def radians(self, shift_ppm: ArrayLike) -> Real:
        return -Axis.radians(self, shift_ppm)


def turned_round(axis: Axis) -> Axis:
    """The same axis, mirrored about its carrier."""
    return (Axis if isinstance(axis, BackwardAxis) else BackwardAxis)(**asdict(axis))
