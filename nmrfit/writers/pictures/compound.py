"""Which signals of a 1-D spectrum are the compound's, as against solvent, water, impurities and satellites."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.model.axis import Axis
from nmrfit.model.table import PeakTable
from nmrfit.writers.pictures.trees import is_drawn

_LEAST_NUCLEI = 0.25
_LEAST_SHARE = 0.04  # of a multiplet's tallest line; satellites and sidebands have under 1%


@dataclass(frozen=True, slots=True)
class Integral:
    low_ppm: float
    high_ppm: float
    nuclei: float


def is_integrable(axis: Axis) -> bool:
    """Carbon spectra are seldom relaxed or free of NOE, so their integrals count nothing."""
    return axis.nucleus != "13C"


def is_compound(multiplets: PeakTable, axis: Axis) -> Mask:
    """Those of the journal text, and any that it leaves out though a reader would miss their integral."""
    notable = (np.abs(multiplets["nuclei"]) >= _LEAST_NUCLEI) & is_integrable(axis)
    return (multiplets["origin"] == "") & ((multiplets["count"] != 0) | notable)


def compound_lines(peaks: PeakTable, heights: Real, multiplets: PeakTable, axis: Axis) -> Index:
    """The rows of `peaks` that lie in the compound's multiplets: the tallest of each multiplet first."""
    within = _within(peaks["x_ppm"], multiplets)
    foreign = np.array([bool(row["origin"]) and is_drawn(row) for row in multiplets], dtype=bool)
    sizes = np.abs(heights) * ~within[foreign].any(axis=0)
    sizes = within[is_compound(multiplets, axis)] * sizes
    shares = (sizes / np.maximum(sizes.max(axis=1, initial=0, keepdims=True), 1e-300)).max(axis=0, initial=0)
    ranked = np.lexsort([-np.abs(heights), -shares])
    return ranked[shares[ranked] >= _LEAST_SHARE]


def integrals_of(multiplets: PeakTable, axis: Axis) -> list[Integral]:
    """The compound's, by rising shift. Multiplets whose ranges overlap share one, as one curve runs over both."""
    own = is_compound(multiplets, axis)
    integrals: list[Integral] = []
    for low, high, nuclei in sorted(
        zip(*(multiplets[name][own] for name in ("to_ppm", "from_ppm", "nuclei")), strict=True)
    ):
        if integrals and low < integrals[-1].high_ppm:
            last = integrals.pop()
            low, high, nuclei = last.low_ppm, max(high, last.high_ppm), nuclei + last.nuclei
        integrals.append(Integral(float(low), float(high), float(nuclei)))
    return integrals


def _within(shifts_ppm: Real, multiplets: PeakTable) -> Mask:
    """(multiplets, shifts)."""
    slack = 1e-4  # ranges are rounded
    return (shifts_ppm >= multiplets["to_ppm"][:, None] - slack) & (
        shifts_ppm <= multiplets["from_ppm"][:, None] + slack
    )
