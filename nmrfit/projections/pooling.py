"""One amplitude for each peak, from its amplitudes in projections that differ in scale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Real

_ROUNDS = 8


@dataclass(frozen=True, slots=True, eq=False)
class Pooled:
    """On the scale of the median projection."""

    amplitudes: Real  # (peaks,)
    errors: Real
    scatter: Real  # by how much, at the least, the projections differ more than their error bars allow


def pool(amplitudes: Real, covariances: Real, units: Real) -> Pooled:
    """The weighted fit of a size for each peak times a gain for each projection to `amplitudes` (peaks, projections).

    Those are in `units` (projections,), and have `covariances` (peaks, projections, projections).
    """
    precisions = 1 / np.abs(covariances.diagonal(axis1=1, axis2=2))
    gains = np.ones(len(units))
    sizes = amplitudes[:, np.argmax(np.sum(amplitudes**2 * precisions, axis=0))]
    for _ in range(_ROUNDS):
        gains = sizes @ (precisions * amplitudes) / (sizes**2 @ precisions)
        gains *= np.copysign(1 / np.median(np.abs(gains * units)), np.sum(gains))
        shares = precisions * gains / (precisions @ gains**2)[:, None]
        sizes = np.sum(shares * amplitudes, axis=1)
    errors = np.sqrt(np.einsum("lp,lpq,lq->l", shares, covariances, shares))
    freedom = max(len(units) - 1, 1)
    excess = np.sum(precisions * (amplitudes - np.outer(sizes, gains)) ** 2, axis=1) / freedom
    return Pooled(sizes, errors, np.sqrt(np.maximum(excess / (1 + 2 * np.sqrt(2 / freedom)), 1)))
