"""Peak tables in delimited text, as nmrfit writes them and as spreadsheets save them again."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from math import isfinite

import numpy as np

from nmrfit.files.access import AnyPath, blaming
from nmrfit.files.limits import MOST_TABLE_CELLS, MOST_TABLE_COLUMNS
from nmrfit.files.text import DECIMAL_COMMA, NUMBER, decimal_comma_cause, is_comment, quoted, read_text
from nmrfit.model.arrays import Real
from nmrfit.model.errors import NmrfitError

_DELIMITERS = ("\t", ";", ",", " ")
_MOST_TITLE_LINES = 10
_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class TextTable:
    """Cells stay text until a column is asked for, so columns that nobody needs may hold anything."""

    path: str
    columns: dict[str, list[str]]  # by their names, in lower case
    line_numbers: list[int]  # of the rows

    def __len__(self) -> int:
        return len(self.line_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def numbers(self, name: str, default: float | None = None) -> Real:
        """A column of finite numbers. `default` stands for an empty cell, or for a column that is not there."""
        if name not in self.columns and default is None:
            raise NmrfitError(f"{self.path}: has no column {name}")
        values = []
        for line, cell in zip(self.line_numbers, self.columns.get(name, [""] * len(self)), strict=True):
            if not cell and default is not None:
                values.append(default)
            elif re.fullmatch(NUMBER, cell) and isfinite(float(cell)):
                values.append(float(cell))
            else:
                comma = DECIMAL_COMMA.fullmatch(cell)
                cause = decimal_comma_cause(cell) if comma else f"{quoted(cell)} is not a number"
                raise NmrfitError(f"{self.path}: line {line}: {name}: {cause}")
        return np.array(values, dtype=float)


def read_table(path: AnyPath, required: Collection[str] = ("x_ppm",)) -> TextTable:
    """A table split by tabs, semicolons, commas or blanks. Its header is the first line with the `required` names."""
    with blaming(path):
        lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), start=1) if line.strip()]
        start, delimiter, names = _find_header(lines, required)
        rows = list(_rows(lines[start + 1 :], delimiter))
        if len(rows) * len(names) > MOST_TABLE_CELLS:
            raise NmrfitError(f"has more cells than the limit of {MOST_TABLE_CELLS:,}")
        for number, cells in rows:
            if len(cells) > len(names):
                hint = "; a decimal comma would cause this" if delimiter == "," else ""
                raise NmrfitError(f"line {number}: {len(cells)} cells under {len(names)} names{hint}")
            if _SUMMARY.fullmatch(cells[0]):
                raise NmrfitError(f"line {number}: {quoted(cells[0])} starts a row that is no peak; remove it")
    columns = {
        name: [cells[place] if place < len(cells) else "" for _, cells in rows]
        for place, name in enumerate(names)
        if name
    }
    return TextTable(str(path), columns, [number for number, _ in rows])


def _find_header(lines: list[tuple[int, str]], required: Collection[str]) -> tuple[int, str, list[str]]:
    titles = 0
    for place, (number, line) in enumerate(lines):
        commented = is_comment(line)
        for delimiter in _DELIMITERS:
            cells = next(_rows([(number, line.lstrip("# "))], delimiter, strict=False), (number, []))[1]
            names = [name.lower() for name in cells]
            # numpy.savetxt puts a # before the header, but a comment in words may name a column too.
            if set(required) <= set(names) and not (commented and _starts_with_name(lines[place + 1 :], required)):
                if twice := {name for name in names if name and names.count(name) > 1}:
                    raise NmrfitError(f"line {number}: the column {quoted(min(twice))} occurs twice")
                return place, delimiter, names
        titles += not commented
        if titles > _MOST_TITLE_LINES or place > 100 * _MOST_TITLE_LINES:
            break
    raise NmrfitError(f"has no header line that names {' and '.join(required)}")


def _starts_with_name(lines: list[tuple[int, str]], required: Collection[str]) -> bool:
    first = next((line for _, line in lines if not is_comment(line)), "")
    return all(name in first.lower() for name in required)


def _rows(lines: list[tuple[int, str]], delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each row, less the empty ones at its end. A quoted cell may span lines."""
    lines = [(number, line) for number, line in lines if not is_comment(line)]
    reader = csv.reader(
        (_trimmed(line, delimiter) for _, line in lines), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    read = 0
    try:
        for row in reader:
            number, read = lines[read][0], reader.line_num
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > MOST_TABLE_COLUMNS:
                raise NmrfitError(f"line {number}: more columns than the limit of {MOST_TABLE_COLUMNS:,}")
            if cells:
                yield number, cells
    except csv.Error as error:
        raise NmrfitError(f"line {lines[read][0]}: {error}") from None


def _trimmed(line: str, delimiter: str) -> str:
    """Without the blanks that would hide a closing quote."""
    line = line.rstrip().lstrip(" ")
    return line if delimiter == " " else re.sub(r'(?<=") +(?=[\t;,])', "", line)
