"""Signals that no few lines describe, but a few smooth terms do: a digital filter's ringing and a ragged solvent.

Each is a carrier times Laguerre functions. Whatever the lines leave along these terms is taken out of the residual.
"""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Complex

RINGING_RAD = 0.75 * np.pi  # nearer the carrier, ringing is only a slight, smooth offset
_RINGING_POLE, _RINGING_TERMS = complex(-1 / 6, np.pi), 6
_SOLVENT_TERMS = 24


def nuisance_basis(points: int, ringing: bool, solvent_pole: complex | None) -> Complex:
    """Orthonormal columns (early points, terms)."""
    parts = [(_RINGING_POLE, _RINGING_TERMS)] * ringing
    if solvent_pole is not None:
        parts.append((solvent_pole, _SOLVENT_TERMS))
    if not parts:
        return np.zeros((0, 0), dtype=complex)
    point = np.arange(min(points, max(int((2 * terms + 12) / -pole.real) for pole, terms in parts)))
    columns = [
        np.polynomial.laguerre.lagvander(-2 * pole.real * point, min(terms - 1, points // 8))
        * np.exp(pole * point)[:, None]
        for pole, terms in parts
    ]
    return np.linalg.qr(np.hstack(columns))[0]
