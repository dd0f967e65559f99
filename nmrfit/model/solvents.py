"""Solvents and impurities with known signals, as `substances.yaml` lists them."""

from __future__ import annotations

import re
from functools import cache
from importlib.resources import files
from typing import Annotated, Literal, Self

import yaml
from pydantic import BaseModel, ConfigDict, Field, model_validator

_CUT_AT = 15  # JEOL keeps 16 characters of a name

Shifts = dict[str, tuple[float, ...]]  # by the name of a solvent


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Resonance(Record):
    ppm: float
    deuterons: Annotated[int, Field(ge=0, le=6)] = 0  # that split it, into 2n + 1 lines
    j_hz: Annotated[float, Field(ge=0)] = 0.0
    isotope_shift_ppm: float = 0.26  # of a carbon, where a proton takes the place of one of its deuterons

    @model_validator(mode="after")
    def _has_its_coupling(self) -> Self:
        if self.deuterons and not self.j_hz:
            raise ValueError("deuterons need their coupling, j_hz")
        return self


class Solvent(Record):
    name: str  # as a journal prints it
    spellings: tuple[str, ...] = ()  # case, punctuation and an ending such as -d6 do not matter
    water_ppm: float | None = None  # at 297 K
    water_ppm_per_k: float = 0.0
    exchanges: bool = False  # its deuterons take the place of OH and NH protons
    impurities_as_in: str = ""
    protons: tuple[Resonance, ...] = ()
    carbons: tuple[Resonance, ...] = ()

    @property
    def is_water(self) -> bool:
        return self.water_ppm is not None and not self.protons

    def resonances(self, nucleus: str) -> tuple[Resonance, ...]:
        return {"1H": self.protons, "13C": self.carbons}.get(nucleus, ())


class Impurity(Record):
    name: Annotated[str, Field(min_length=1)]
    reference: bool = False  # it was added to set the scale
    patterns: tuple[Literal["s", "d", "t", "q", "m"], ...] = ()  # of its proton signals; m stands for any
    nuclei: tuple[Annotated[int, Field(ge=1)], ...] = ()
    protons: Shifts = {}
    carbons: Shifts = {}

    @model_validator(mode="after")
    def _lists_each_signal(self) -> Self:
        if len({len(self.patterns), len(self.nuclei), *map(len, self.protons.values())}) > 1:
            raise ValueError("patterns, nuclei and each list of protons need one entry for each proton signal")
        return self

    def shifts_ppm(self, nucleus: str, solvent: Solvent) -> tuple[float, ...]:
        listed = {"1H": self.protons, "13C": self.carbons}.get(nucleus, {})
        return listed.get(solvent.name) or listed.get(solvent.impurities_as_in, ())


class Substances(Record):
    solvents: tuple[Solvent, ...] = ()
    impurities: tuple[Impurity, ...] = ()

    def solvent_named(self, name: str) -> Solvent | None:
        """However a spectrometer spells it; None for one that is not listed."""
        plain = _plain(name)
        for known in self.solvents if plain else ():
            for spelling in map(_plain, (known.name, *known.spellings)):
                if spelling == plain or (len(name) >= _CUT_AT and spelling.startswith(plain)):
                    return known
        return None

    def solvents_named(self, name: str) -> list[Solvent]:
        """One, or those of a mixture such as CDCl3+MeOD. Empty unless all are known."""
        if whole := self.solvent_named(name):
            return [whole]
        parts = [self.solvent_named(part) for part in re.split(r"[+/:_]", name) if re.search("[A-Za-z]", part)]
        return [part for part in parts if part] if all(parts) else []


def known_substances(added: Substances | None = None) -> Substances:
    """A user's own come first, and so overrule."""
    own, added = _shipped(), added or Substances()
    return Substances(solvents=added.solvents + own.solvents, impurities=added.impurities + own.impurities)


def solvent_named(name: str) -> Solvent | None:
    return _shipped().solvent_named(name)


@cache
def _shipped() -> Substances:
    text = files("nmrfit.model").joinpath("substances.yaml").read_text(encoding="utf-8")
    return Substances.model_validate(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


def _plain(name: str) -> str:
    return re.sub(r"(?<=[a-z]{3})d\d*$|[^a-z0-9]", "", re.sub("[^a-z0-9]", "", name.lower()))
