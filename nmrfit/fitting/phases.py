"""A first guess at the common phase, from lines whose phases were free."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.sampling import separations
from nmrfit.fitting.state import State
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.lines import Phasing

_SLOPES_POINTS = np.linspace(-4, 4, 801)
_VOTERS = 300
_AGREEMENT = 0.45  # the mean cosine of twice the voters' errors; unrelated phases give about 0


def guess_phasing(state: State) -> Phasing:
    """The phases on which most narrow lines agree, up to their signs; tied if they agree well enough."""
    sampling, axes = state.sampling, state.sampling.axes
    zero, slope = np.zeros(axes), np.zeros(axes)
    if not len(state.lines):
        return Phasing(zero, slope, tied=False)
    strengths = state.strengths()
    voters = np.argsort(-strengths, kind="stable")[:_VOTERS]
    lines, weights = state.lines.select(voters), _votes(state, voters, strengths[voters])
    amplitudes, signs, radians = lines.amplitudes, sampling.signs[0], lines.poles.imag
    agreement = 1.0
    for axis in [0, *np.flatnonzero(signs.min(axis=0) < 0)]:
        # Against its opposite mirror a line shows twice its phase on x; against the mirror on one axis, on that axis.
        flipped = signs * np.where((np.arange(axes) == axis) if axis else (signs.min(axis=0) < 0), -1, 1)
        partner = amplitudes[:, :, [np.flatnonzero((signs == row).all(axis=1))[0] for row in flipped]]
        products = (amplitudes * partner.conj())[:, :, signs[:, axis] > 0] if axis else amplitudes * partner
        doubled = _unit(products.sum(axis=(1, 2)))
        strongest = amplitudes[:, np.argmax(np.sum(np.abs(amplitudes) ** 2, axis=(0, 2))), 0]
        single = _unit(strongest) if axes == 1 else np.zeros_like(doubled)
        zero[axis], slope[axis], share = _best_line(doubled, single, radians[:, axis], weights, 1.0 if axis else 4.0)
        agreement = min(agreement, share)
    chance = np.sqrt(np.sum(weights**2))
    return Phasing(zero, slope, tied=bool(agreement > min(_AGREEMENT + chance, 0.85)))


def _votes(state: State, voters: np.ndarray, strengths: Real) -> Real:
    """Strong lines count alike, so that a solvent outvotes nobody; broad and overlapped ones count little."""
    poles = state.lines.poles[voters]
    widths = state.sampling.widths(poles)[:, 0]
    narrow = 1 / (1 + (widths / (3 * np.median(widths))) ** 4)
    overlap = np.prod(1 / (1 + separations(poles, poles, state.sampling) ** 2), axis=2) ** 2
    clear = strengths / np.maximum(overlap @ strengths, 1e-300)
    votes = narrow * clear**2 * np.log1p(np.minimum(strengths, 1e6) / 200) + 1e-300
    return votes / votes.sum()


def _best_line(doubled: Complex, single: Complex, radians: Real, weights: Real, reach: float) -> tuple[float, float, float]:
    """Zero-order phase, slope and agreement. Of slopes that do alike, a small one with few inverted lines wins."""
    slopes = _SLOPES_POINTS[np.abs(_SLOPES_POINTS) <= reach]
    turns = np.exp(-1j * np.outer(slopes, radians))
    sums = turns**2 @ (weights * doubled)
    best = np.argmax(np.abs(sums) + 0.3 * np.abs(turns @ (weights * single)) - 0.05 * np.abs(slopes))
    return float(np.angle(sums[best]) / 2), float(slopes[best]), float(np.abs(sums[best]))


def _unit(values: Complex) -> Complex:
    return np.exp(1j * np.angle(values))


def upright(state: State) -> Phasing:
    """The state's phasing, turned by 180° if that makes most of the signal positive."""
    phasing, lines = state.phasing, state.lines
    turns = phasing.turns(lines.poles.imag, state.sampling.signs[0])
    sizes = (lines.amplitudes * turns.conj()[:, None]).real.mean(axis=2)
    strongest = sizes[:, np.argmax(np.sum(sizes**2, axis=0))]
    votes = np.sign(strongest) * np.minimum(state.strengths(), 1e6) ** 0.25
    zero = phasing.zero_rad.copy()
    zero[0] += np.pi * (votes.sum() < 0)
    return Phasing(zero, phasing.slope_points, phasing.tied)
