"""The recipe: which ranges belong to which compound, and what they are measured against."""

from __future__ import annotations

from itertools import combinations
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from nmrfit.config.schema.section import Scale, Section
from nmrfit.config.validation import load_with_origin
from nmrfit.files.access import AnyPath
from nmrfit.files.text import quoted
from nmrfit.files.yaml_text import Place
from nmrfit.model.errors import ConfigError
from nmrfit.model.ranges import ShiftRange, parse_range

MOST_SIGNALS = 500
MMOL_IN = {"mol": 1e3, "mmol": 1.0, "umol": 1e-3, "µmol": 1e-3, "μmol": 1e-3, "nmol": 1e-6}


def _range_on_x(text: str) -> str:
    if parse_range(text).axis:
        raise ValueError(f"{quoted(text)} is not on x; write FROM:TO in ppm")
    return text


class Signal(Section):
    range: Annotated[str, AfterValidator(_range_on_x)]
    nuclei: Scale

    @property
    def limits(self) -> ShiftRange:
        return parse_range(self.range)


class Compound(Section):
    name: str = Field(min_length=1, max_length=200)
    signals: tuple[Signal, ...]
    mass_mg: Scale | None = None
    molar_mass: Scale | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.signals:
            raise ValueError("lists no signal")
        if self.mass_mg and not self.molar_mass:
            raise ValueError("has a mass_mg, so it needs a molar_mass too")
        return self

    @property
    def weighed_mmol(self) -> float | None:
        """If it were pure."""
        return self.mass_mg / self.molar_mass if self.mass_mg and self.molar_mass else None


class Standard(Compound):
    amount: Scale | None = None
    unit: str | None = Field(default=None, min_length=1, max_length=40)
    purity_percent: float | None = Field(default=None, gt=1, le=101)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        stated = self.amount and self.unit and not (self.mass_mg or self.purity_percent)
        if not (stated or (self.mass_mg and not (self.amount or self.unit))):
            raise ValueError("give either amount and unit, or mass_mg, molar_mass and optionally purity_percent")
        return self

    @property
    def quantity(self) -> tuple[float, str]:
        """With its unit."""
        if self.amount and self.unit:
            return self.amount, self.unit
        return (self.weighed_mmol or 0.0) * (self.purity_percent or 100) / 100, "mmol"


class Recipe(Section):
    compounds: tuple[Compound, ...]
    standard: Standard | None = None
    t1_s: Scale | None = None  # the longest of all signals

    @property
    def substances(self) -> tuple[Compound, ...]:
        """The compounds, and then any standard."""
        return self.compounds if self.standard is None else (*self.compounds, self.standard)

    @property
    def signals(self) -> list[tuple[int, Signal]]:
        """Each with the number of its substance."""
        return [(number, signal) for number, one in enumerate(self.substances) for signal in one.signals]


def load_recipe(path: AnyPath) -> Recipe:
    """Whatever is wrong raises a `ConfigError` that names the file, the line and the cause."""
    recipe, origin = load_with_origin(path, Recipe)
    if fault := _first_fault(recipe):
        raise ConfigError(f"{origin(fault[0])}: {fault[1]}")
    return recipe


def _first_fault(recipe: Recipe) -> tuple[Place, str] | None:
    """Of those that lie between the entries."""
    if not recipe.compounds:
        return ("compounds",), "no compound is listed"
    if len(recipe.signals) > MOST_SIGNALS:
        return ("compounds",), f"more signals than the limit of {MOST_SIGNALS}"
    if recipe.standard is None and len(recipe.compounds) == 1:
        return ("compounds",), "a lone compound is always 100 mol%; add a standard or another compound"
    places: list[Place] = [*(("compounds", number) for number in range(len(recipe.compounds))), ("standard",)]
    names = [one.name for one in recipe.substances]
    unit = recipe.standard.quantity[1] if recipe.standard else ""
    for number, one in enumerate(recipe.substances):
        if one.name in names[:number]:
            return places[number], f"{quoted(one.name)} is listed twice"
        if one.mass_mg and unit not in MMOL_IN:
            return places[number], f"the purity of {one.name} needs a standard with a mass_mg, or an amount in mmol"
    signals = [
        ((*place, "signals", number), signal.limits, f"{signal.range} of {one.name}")
        for place, one in zip(places, recipe.substances, strict=False)
        for number, signal in enumerate(one.signals)
    ]
    for (_, first, first_name), (place, second, second_name) in combinations(signals, 2):
        if first.low_ppm < second.high_ppm and second.low_ppm < first.high_ppm:
            return place, f"{second_name} overlaps {first_name}; a line can count only once"
    return None
