"""What a user knows better than the file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Quadrature = Literal["states", "states-tppi", "echo-antiecho", "tppi", "qf", "complex"]
SeriesChoice = Literal["auto", "none", "y", "z"]


@dataclass(frozen=True, slots=True)
class AxisOverrides:
    """None keeps the file's value."""

    mirror: bool = False
    sweep_hz: float | None = None
    reference_mhz: float | None = None
    carrier_ppm: float | None = None
    delay_points: float | None = None
    quadrature: Quadrature | None = None


@dataclass(frozen=True, slots=True)
class Overrides:
    axes: tuple[AxisOverrides, ...] = ()  # of the time axes, x first
    schedule: str | None = None  # the path of a sampling schedule
    series: SeriesChoice = "auto"  # the stored dimension whose rows are separate spectra
    unchecked: bool = False  # whether to follow conventions that could not be checked

    def of_axis(self, number: int) -> AxisOverrides:
        return self.axes[number] if number < len(self.axes) else AxisOverrides()
