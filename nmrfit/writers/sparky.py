"""Sparky's peak list. Its last axis is the direct one."""

from __future__ import annotations

from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.text import aligned, joined


def sparky_text(listed: PeakList) -> str:
    names = listed.axis_names[::-1]
    titles = {f"{name}_ppm": f"w{number}" for number, name in enumerate(names, 1)}
    titles |= {"height": "Data Height", "amplitude": "Volume"}
    rows = [["-".join("?" * len(names)), *(row[column] for column in titles)] for row in listed.cells(missing="0")]
    header, *lines = aligned([["Assignment", *titles.values()], *rows], indent=" " * 6)
    return joined([header, "", *lines])
