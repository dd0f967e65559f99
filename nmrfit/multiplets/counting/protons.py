"""The amplitude of one nucleus, found from integrals that are mostly whole multiples of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.arrays import Real

SPREAD = 0.08  # of an integral about its whole number: nuclei relax unequally between scans
MINOR = 0.25  # of a nucleus: less is an impurity, or a flaw in the shape of a larger signal
_SPREADS = (SPREAD / 2, SPREAD, 2 * SPREAD)  # from a quantitative spectrum to a hurried one
_COUNTS = np.arange(1, 41)
# How often a multiplet holds each count: methylenes, methyls and their multiples are the commoner.
_PRIOR = np.where(_COUNTS % 3 == 0, 2.5, 1.0 + 0.5 * (_COUNTS == 2)) / _COUNTS**2.0
_STRAY = 0.03  # the density, per unit of log, of integrals that count nothing: impurities and exchanging protons
_FULL_SAY = 0.2  # an integral of this share of a usual one counts in full, and smaller ones in proportion


def amplitude_of_nucleus(amplitudes: Real, couplings: Sequence[int] = ()) -> float:
    """The likeliest one; 1 where there is no signal. `couplings` counts those of each pattern, where they are known."""
    kept = np.isfinite(amplitudes) & (amplitudes != 0)
    if not kept.any():
        return 1.0
    sizes, split = np.abs(amplitudes[kept]), np.array(couplings or [0] * len(kept))[kept]
    # The integral below which a quarter of the signal lies. The largest is capped, for it may be an unnamed solvent.
    ranked = np.sort(sizes)
    capped = np.minimum(ranked, max(3 * ranked[-min(len(ranked), 2)], ranked[-1] / 30))
    usual = capped[np.searchsorted(np.cumsum(capped), capped.sum() / 4)]
    say = np.minimum(sizes / (_FULL_SAY * usual), 1) ** 2
    sizes, split, say = sizes[say > 0.01], split[say > 0.01], say[say > 0.01]
    prior = _PRIOR / _COUNTS ** np.maximum(split[:, None] - 1.0, 0)  # many couplings go with few nuclei
    prior /= prior.sum(axis=1, keepdims=True)
    trials = np.exp(np.arange(np.log(usual / 12), np.log(1.1 * sizes.max()), min(_SPREADS) / 2))
    misses = np.log(sizes[:, None] / trials[:, None, None] / _COUNTS)  # (trials, integrals, counts)
    strays = _STRAY * np.minimum(trials[:, None] / sizes, 1)  # one is seldom larger than a nucleus

    def likeliest(spread: float) -> tuple[float, float]:
        each = prior * np.exp(-((misses / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
        density = each.sum(axis=2) + strays
        best = int(np.argmax(scores := np.log(density) @ say))
        belief = each[best] * (say / density[best])[:, None]
        return scores[best], trials[best] * np.exp(np.sum(belief * misses[best]) / (belief.sum() + 1e-300))

    return float(max(map(likeliest, _SPREADS))[1])
