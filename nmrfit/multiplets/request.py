"""What a user asks of the multiplets or the integrals, checked before anything is fitted."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from math import isfinite
from typing import Annotated, Self

import numpy as np
import yaml
from pydantic import Field, field_validator

from nmrfit.config.schema import Config
from nmrfit.config.validation import load_model, place_in_file, read_document, validate
from nmrfit.files.access import AnyPath
from nmrfit.files.molecules import read_structure, structure_of_smiles
from nmrfit.files.text import quoted
from nmrfit.files.yaml_text import Document, parse_yaml
from nmrfit.model.arrays import Mask
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.multiplets import neighbour_counts, pattern_name
from nmrfit.model.ranges import ShiftRange, parse_count, parse_range
from nmrfit.model.result import Result
from nmrfit.model.solvents import Record, Substances, known_substances
from nmrfit.model.structure import Structure
from nmrfit.model.table import PeakTable

Range = str | tuple[float, float]

_MOST_NEIGHBOURS = 12


class Edit(Record):
    """One correction. With nothing but a range, its lines become one multiplet."""

    range: str
    pattern: str | None = None
    nuclei: Annotated[int, Field(ge=0, le=10_000)] | None = None
    origin: Annotated[str, Field(max_length=80)] | None = None

    @property
    def limits(self) -> ShiftRange:
        return _range(self.range)

    @field_validator("range")
    @classmethod
    def _is_range(cls, given: str) -> str:
        _range(given)
        return given

    @field_validator("pattern")
    @classmethod
    def _is_pattern(cls, given: str | None) -> str | None:
        counts = neighbour_counts(given or "")
        if given and (given.removeprefix("br ") not in ("m", pattern_name(counts)) or sum(counts) > _MOST_NEIGHBOURS):
            raise ValueError(f"{quoted(given)} is no pattern; write s, m, or the likes of d, dt and sept")
        return given and given.removeprefix("br ")


class _Stored(Record):
    """A request as the diagnostics file keeps it. That file's scale of shifts is moved already."""

    ranges: tuple[str, ...] = ()
    reference: str | None = None
    normalise: str | None = None
    solvent: str | None = None
    region: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    structure: str | None = None
    edits: tuple[Edit, ...] = ()
    substances: Substances | None = None


class _Edits(Record):
    edits: tuple[Edit, ...]


@dataclass(frozen=True, slots=True)
class Request:
    """All ranges are on the scale that `reference` gives."""

    ranges: tuple[ShiftRange, ...] = ()
    reference: float | str | None = None  # a shift, "solvent" or "tms"
    normalise: tuple[ShiftRange, float] | None = None
    solvent: str | None = None  # in place of the one that the parameters name
    region: tuple[ShiftRange, ...] = ()
    exclude: tuple[ShiftRange, ...] = ()
    structure: Structure | None = None
    edits: tuple[Edit, ...] = ()
    substances: Substances | None = None  # the user's own

    @classmethod
    def of(
        cls,
        config: Config,
        ranges: Iterable[Range] = (),
        reference: float | str | None = None,
        normalise: str | None = None,
        solvent: str | None = None,
        structure: AnyPath | None = None,
        edits: AnyPath | None = None,
        substances: AnyPath | None = None,
    ) -> Self:
        """The config's `table` section gives what is not given here."""
        added = None if substances is None else load_model(substances, Substances)
        if solvent is not None and not (known := known_substances(added)).solvents_named(solvent):
            names = ", ".join(one.name for one in known.solvents)
            raise ConfigError(f"unknown solvent {solvent!r}; choose from {names}, or add it with --substances")
        table, normalise = config.table, normalise or config.table.normalise
        try:
            return cls(
                tuple(_range(one) for one in ([ranges] if isinstance(ranges, str) else ranges)),
                table.reference_ppm if reference is None else _reference(reference),
                parse_count(normalise) if normalise else None,
                solvent,
                tuple(map(parse_range, table.region)),
                tuple(map(parse_range, table.exclude)),
                None if structure is None else read_structure(structure),
                () if edits is None else _read_edits(edits),
                added,
            )
        except ValueError as error:
            raise ConfigError(str(error)) from None

    @classmethod
    def stored_in(cls, result: Result) -> Self:
        """What `multiplets` was told. Of any other fit, what its config says of the table."""
        try:
            if result.request_yaml:
                told = _Stored.model_validate(parse_yaml(result.request_yaml).value)
            else:
                table = (parse_yaml(result.config_yaml).value or {}).get("table") or {}
                told = _Stored(**{key: table[key] for key in ("normalise", "region", "exclude") if table.get(key)})
            return cls(
                tuple(map(_range, told.ranges)),
                None,
                parse_count(told.normalise) if told.normalise else None,
                told.solvent,
                tuple(map(parse_range, told.region)),
                tuple(map(parse_range, told.exclude)),
                structure_of_smiles(told.structure) if told.structure else None,
                told.edits,
                told.substances,
            )
        except (ValueError, AttributeError, NmrfitError):
            raise NmrfitError("the request that the diagnostics file keeps is damaged") from None

    def as_yaml(self) -> str:
        told = _Stored(
            ranges=tuple(map(text_of, self.ranges)),
            reference=None if self.reference is None else str(self.reference),
            normalise=self.normalise and f"{text_of(self.normalise[0])}={self.normalise[1]:.12g}",
            solvent=self.solvent,
            region=tuple(map(text_of, self.region)),
            exclude=tuple(map(text_of, self.exclude)),
            structure=self.structure.smiles if self.structure else None,
            edits=self.edits,
            substances=self.substances,
        )
        return yaml.safe_dump(told.model_dump(mode="json", exclude_defaults=True), sort_keys=False, allow_unicode=True)

    @property
    def corrections(self) -> list[Edit]:
        """The ranges to be joined, and the edits."""
        return [*(Edit(range=text_of(limits)) for limits in self.ranges), *self.edits]

    def check_ranges_apart(self) -> None:
        for first, second in combinations([edit.limits for edit in self.corrections], 2):
            if first.low_ppm < second.high_ppm and second.low_ppm < first.high_ppm:
                raise ConfigError(
                    f"the ranges {text_of(first)} and {text_of(second)} overlap; a line has one multiplet"
                )

    def listed(self, table: PeakTable) -> Mask:
        """The rows that lie in a region on every axis that has any, and in no excluded range."""
        wanted = np.ones(len(table), dtype=bool)
        for axis in {region.axis for region in self.region}:
            wanted &= np.any([inside(table, region) for region in self.region if region.axis == axis], axis=0)
        for limits in self.exclude:
            wanted &= ~inside(table, limits)
        return wanted


def whole_table(config: Config) -> Config:
    """For a fit that a `Request` is then put to: the solvent and the scale of nuclei need all of the spectrum."""
    asked = {"region": (), "exclude": (), "reference_ppm": None, "normalise": None}
    return config.model_copy(update={"table": config.table.model_copy(update=asked)})


def inside(table: PeakTable, limits: ShiftRange) -> Mask:
    if (name := f"{AXIS_NAMES[limits.axis]}_ppm") not in table.columns:
        raise NmrfitError(f"a range is given for axis {AXIS_NAMES[limits.axis]}, which these data do not have")
    return (table[name] >= limits.low_ppm) & (table[name] <= limits.high_ppm)


def text_of(limits: ShiftRange) -> str:
    return f"{AXIS_NAMES[limits.axis]}=" * (limits.axis > 0) + f"{limits.low_ppm:.12g}:{limits.high_ppm:.12g}"


def _read_edits(path: AnyPath) -> tuple[Edit, ...]:
    """The file is a plain list, which is checked as if it stood under a key."""
    try:
        listed = read_document(path, Edit)
        document = Document(
            {"edits": listed.value}, spellings={("edits", *at): one for at, one in listed.spellings.items()}
        )
        return validate(document, _Edits, lambda place: place_in_file(path, listed, place[1:])).edits
    except NmrfitError as error:
        raise ConfigError(str(error)) from None


def _range(given: Range) -> ShiftRange:
    limits = parse_range(":".join(map(str, given)) if np.ndim(given) else str(given))
    if limits.axis:
        raise ValueError(f"{given!r} is a range on {AXIS_NAMES[limits.axis]}; only those on x are summed")
    return limits


def _reference(given: float | str) -> float | str:
    if (word := str(given).lower()) in ("solvent", "tms"):
        return word
    try:
        if isfinite(shift_ppm := float(given)):
            return shift_ppm
    except ValueError:
        pass
    raise ValueError(f"{given!r} is no reference; write solvent, tms or a shift in ppm")
