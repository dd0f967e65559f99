"""Sparky's peak list. Its last axis is the direct one."""

from __future__ import annotations

from nmrfit.model.assignments import atoms_of, label_of
from nmrfit.writers.labels import assigned_atoms, labels_of, one_word
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.text import aligned, joined


def sparky_text(listed: PeakList) -> str:
    names = listed.axis_names[::-1]
    titles = {f"{name}_ppm": f"w{number}" for number, name in enumerate(names, 1)}
    titles |= {"height": "Data Height", "amplitude": "Volume"}
    rows = [
        [_assignment(label, listed), *(row[column] for column in titles)]
        for label, row in zip(labels_of(listed), listed.cells(missing="0"), strict=True)
    ]
    header, *lines = aligned([["Assignment", *titles.values()], *rows], indent=" " * 6)
    return joined([header, "", *lines])


def _assignment(label: str, listed: PeakList) -> str:
    """The label, with its atoms turned round if its own list had the axes in another order."""
    atoms = assigned_atoms(label, listed)
    if atoms and atoms != atoms_of(label, [""] * len(atoms)):
        return label_of(atoms)
    return one_word(label) or "-".join("?" * len(listed.axes))
