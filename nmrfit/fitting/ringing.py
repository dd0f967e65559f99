"""What a digital filter adds to the start of a FID."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Real

RINGING_RAD = 0.75 * np.pi  # nearer the carrier, ringing is only a slight, smooth offset
_DECAY_POINTS = 6.0
_TERMS = 6
_LONGEST_POINTS = 128


def ringing_basis(points: int) -> Real:
    """Orthonormal columns (early points, terms) that span a brief oscillation at the edge of the spectrum.

    Left in, the ringing lifts the whole baseline; skipping all of it would cost the start of every broad line.
    """
    point = np.arange(min(points, _LONGEST_POINTS))
    terms = np.polynomial.laguerre.lagvander(2 * point / _DECAY_POINTS, min(_TERMS, points // 8 + 1) - 1)
    return np.linalg.qr(terms * ((-1.0) ** point * np.exp(-point / _DECAY_POINTS))[:, None])[0]
