"""A scene as users write it in YAML."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from nmrfit.config.schema.estimation import EstimatorSettings, MethodName, SubbandSettings
from nmrfit.config.schema.section import Moderate, Scale, Section
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.projections.directions import Direction, check_counts

Size = Annotated[float, Field(ge=0, le=1e30)]
Decibels = Annotated[float, Field(ge=-100, le=300)]


class AxisEntry(Section):
    """With the defaults, ppm and Hz are both cycles a sample."""

    points: int = Field(ge=2)
    sweep_hz: Scale = 1.0
    observe_mhz: Scale = 1.0
    carrier_ppm: Moderate = 0.0
    nucleus: str = ""

    def axis(self) -> Axis:
        return Axis(self.points, self.sweep_hz, self.observe_mhz, self.carrier_ppm, self.nucleus)


class PeakEntry(Section):
    """A position and a width: each a number in 1-D, or a list with x first."""

    ppm: Moderate | tuple[Moderate, ...] | None = None
    hz: Moderate | tuple[Moderate, ...] | None = None
    lw_hz: Size | tuple[Size, ...] | None = None
    damping: Size | tuple[Size, ...] | None = None
    amplitude: Moderate = 1.0
    phase_deg: Moderate = 0.0

    @model_validator(mode="after")
    def _one_of_each_pair(self) -> Self:
        for first, second in (("ppm", "hz"), ("lw_hz", "damping")):
            if (getattr(self, first) is None) == (getattr(self, second) is None):
                raise ValueError(f"give either {first} or {second}")
        return self


class CompareSettings(Section):
    """What `nmrfit compare` does with the scene, unless its options say otherwise."""

    methods: tuple[MethodName, ...] = ()
    snr_db: tuple[Decibels, ...] = Field(default=(0, 5, 10, 15, 20, 25, 30, 35, 40), min_length=1)
    runs: int = Field(default=100, ge=1, le=1_000_000)
    subbands: SubbandSettings = SubbandSettings(method="none")
    estimator: EstimatorSettings = EstimatorSettings()


class SceneFile(Section):
    axes: tuple[AxisEntry, ...] = Field(min_length=1, max_length=len(AXIS_NAMES))
    peaks: tuple[PeakEntry, ...] = ()
    table: str | None = None  # a peak table whose rows join the peaks, relative to the scene
    noise: Size | None = None
    snr_db: Decibels | None = None
    compare: CompareSettings = CompareSettings()
    projections: tuple[Direction, ...] = ()  # `simulate` then writes these, not the whole FID

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.noise is not None and self.snr_db is not None:
            raise ValueError("give either noise or snr_db")
        if self.projections and len(self.axes) < 3:
            raise ValueError("projections need 3 to 5 axes")
        check_counts(self.projections, len(self.axes) - 1)
        for number, peak in enumerate(self.peaks, start=1):
            for key in ("ppm", "hz", "lw_hz", "damping"):
                value = getattr(peak, key)
                if value is not None and (len(value) if isinstance(value, tuple) else 1) != len(self.axes):
                    raise ValueError(f"peaks[{number}].{key}: needs one number for each of the {len(self.axes)} axes")
        return self
