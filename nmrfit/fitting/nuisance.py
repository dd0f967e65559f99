"""Signals that no few lines describe, but a few smooth terms do: a digital filter's ringing and a ragged solvent.

Each is a carrier times Laguerre functions, and is found as what the lines leave along these terms.
"""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Complex

RINGING_RAD = 0.75 * np.pi  # nearer the carrier, ringing is only a slight, smooth offset


def ringing_basis(points: int) -> Complex:
    """Left in, ringing lifts the whole baseline; skipping all of it would cost the start of every broad line."""
    return _laguerre(points, complex(-1 / 6, np.pi), 6)


def solvent_basis(points: int, pole: complex) -> Complex:
    """Terms that decay faster than the solvent follow its ragged start best, and take least from other lines."""
    return _laguerre(points, complex(1.6 * pole.real, pole.imag), 24)


def part_along(signal: Complex, basis: Complex) -> Complex:
    """The projection of the first points of `signal` (…, points)."""
    return signal[..., : len(basis)] @ basis.conj() @ basis.T


def _laguerre(points: int, pole: complex, terms: int) -> Complex:
    """Orthonormal columns (early points, terms)."""
    point = np.arange(min(points, int((2 * terms + 12) / -pole.real)))
    powers = np.polynomial.laguerre.lagvander(-2 * pole.real * point, min(terms - 1, points // 8))
    return np.linalg.qr(powers * np.exp(pole * point)[:, None])[0]
