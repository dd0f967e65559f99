"""The amplitude of one nucleus, found from integrals that are mostly whole multiples of it."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Real

SPREAD = 0.08  # of an integral about its whole number: nuclei relax unequally between scans
_COUNTS = np.arange(1, 41)
# How often a multiplet holds each count: methyls and their multiples are commoner than their neighbours.
_PRIOR = np.where(_COUNTS % 3 == 0, 2.5, 1.0) / _COUNTS**2.0
_STRAY = 0.03  # the density, per unit of log, of integrals that count nothing: impurities and exchanging protons
_FULL_SAY = 0.2  # an integral of this share of a usual one counts in full, and smaller ones in proportion


def is_whole(nuclei: float) -> bool:
    whole = max(round(nuclei), 1)
    return abs(nuclei - whole) <= 2.5 * SPREAD * whole


def amplitude_of_nucleus(amplitudes: Real) -> float:
    """The likeliest one; 1 where there is no signal."""
    sizes = np.sort(np.abs(amplitudes[np.isfinite(amplitudes) & (amplitudes != 0)]))
    if not len(sizes):
        return 1.0
    # The integral below which a quarter of the signal lies. The largest is capped, for it may be an unnamed solvent.
    capped = np.minimum(sizes, 3 * sizes[-min(len(sizes), 3)])
    usual = capped[np.searchsorted(np.cumsum(capped), capped.sum() / 4)]
    say = np.minimum(sizes / (_FULL_SAY * usual), 1) ** 2
    sizes, say = sizes[say > 0.01], say[say > 0.01]
    trials = usual * np.exp(np.arange(-2.5, 1.5, SPREAD / 4))
    misses = np.log(sizes[:, None] / trials[:, None, None] / _COUNTS) / SPREAD  # (trials, integrals, counts)
    each = _PRIOR / _PRIOR.sum() * np.exp(-(misses**2) / 2) / (SPREAD * np.sqrt(2 * np.pi))
    # A stray is seldom larger than one nucleus.
    density = each.sum(axis=2) + _STRAY * np.minimum(trials[:, None] / sizes, 1)
    best = int(np.argmax(np.log(density) @ say))
    belief = each[best] * (say / density[best])[:, None]
    return float(trials[best] * np.exp(SPREAD * np.sum(belief * misses[best]) / (belief.sum() + 1e-300)))
