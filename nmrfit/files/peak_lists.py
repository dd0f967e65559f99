"""Lists of named peaks: Sparky's, NMRPipe's, NEF, and nmrfit's own table."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from math import isfinite

import numpy as np

from nmrfit.files.access import AnyPath, blaming
from nmrfit.files.tables import read_table
from nmrfit.files.text import DECIMAL_COMMA, NUMBER, decimal_comma_cause, quoted, read_text
from nmrfit.model.assignments import Atom, NamedPeaks, label_of
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.errors import NmrfitError
from nmrfit.model.nuclei import nucleus_named

_MOST_PEAKS = 20_000
_MOST_TITLE_LINES = 20
_UNASSIGNED = re.compile(r"[-?*.]*|none|null|peak", re.IGNORECASE)
_NO_LABEL = re.compile(r"-?[0-9]+\.[0-9]+|totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)
_SPARKY_AXIS = re.compile(r"w([1-9])(?: ?\(ppm\))?")


def read_peak_lists(path: AnyPath) -> list[NamedPeaks]:
    """The one list of a file, or those of a NEF file. The format is told from the content."""
    with blaming(path):
        text = read_text(path)
        if re.search(r"^\s*save_\w", text, re.MULTILINE):
            return _nef_lists(text)
        if re.search(r"^\s*VARS\s", text, re.MULTILINE):
            return [_pipe_list(text)]
        if not re.search(r"\bx_ppm\b", text, re.IGNORECASE):
            return [_sparky_list(text)]
    table = read_table(path)
    names = takewhile(table.__contains__, (f"{axis}_ppm" for axis in AXIS_NAMES))
    shifts = np.column_stack([table.numbers(name) for name in names])
    labels = table.columns.get("label") or table.columns.get("assignment") or [""] * len(table)
    labels = [re.sub(r"""^'(?=\s*[=+\-@"])""", "", label) for label in labels]  # as guarded against spreadsheets
    with blaming(path):
        return [_listed(labels, shifts.tolist(), table.columns.get("id"))]


def _listed(labels: Sequence[str], shifts: Sequence[Sequence[float]], numbers: Sequence[str] | None) -> NamedPeaks:
    """Without repeated rows. Where no peak has a name, its number serves."""
    if not 0 < len(labels) <= _MOST_PEAKS:
        raise NmrfitError(f"lists more peaks than the limit of {_MOST_PEAKS:,}" if labels else "lists no peaks")
    labels = ["" if _UNASSIGNED.fullmatch(label) else label for label in labels]
    if not any(labels):
        labels = numbers or [str(number + 1) for number in range(len(labels))]
    names, places = zip(*dict.fromkeys(zip(labels, map(tuple, shifts), strict=True)), strict=True)
    return NamedPeaks(names, np.array(places), ("",) * len(places[0]))


def _shift(word: str, place: str) -> float:
    if re.fullmatch(NUMBER, word) and isfinite(float(word)):
        return float(word)
    cause = decimal_comma_cause(word) if DECIMAL_COMMA.fullmatch(word) else f"{quoted(word)} is no shift"
    raise NmrfitError(f"{place}: {cause}")


def _sparky_list(text: str) -> NamedPeaks:
    """Its last axis is the direct one. A spreadsheet may have put tabs, commas or semicolons between the cells."""
    lines = [
        (number, line.strip(" ").rstrip())
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(' \t,;"')
    ]
    headers = [at for at, (_, line) in enumerate(lines[:_MOST_TITLE_LINES]) if re.search(r"\bw1\b", line.lower())]
    body = [(number, line) for number, line in lines[headers[-1] + 1 if headers else 0 :] if not line.startswith("#")]
    if not body:
        raise NmrfitError("lists no peaks")
    first = lines[headers[-1]][1].lstrip("# ") if headers else body[0][1]
    delimiter = next((mark for mark in ";," if mark in DECIMAL_COMMA.sub("", first) or first.count(mark) > 2), " ")
    if headers and all("\t" in line and "\t\t" not in line for line in (first, body[0][1])):
        delimiter = "\t"  # so that a label may be empty, or hold blanks
    label, columns = (_named_columns if headers else _bare_columns)(_cells(first, delimiter))
    labels, shifts = [], []
    for number, line in body:
        cells = _cells(line, delimiter)
        if len(cells) <= max(columns):
            raise NmrfitError(f"line {number}: {quoted(line)} is no peak with {len(columns)} shifts")
        labels.append(name := cells[label] if label is not None and label < len(cells) else "")
        if _NO_LABEL.fullmatch(name):
            raise NmrfitError(f"line {number}: {quoted(name)} is no peak's label; write ?-? for an unassigned one")
        shifts.append([_shift(cells[column], f"line {number}") for column in columns[::-1]])
    return _listed(labels, shifts, None)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        row = next(
            csv.reader(
                [line if delimiter == "\t" else line.expandtabs(1).strip()], delimiter=delimiter, skipinitialspace=True
            )
        )
    except csv.Error as error:
        raise NmrfitError(str(error)) from None
    return [cell.strip() for cell in row]


def _named_columns(cells: list[str]) -> tuple[int | None, list[int]]:
    """The column of the label, and those of w1, w2, …. Later ones, such as `w1 (Hz)`, may repeat these names."""
    names = [cell.lower() for cell in cells if cell.lower() != "(ppm)"]
    axes = {match[1]: at for at, name in reversed(list(enumerate(names))) if (match := _SPARKY_AXIS.fullmatch(name))}
    if not axes or "(hz)" in names[: max(axes.values()) + 2]:
        raise NmrfitError("has no columns w1, w2, … in ppm")
    label = next((at for at, name in enumerate(names) if name in ("assignment", "label")), None)
    return label, [axes[axis] for axis in sorted(axes)]


def _bare_columns(cells: list[str]) -> tuple[int | None, list[int]]:
    """With no header, a label such as G16N-H tells how many of the numbers after it are shifts."""
    numbers = [bool(re.fullmatch(NUMBER, cell) or DECIMAL_COMMA.fullmatch(cell)) for cell in cells]
    count = len(list(takewhile(bool, numbers[1:])))
    if numbers[0] or not count:
        raise NmrfitError("is no peak list; give Sparky's, an NMRPipe .tab, NEF, or a table with a column x_ppm")
    parts = cells[0].count("-") + 1
    return 0, list(range(1, 1 + (parts if 1 < parts <= count else count)))


def _pipe_list(text: str) -> NamedPeaks:
    names: list[str] = []
    rows, nuclei, missing = [], {}, "null"
    for number, line in enumerate(text.split("\n"), start=1):
        match line.split():
            case ["VARS", *words]:
                names = [word.upper() for word in words]
            case ["DATA", axis, label, *_] if axis.endswith("_AXIS"):
                nuclei[axis[0]] = nucleus_named(label)
            case ["NULLSTRING", word]:
                missing = word
            case [first, *rest] if names and not first.startswith(("#", "FORMAT", "REMARK", "DATA", "NULL")):
                if len(rest) + 1 != len(names):
                    raise NmrfitError(f"line {number}: {len(rest) + 1} cells under {len(names)} names")
                rows.append((f"line {number}", dict(zip(names, [first, *rest], strict=True))))
    if not (axes := list(takewhile(lambda axis: f"{axis}_PPM" in names, AXIS_NAMES.upper()))):
        raise NmrfitError("has no column X_PPM")
    listed = _listed(
        ["" if row.get("ASS", missing) == missing else row["ASS"] for _, row in rows],
        [[_shift(row[f"{axis}_PPM"], place) for axis in axes] for place, row in rows],
        [row["INDEX"] for _, row in rows] if "INDEX" in names else None,
    )
    return replace(listed, nuclei=tuple(nuclei.get(axis, "") for axis in axes))


def _nef_lists(text: str) -> list[NamedPeaks]:
    import pynmrstar

    try:
        entry = pynmrstar.Entry.from_string(text)
    except (pynmrstar.exceptions.ParsingError, ValueError) as error:
        raise NmrfitError(f"is no sound NEF: {' '.join(str(error).split())[:200]}") from None
    lists = []
    for frame in entry:
        loops = {
            str(loop.category).lower(): [dict(zip(map(str.lower, loop.tags), row, strict=True)) for row in loop.data]
            for loop in frame
        }
        if loops.get("_nef_peak"):
            listed = _nef_list(loops["_nef_peak"], loops.get("_nef_spectrum_dimension", []))
            lists.append(replace(listed, title=frame.name.removeprefix("nef_nmr_spectrum_")))
    if not lists:
        raise NmrfitError("has no spectrum with peaks (a loop _nef_peak)")
    return lists


def _nef_list(rows: list[dict[str, str]], dimensions: list[dict[str, str]]) -> NamedPeaks:
    """A peak with several assignments has a row for each."""
    described = {row.get("dimension_id"): row for row in dimensions}
    numbers = list(takewhile(lambda number: f"position_{number}" in rows[0], "12345"))
    numbers.sort(key=lambda number: described.get(number, {}).get("is_acquisition") != "true")
    axes = [described.get(number, {}) for number in numbers]
    if not axes or any(axis.get("axis_unit", "ppm") not in ("ppm", ".") for axis in axes):
        raise NmrfitError("has peaks with no positions in ppm")
    peaks: dict[str, tuple[list[str], list[float]]] = {}
    for place, row in enumerate(rows, start=1):
        peak = row.get("peak_id", str(place))
        shifts = [_shift(row[f"position_{number}"], f"peak {peak}") for number in numbers]
        label = row.get("nmrfit_label", "").strip() or label_of([_nef_atom(row, number) for number in numbers[::-1]])
        peaks.setdefault(peak, ([], shifts))[0].append(label)
    labels = ["/".join(dict.fromkeys(filter(None, names))) for names, _ in peaks.values()]
    listed = _listed(labels, [shifts for _, shifts in peaks.values()], list(peaks))
    return replace(listed, nuclei=tuple(nucleus_named(axis.get("axis_code", "")) for axis in axes))


def _nef_atom(row: dict[str, str], number: str) -> Atom | None:
    tags = (row.get(f"{tag}_{number}", ".") for tag in ("residue_name", "sequence_code", "atom_name"))
    residue, code, name = ("" if tag in (".", "?") else tag for tag in tags)
    return Atom(residue, code, name) if code else None
