"""The labels of named peaks, as the formats of other programs can hold them."""

from __future__ import annotations

import re

from nmrfit.model.assignments import Atom, atoms_of
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.text import printable


def labels_of(listed: PeakList) -> list[str]:
    """For each row, on one line; empty where it has none."""
    return [printable(str(label)) for label in listed.peaks.columns.get("label", [""] * len(listed.peaks))]


def one_word(label: str) -> str:
    """For formats that split their lines at blanks, and take a leading # for a comment."""
    return re.sub(r'\s+|^[#"]', "_", label)


def assigned_atoms(label: str, listed: PeakList) -> list[Atom | None] | None:
    """On each axis, the direct one last; None for a label that names no atoms."""
    return atoms_of(label, [axis.nucleus for axis in listed.axes[::-1]])
