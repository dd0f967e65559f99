"""How far a sample's shifts lie from those that the recipe's ranges were drawn for.

All ranges move together, to where they hold their signals in the middle, their ends cut no multiplet, and the signals
of each compound agree. A sample is judged alone, so its result does not depend on the others of a run.
"""

from __future__ import annotations

import numpy as np

from nmrfit.amounts.recipe import Recipe
from nmrfit.model.arrays import Mask, Real
from nmrfit.model.result import Result

MOST_PROTON_DRIFT_PPM, MOST_OTHER_DRIFT_PPM = 0.05, 0.5
_STEPS = 100  # to either side
_CLEARANCE_HZ = 4.0  # a line so near to a range's end may have a partner beyond it
_SPECK = 0.02  # of the most that a range can hold within reach
# A signal at the very end of its range costs 1.
_CUT_COST, _DISAGREEMENT_COST, _FARTHEST_COST = 4.0, 4.0, 0.6
_EMPTY_COST, _NO_STANDARD_COST = 0.4, 4.0


def drift_ppm(result: Result, recipe: Recipe, listed: Mask) -> float:
    """What to add to the ends of all ranges. Only the `listed` rows count."""
    axis, peaks = result.fid.axes[0], result.peaks
    most = MOST_PROTON_DRIFT_PPM if axis.nucleus in ("1H", "") else MOST_OTHER_DRIFT_PPM
    drifts = most * np.arange(-_STEPS, _STEPS + 1) / _STEPS
    sizes, costs = np.abs(peaks["amplitude"][listed]), _FARTHEST_COST * (drifts / most) ** 2
    if not len(sizes):
        return 0.0
    unseen = 5 * float(np.median(peaks["amplitude_err"][listed]).clip(max=sizes.min())) + 1e-300
    for substance in recipe.substances:
        per_nucleus = []
        for signal in substance.signals:
            low, high = signal.limits.low_ppm, signal.limits.high_ppm
            half = (high - low) / 2
            places = (peaks["x_ppm"][listed] - (low + half) - drifts[:, None]) / half  # the ends are at ±1
            inside = np.abs(places) <= 1
            held = inside @ sizes
            speck = _SPECK * held.max() + unseen
            clearance = min(_CLEARANCE_HZ / axis.reference_mhz / half, 0.25)
            at_ends = np.exp(-0.5 * ((np.abs(places) - 1) / clearance) ** 2) @ sizes
            filled, centre = held / (held + speck), (inside * places) @ sizes / (held + 1e-300)
            empty_cost = _NO_STANDARD_COST if substance is recipe.standard else _EMPTY_COST
            costs += filled * centre**2 + (1 - filled) * empty_cost + _CUT_COST * at_ends / (held + at_ends + speck)
            per_nucleus.append(held / signal.nuclei)
        costs += _DISAGREEMENT_COST * _spread(np.array(per_nucleus), unseen)
    return float(drifts[np.argmin(costs)])


def _spread(per_nucleus: Real, unseen: float) -> Real:
    """From 0, where the signals (signals, drifts) agree, to 1."""
    return np.ptp(per_nucleus, axis=0) / (per_nucleus.max(axis=0) + unseen)
