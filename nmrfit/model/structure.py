"""What a compound's structure says of its spectra."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class HeteroCoupling:
    """Of one group of equivalent nuclei, to a spin of another element."""

    nucleus: str  # the observed one
    neighbours: int
    least_hz: float
    most_hz: float


@dataclass(frozen=True, slots=True)
class Structure:
    smiles: str
    protons: int  # those that do not exchange
    exchangeable: int  # on O, N and S
    group_sizes: frozenset[int]  # that a signal of equivalent protons may have
    methyl_neighbours: tuple[int, ...]  # for each methyl, the protons on the atom beside it
    fewest_carbons: int  # that are distinct
    most_carbons: int  # if diastereotopic groups and the two sides of an amide differ too
    fluorines: int
    phosphorus: int
    couplings: tuple[HeteroCoupling, ...]

    def nuclei(self, nucleus: str) -> tuple[int, int] | None:
        """The fewest and the most that a spectrum shows; for carbon, signals."""
        return {
            "1H": (self.protons, self.protons + self.exchangeable),
            "13C": (self.fewest_carbons, self.most_carbons),
            "19F": (self.fluorines, self.fluorines),
            "31P": (self.phosphorus, self.phosphorus),
        }.get(nucleus)
