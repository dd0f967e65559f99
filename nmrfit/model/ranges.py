"""Ranges of shift, as users write them."""

from __future__ import annotations

from dataclasses import dataclass
from math import isfinite

from nmrfit.model.axis import AXIS_NAMES


@dataclass(frozen=True, slots=True)
class ShiftRange:
    axis: int
    low_ppm: float
    high_ppm: float


def parse_range(text: str) -> ShiftRange:
    """From "FROM:TO" on x, or "y=FROM:TO"; either end may come first."""
    name, _, ends = text.strip().rpartition("=")
    try:
        low, high = sorted(float(end) for end in ends.split(":"))
        if isfinite(low) and isfinite(high) and low < high:
            return ShiftRange(list(AXIS_NAMES).index(name.strip() or "x"), low, high)
    except ValueError:
        pass
    raise ValueError(f"{text!r} is no range; write FROM:TO in ppm, such as 6.5:9 or y=105:130")


def parse_count(text: str) -> tuple[ShiftRange, float]:
    """From "FROM:TO=N", a range and the nuclei that it holds."""
    window, _, count = text.rpartition("=")
    try:
        if isfinite(nuclei := float(count)) and nuclei > 0:
            return parse_range(window), nuclei
    except ValueError:
        pass
    raise ValueError(f"{text!r} is no count of nuclei; write FROM:TO=N, such as 2.2:2.4=3")
