"""Settings that overrule what a file says."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from nmrfit.config.schema.section import Section
from nmrfit.model.ranges import parse_range
from nmrfit.readers.overrides import AxisOverrides, Overrides, Quadrature, SeriesChoice


class DirectSettings(Section):
    """The direct axis; null keeps the file's value."""

    sweep_hz: float | None = Field(default=None, gt=0, description="the sweep width")
    reference_mhz: float | None = Field(default=None, gt=0, description="the frequency of 0 ppm")
    carrier_ppm: float | None = Field(default=None, description="the shift in the middle of the spectrum")
    delay_points: float | None = Field(
        default=None, ge=-1000, le=1e6, description="the point at which t = 0 lies: a digital filter's delay"
    )


class IndirectSettings(DirectSettings):
    """An indirect axis; null keeps the file's value."""

    delay_points: float | None = Field(
        default=None,
        ge=-1000,
        le=1000,
        description="the increment at which t = 0 lies: -0.5 for a start at half a dwell",
    )
    quadrature: Quadrature | None = Field(
        default=None, description="states, states-tppi, echo-antiecho, tppi, qf or complex"
    )


def _checked_band(text: str) -> str:
    if parse_range(text).axis:
        raise ValueError(f"{text!r} is no range on x; only that axis can be cut")
    return text


class InputSettings(Section):
    """How the input is read."""

    schedule: str | None = Field(
        default=None, min_length=1, description="a file that lists the increments of a sparse run"
    )
    peaks: str | None = Field(
        default=None, min_length=1, description="a list of named peaks: Sparky's, an NMRPipe .tab, NEF, or a table"
    )
    series: SeriesChoice = Field(
        default="auto", description="the stored dimension whose rows are separate spectra: auto, none, y or z"
    )
    mirror: tuple[Literal["x", "y", "z"], ...] = Field(default=(), description="mirror these axes about their carriers")
    unchecked: bool = Field(default=False, description="read data whose conventions could not be checked")
    extract: Annotated[str, AfterValidator(_checked_band)] | None = Field(
        default=None, description='cut this band of x out before the fit, as "6:10.5" in ppm'
    )
    x: DirectSettings = DirectSettings()
    y: IndirectSettings = IndirectSettings()
    z: IndirectSettings = IndirectSettings()

    def overrides(self) -> Overrides:
        named = {"x": self.x, "y": self.y, "z": self.z}
        axes = tuple(AxisOverrides(name in self.mirror, **axis.model_dump()) for name, axis in named.items())
        return Overrides(axes, self.schedule, self.series, self.unchecked)
