"""What the objective adds to χ²: twice the negative log of how likely a reading is before the data are seen.

The penalties were set on simulated spin systems and on recorded spectra with published multiplets.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.multiplets.multiplet import SPREAD

PENALTY = 6.0  # of a parameter. The rest are counted in parameters.
_LINE = 4  # amplitude, centre and two for the width
_NEIGHBOUR = 0.3
_LARGE = 2.0  # for the largest coupling that is looked for, and by the square for smaller ones
_ODD_GROUP = 1.0  # four, five, or over six equivalent neighbours beside others: no methyl or methylene gives that
_FRACTION = 3.0  # at most, for a count of nuclei that is not whole; solvents and impurities have such
_CROWD = 5.0  # five or more equivalent nuclei with several couplings
_CONCENTRIC = 3.0  # two patterns with one centre are as a rule the inner and the outer lines of something else
_METHYL_HZ, _METHYL_SPREAD_HZ = 7.5, 0.25  # free rotation keeps the coupling of a methyl to protons below about this

SINGLET = PENALTY * _LINE
TAIL = 2 * PENALTY
SOLVENT = SINGLET / 2  # it is known to be there, and roughly where


def coupling_penalty(j_hz: Any, count: Any, neighbours: Any, most_j_hz: float) -> Any:
    """That `count` of a pattern's `neighbours` share. It takes numbers or arrays."""
    odd = (count > 3) & (count != 6) & (count < neighbours)
    return PENALTY * (1 + _LARGE / most_j_hz**2 * j_hz * j_hz + _NEIGHBOUR * count + _ODD_GROUP * odd)


def penalty_of(j_hz: Real, counts: Index, most_j_hz: float) -> Real:
    """Of patterns (patterns, couplings). A count of 0 is no coupling."""
    each = coupling_penalty(j_hz, counts, counts.sum(axis=1, keepdims=True), most_j_hz)
    return SINGLET + (each * (counts > 0)).sum(axis=1)


def methyl_penalty(nuclei: Real, largest_j_hz: Real) -> Real:
    """Of sets (…, patterns). It tells two doublets that touch from the same four lines paired the other way."""
    beyond = np.maximum(largest_j_hz - _METHYL_HZ, 0) / _METHYL_SPREAD_HZ
    return (np.minimum(beyond**2, PENALTY) * (np.abs(nuclei - 3) < 0.5)).sum(axis=-1)


def count_penalty(nuclei: Real, couplings: Real | Index, centres: Real) -> Real:
    """Of sets (…, patterns). `nuclei` is 0 where it is not known, and `centres` are in line widths."""
    fractions = np.minimum(((nuclei / np.maximum(np.rint(nuclei), 1) - 1) / SPREAD) ** 2, _FRACTION * PENALTY)
    each = fractions * (nuclei > 0) + _CROWD * PENALTY * ((nuclei > 4.5) & (couplings > 1))
    close = np.abs(centres[..., :, None] - centres[..., None, :]) < 0.5
    return each.sum(axis=-1) + _CONCENTRIC * PENALTY * (close.sum(axis=(-1, -2)) - centres.shape[-1]) / 2
