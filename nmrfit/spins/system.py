"""A spin system, and the file that describes it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from nmrfit.config.schema.section import Section
from nmrfit.config.validation import load_with_origin, nearest
from nmrfit.files.access import AnyPath
from nmrfit.files.text import quoted
from nmrfit.files.yaml_text import Place
from nmrfit.model.arrays import Index, Real
from nmrfit.model.errors import ConfigError

MOST_STATES = 2048  # of spins that are coupled to each other: 11 single ones. One more takes eight times as long
MOST_SPINS, MOST_COUNT = 40, 18
_PRIMES = "'′’"
_TWINS_APART_PPM, _TWINS_APART_HZ = 0.05, 2.0  # further apart, the prime was hardly meant as a tie

Fault = Callable[[Place, str], ConfigError]


def _three_items(entry: object) -> object:
    if not isinstance(entry, list | tuple) or len(entry) != 3:
        raise ValueError("must be two names and a coupling in Hz, such as [A, B, 7.5]")
    return entry


class SpinEntry(Section):
    name: str = Field(min_length=1, max_length=60)
    ppm: float = Field(ge=-1e5, le=1e5)
    count: int = Field(default=1, ge=1, le=MOST_COUNT)


class SystemFile(Section):
    spins: tuple[SpinEntry, ...]
    couplings: tuple[
        Annotated[tuple[str, str, Annotated[float, Field(ge=-1e4, le=1e4)]], BeforeValidator(_three_items)], ...
    ] = ()


@dataclass(frozen=True, slots=True, eq=False)
class SpinSystem:
    """A spin stands for a group of magnetically equivalent nuclei of spin 1/2.

    The parameters are the distinct shifts, and then the distinct couplings. Twins share theirs.
    """

    names: tuple[str, ...]
    counts: Index  # (spins,)
    shift_of: Index  # (spins,): the parameter of each
    coupling_of: Index  # (spins, spins): the parameter of each pair, or −1
    shifts_ppm: Real  # the start
    couplings_hz: Real
    listed: tuple[tuple[int, int], ...]  # the pairs that the file names, in its order

    def matrix_hz(self, parameters: Real) -> Real:
        """The couplings of these parameters, (spins, spins)."""
        return np.where(self.coupling_of >= 0, parameters[self.coupling_of], 0.0)

    def networks(self) -> list[Index]:
        """The sets of spins that couplings connect."""
        reached = (self.coupling_of >= 0) | np.eye(len(self.names), dtype=bool)
        for _ in range(len(reached).bit_length()):
            reached = reached @ reached
        return [np.flatnonzero(row) for row in np.unique(reached, axis=0)]


def load_system(path: AnyPath) -> SpinSystem:
    """Whatever is wrong raises a `ConfigError` that names the file, the line and the cause."""
    listed, origin = load_with_origin(path, SystemFile)
    return system_of(listed, lambda place, cause: ConfigError(f"{origin(place)}: {cause}"))


def system_of(listed: SystemFile, fault: Fault = lambda _place, cause: ConfigError(cause)) -> SpinSystem:
    if not 1 <= len(listed.spins) <= MOST_SPINS:
        raise fault(("spins",), f"list 1 to {MOST_SPINS} spins, not {len(listed.spins)}")
    names = [spin.name for spin in listed.spins]
    for number, name in enumerate(names):
        if name in names[:number]:
            raise fault(("spins", number), f"the spin {quoted(name)} is listed twice")
    twins = _twins(listed.spins, fault)
    shift_of = np.unique(np.minimum(twins, np.arange(len(names))), return_inverse=True)[1]
    shifts_ppm = np.bincount(shift_of, [spin.ppm for spin in listed.spins]) / np.bincount(shift_of)

    pairs, coupling_of = _pairs(listed, fault), np.full((len(names), len(names)), -1)
    starts: list[float] = []
    for number, ((first, second), (*_, j_hz)) in enumerate(zip(pairs, listed.couplings, strict=True)):
        if (mirrored := coupling_of[first, second] - len(shifts_ppm)) < 0:
            for a, b in ((first, second), (twins[first], twins[second])):
                coupling_of[a, b] = coupling_of[b, a] = len(shifts_ppm) + len(starts)
            starts.append(j_hz)
        elif abs(j_hz - starts[mirrored]) > _TWINS_APART_HZ:
            image = f"{names[twins[first]]} and {names[twins[second]]}"
            raise fault(
                ("couplings", number), f"the primes tie this coupling to that of {image}, which is {starts[mirrored]:g}"
            )
        else:
            starts[mirrored] = (starts[mirrored] + j_hz) / 2

    counts = np.array([spin.count for spin in listed.spins])
    system = SpinSystem(tuple(names), counts, shift_of, coupling_of, shifts_ppm, np.array(starts), tuple(pairs))
    for network in system.networks():
        if (states := states_of(counts[network])) > MOST_STATES:
            raise fault(
                ("spins", int(network[0])),
                f"the {counts[network].sum()} nuclei in the network of {quoted(names[network[0]])} have {states:,} "
                f"states, and the limit is {MOST_STATES:,} (11 single spins); give equivalent nuclei as one spin with "
                "a count, or leave out couplings so that the system falls into parts",
            )
    return system


def states_of(counts: Index) -> int:
    """Of coupled groups with so many nuclei, each at its highest total spin."""
    return prod(count + 1 for count in counts.tolist())


def _twins(spins: tuple[SpinEntry, ...], fault: Fault) -> Index:
    """The mirror image of each spin, which is itself where it has no twin."""
    names, twins = [spin.name for spin in spins], np.arange(len(spins))
    for number, spin in enumerate(spins):
        if spin.name[-1] not in _PRIMES or spin.name[:-1] not in names:
            continue
        other = names.index(spin.name[:-1])
        tie = f"the prime ties {spin.name} to {names[other]}"
        if twins[other] != other or twins[number] != number:
            raise fault(("spins", number), f"{tie}, but a spin can have only one twin; rename one of the three")
        if spin.count != spins[other].count:
            raise fault(("spins", number), f"{tie}, so they need the same count")
        if abs(spin.ppm - spins[other].ppm) > _TWINS_APART_PPM:
            raise fault(("spins", number), f"{tie}, but their shifts differ; if they are no twins, rename one")
        twins[number], twins[other] = other, number
    return twins


def _pairs(listed: SystemFile, fault: Fault) -> list[tuple[int, int]]:
    names = [spin.name for spin in listed.spins]
    pairs: list[tuple[int, int]] = []
    for number, (*ends, _) in enumerate(listed.couplings):
        place = ("couplings", number)
        for name in map(str, ends):
            if name not in names:
                raise fault(place, f"no spin is named {quoted(name)}; {nearest(name, names)}")
        first, second = (names.index(str(name)) for name in ends)
        if first == second:
            raise fault(place, f"{names[first]} is coupled to itself; a coupling within a group does not show")
        if (first, second) in pairs or (second, first) in pairs:
            raise fault(place, f"the coupling of {names[first]} and {names[second]} is listed twice")
        pairs.append((first, second))
    return pairs
