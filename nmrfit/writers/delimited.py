"""Tab- and comma-separated tables."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from nmrfit.writers.digits import row_text
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.text import joined, path_cell, text_cell


def tsv_text(lists: Sequence[PeakList], several: bool) -> str:
    return tab_separated(_rows(lists, several))


def csv_text(lists: Sequence[PeakList], several: bool) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(_rows(lists, several))
    return text.getvalue()


def tab_separated(rows: Iterable[Sequence[str]]) -> str:
    """Cells are never quoted, so that `cut` and `awk` see what a CSV reader sees."""
    return joined("\t".join(row) for row in rows)


def _rows(lists: Sequence[PeakList], several: bool) -> Iterator[list[str]]:
    names = ["source"] * several + _all_columns(lists)
    yield names
    for listed in lists:
        for row in listed.peaks:
            texts = {name: text_cell(value) for name, value in row.items() if isinstance(value, str)}
            cells = {"source": path_cell(listed.source), **row_text(row), **texts}
            yield [cells.get(name, "") for name in names]


def _all_columns(lists: Sequence[PeakList]) -> list[str]:
    """Every table's columns, each in its place among its neighbours."""
    kinds = sorted(dict.fromkeys(tuple(listed.peaks.columns) for listed in lists), key=len, reverse=True)
    merged = list(kinds[0]) if kinds else []
    for columns in kinds[1:]:
        place = 0
        for name in columns:
            if name not in merged:
                merged.insert(place, name)
            place = merged.index(name) + 1
    return merged
