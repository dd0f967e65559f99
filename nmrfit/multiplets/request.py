"""What a user asks of the multiplets or the integrals, checked before anything is fitted."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from math import isfinite

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.model.arrays import Mask
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.ranges import ShiftRange, parse_count, parse_range
from nmrfit.model.solvents import SOLVENTS, solvent_named
from nmrfit.model.table import PeakTable

Range = str | tuple[float, float]


@dataclass(frozen=True, slots=True)
class Request:
    """All ranges are on the scale that `reference` gives."""

    ranges: tuple[ShiftRange, ...] = ()
    reference: float | str | None = None  # a shift, "solvent" or "tms"
    normalise: tuple[ShiftRange, float] | None = None
    solvent: str | None = None  # in place of the one that the parameters name
    region: tuple[ShiftRange, ...] = ()
    exclude: tuple[ShiftRange, ...] = ()

    @classmethod
    def of(
        cls,
        config: Config,
        ranges: Iterable[Range] = (),
        reference: float | str | None = None,
        normalise: str | None = None,
        solvent: str | None = None,
    ) -> Request:
        """The config's `table` section gives what is not given here."""
        if solvent is not None and solvent_named(solvent) is None:
            raise ConfigError(f"unknown solvent {solvent!r}; choose from {', '.join(one.name for one in SOLVENTS)}")
        table, normalise = config.table, normalise or config.table.normalise
        try:
            return cls(
                tuple(_range(one) for one in ([ranges] if isinstance(ranges, str) else ranges)),
                table.reference_ppm if reference is None else _reference(reference),
                parse_count(normalise) if normalise else None,
                solvent,
                tuple(map(parse_range, table.region)),
                tuple(map(parse_range, table.exclude)),
            )
        except ValueError as error:
            raise ConfigError(str(error)) from None

    def check_ranges_apart(self) -> None:
        for first, second in combinations(self.ranges, 2):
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
    return f"{limits.low_ppm:g}:{limits.high_ppm:g}"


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
