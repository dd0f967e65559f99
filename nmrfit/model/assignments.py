"""Named peaks, and the atoms that a label in Sparky's notation stands for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from string import digits

from nmrfit.model.arrays import Real

_THREE_LETTERS = "ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL"
RESIDUE_NAMES = dict(zip("ARNDCQEGHILKMFPSTWYV", _THREE_LETTERS.split(), strict=True))
_LETTERS = {name: letter for letter, name in RESIDUE_NAMES.items()}

_ATOM = re.compile(r"(?:([A-Za-z]*)([0-9]+))?([HCNPFQM][A-Za-z0-9'%*#]*)")
_RESIDUE = re.compile(r"(?:([A-Za-z]\w*):)?([A-Za-z]{0,3})([0-9]+)")


@dataclass(frozen=True, slots=True, eq=False)
class NamedPeaks:
    """A user's list. Its axes stand in the order that its format suggests, x first."""

    labels: tuple[str, ...]  # empty for an unassigned peak
    shifts_ppm: Real  # (peaks, axes)
    nuclei: tuple[str, ...]  # empty where the list does not say
    title: str = ""  # of one list among several in a file


@dataclass(frozen=True, slots=True)
class Atom:
    residue: str  # such as "G" or "GLY"; may be empty
    number: str
    name: str

    @property
    def element(self) -> str:
        return "H" if self.name[:1] in ("Q", "M") else self.name[:1]


def label_of(atoms: Sequence[Atom | None]) -> str:
    """From the atoms on w1, w2, …: G16N-H. A residue is named again only where it changes."""
    parts, last = [], ""
    for atom in atoms:
        residue = "" if atom is None else _LETTERS.get(atom.residue.upper(), atom.residue) + atom.number
        parts.append("?" if atom is None else residue * (residue != last) + atom.name)
        last = residue
    return "-".join(parts) if any(atoms) else ""


def atoms_of(label: str, nuclei: Sequence[str]) -> list[Atom | None] | None:
    """The atom on each axis with these nuclei, in Sparky's order; None where the label names none in that notation."""
    atoms: list[Atom | None] = []
    residue = number = ""
    for part in label.split("-"):
        if match := _ATOM.fullmatch(part):
            residue, number = (match[1], match[2]) if match[2] else (residue, number)
        if part != "?" and not (match and number):
            return None
        atoms.append(match and Atom(residue, number, match[3]))
    if len(atoms) != len(nuclei):
        return None
    elements = [nucleus.lstrip(digits) for nucleus in nuclei]
    if sorted(elements) != sorted(atom.element if atom else "" for atom in atoms):
        return atoms
    return [atoms.pop([atom and atom.element for atom in atoms].index(element)) for element in elements]


def residue_number(label: str) -> int | None:
    """That of the first residue which a label names."""
    return int(match[3]) if (match := _RESIDUE.match(label)) and len(match[3]) < 10 else None
