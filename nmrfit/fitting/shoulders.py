"""Shoulders that all lines have.

Poor shimming gives every line the same shoulder. A second component on each fits it as well as the shared shape does,
so no small step leads from the one account to the other.
"""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.sampling import Sampling, separations
from nmrfit.model.arrays import Real

_REACH_WIDTHS = 2.0
_LARGEST_SHARE = 0.6  # of its line; the halves of a doublet are more alike
_AGREEMENT = 0.8


def without_shoulders(windows: list[Components], says: Real, sampling: Sampling) -> list[Components] | None:
    """Each window's lines less their shoulders; None unless nearly all tallest lines have one, on the same side."""
    bare, sides = [], []
    for lines in windows:
        sizes, places = lines.sizes, lines.poles[:, 0].imag
        near = separations(lines.poles, lines.poles, sampling).max(axis=2, initial=0) < _REACH_WIDTHS
        leans_on = near & (sizes[:, None] < _LARGEST_SHARE * sizes)
        bare.append(lines.select(~leans_on.any(axis=1)))
        tallest = np.argmax(sizes)
        sides.append(np.sign(np.sum(leans_on[:, tallest] * sizes * (places - places[tallest]))))
    return bare if abs(np.average(sides, weights=says)) > _AGREEMENT else None
