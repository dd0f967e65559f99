"""One value from the several signals of a compound."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Mask, Real

_DISAGREEING_SIGMAS, _DISAGREEING_SHARE = 3.0, 0.02
_DETECTED_SIGMAS = 3.0


@dataclass(frozen=True, slots=True, eq=False)
class Consensus:
    value: float
    error: float
    disagreeing: Mask  # (signals,)
    detected: bool


def consensus_of(values: Real, errors: Real) -> Consensus:
    """A signal counts the less, the further it lies from the median. The error is that of a random-effects mean."""
    variances = errors**2 + 1e-300
    median = _median(values, variances)
    weights = 1 / (variances + (values - median) ** 2)
    value = float(np.average(values, weights=weights / weights.max()))
    of_noise = float(np.sum(1 / variances) ** -0.5)
    apart = np.abs(values - value)
    disagreeing = (apart > _DISAGREEING_SIGMAS * errors) & (apart > _DISAGREEING_SHARE * abs(value))
    error = float(np.sum(1 / (variances + _excess_variance(values, variances))) ** -0.5)
    return Consensus(value, error, disagreeing, abs(value) > _DETECTED_SIGMAS * of_noise)


def _median(values: Real, variances: Real) -> float:
    """Of two, which cannot outvote each other, the mean that their errors and their distance give."""
    if len(values) > 2:
        return float(np.median(values))
    weights = 1 / (variances + _excess_variance(values, variances))
    return float(np.average(values, weights=weights / weights.max()))


def _excess_variance(values: Real, variances: Real) -> float:
    """What must be added to each for χ² to equal its degrees of freedom: the estimator of Paule and Mandel."""
    low, high = 0.0, float(np.ptp(values) ** 2)
    for _ in range(60):
        weights = 1 / (variances + (middle := (low + high) / 2))
        scatter = weights @ (values - np.average(values, weights=weights / weights.max())) ** 2
        low, high = (middle, high) if scatter > len(values) - 1 else (low, middle)
    return low
