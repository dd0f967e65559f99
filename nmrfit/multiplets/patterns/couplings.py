"""From the splittings of a fitted pattern to the listed couplings, allowing for what first order leaves out."""

from __future__ import annotations

from dataclasses import replace
from math import hypot

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.multiplets.multiplet import Coupling
from nmrfit.multiplets.patterns.pattern import Pattern

# A tilt is J over the distance to the partner, so J times it is the size of the second-order shifts of the lines.
# They split the inner lines of a methyl's quartet by 1.5 times that, which looks just like two unlike couplings.
_MIMICKED, _MOST_MIMICKED_HZ = 2.0, 1.0
# Errors that leave no misfit, calibrated on exactly solved spin systems: a share of the largest second-order shift,
# and of the line width, for the shape of two lines that overlap.
_OF_SHIFT, _OF_WIDTH = 0.03, 0.012


def couplings_of(pattern: Pattern, errors_hz: Real, width_hz: float) -> tuple[Coupling, ...]:
    """By falling J. `errors_hz` are those of the fit."""
    shifts_hz = (pattern.tilts * pattern.j_hz).tolist()
    splits = map(Coupling, np.abs(pattern.j_hz).tolist(), errors_hz.tolist(), pattern.counts)
    found: list[tuple[Coupling, float]] = []
    for one, shift_hz in sorted(zip(splits, shifts_hz, strict=True), key=lambda pair: -pair[0].j_hz):
        if found and (joined := _as_one(*found[-1], one, shift_hz)):
            found[-1] = joined
        else:
            found.append((one, shift_hz))
    unseen_hz = _OF_SHIFT * max(map(abs, shifts_hz), default=0.0)
    return tuple(
        replace(one, error_hz=hypot(one.error_hz, unseen_hz, _OF_WIDTH * width_hz**1.5 / max(one.j_hz, 1e-3) ** 0.5))
        for one, _ in found
    )


def _as_one(larger: Coupling, larger_hz: float, smaller: Coupling, smaller_hz: float) -> tuple[Coupling, float] | None:
    """Two couplings with their second-order shifts as one, if those shifts account for the difference."""
    count, gap_hz = larger.neighbours + smaller.neighbours, larger.j_hz - smaller.j_hz
    share = larger.neighbours / count
    shift_hz = share * larger_hz + (1 - share) * smaller_hz
    if count < 3 or gap_hz > min(_MIMICKED * abs(shift_hz), _MOST_MIMICKED_HZ):
        return None
    return Coupling(smaller.j_hz + share * gap_hz, min(larger.error_hz, smaller.error_hz), count), shift_hz
