"""Lists that users write: the values of a series, and sampling schedules."""

from __future__ import annotations

import re
from math import prod
from pathlib import Path

import numpy as np

from nmrfit.files.access import AnyPath, Tally, blaming
from nmrfit.files.limits import MOST_INCREMENTS, MOST_TEXT_BYTES
from nmrfit.files.text import DECIMAL_COMMA, NUMBER, content_lines, decimal_comma_cause, decode, quoted, read_text
from nmrfit.model.arrays import Index
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Series

# A lone m, u or n is how Bruker lists write them. Both the micro sign and the Greek letter occur.
_SECONDS = {"s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0} | {
    prefix + tail: factor
    for prefix, factor in {"m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}.items()
    for tail in ("", "s", "sec")
}
_VALUE = re.compile(rf"({NUMBER}) *((?:[^\W\d_]|[°%])[^\s\d,;]*)?(?:[\s,;]+|$)")
_TITLE_UNIT = re.compile(r"(?:[(\[]| / ?| in |_(?=m?s$))([^\s()\[\]]+)[)\]]?$")


def read_values(path: AnyPath) -> Series:
    """The values of a series, named after their file. Times come out in seconds."""
    with blaming(path):
        return parse_values(read_text(path), Path(path).name)


def read_schedule(path: AnyPath) -> Index:
    """The increments (samples, indirect axes) of a sparse run, as listed."""
    with blaming(path):
        return parse_schedule(read_text(path))


def tallied_schedule(path: Path, tally: Tally) -> Index:
    """The schedule that is part of an experiment's folder."""
    content = tally.read(path, MOST_TEXT_BYTES)
    with blaming(path.name):
        return parse_schedule(decode(content))


def parse_values(text: str, name: str, bare_unit: str = "") -> Series:
    """One value a line, or all on one line. A bare number has the unit that a title names, else `bare_unit`."""
    title, lines = _without_title(text)
    if stated := _TITLE_UNIT.search(title):
        bare_unit = stated[1]
    values, units = [], set()
    for number, line in lines:
        for value, unit in _values_on(line, number, alone=len(lines) == 1):
            unit = unit or bare_unit
            values.append(value * _SECONDS.get(unit, 1.0))
            units.add("s" if unit in _SECONDS else unit)
    if len(named := units - {""}) > 1:
        raise NmrfitError(f"mixes the units {' and '.join(map(quoted, sorted(named)[:3]))}")
    return Series(name, np.array(values), named.pop() if named else "")


def parse_schedule(text: str) -> Index:
    """One sample a line, with a column for each indirect axis."""
    lines = _without_title(text)[1]
    rows = [(number, [_increment(word, number) for word in re.findall(r"[^\s,;]+", line)]) for number, line in lines]
    if len(rows) == 1 and len(rows[0][1]) > 2:
        rows = [(rows[0][0], [step]) for step in rows[0][1]]
    seen: dict[tuple[int, ...], int] = {}
    for number, steps in rows:
        if len(steps) != len(rows[0][1]):
            raise NmrfitError(f"line {number}: {len(steps)} columns, but line {rows[0][0]} has {len(rows[0][1])}")
        if tuple(steps) in seen:
            raise NmrfitError(f"line {number}: repeats the increment of line {seen[tuple(steps)]}")
        seen[tuple(steps)] = number
    schedule = np.array(list(seen), dtype=np.intp)
    if schedule.shape[1] > 8 or prod((schedule.max(axis=0) + 1).tolist()) > MOST_INCREMENTS:
        raise NmrfitError(f"spans a grid larger than the limit of {MOST_INCREMENTS:,} increments")
    return schedule


def _without_title(text: str) -> tuple[str, list[tuple[int, str]]]:
    lines = [(number, line.replace('"', "").strip()) for number, line in content_lines(text)]
    title = ""
    if lines and not re.match(r"[-+.0-9#]|nan\b|inf\b", lines[0][1], re.IGNORECASE):
        title = lines.pop(0)[1]
    if not lines:
        raise NmrfitError("lists no numbers")
    return title.rstrip(",;"), lines


def _values_on(line: str, number: int, alone: bool) -> list[tuple[float, str]]:
    for word in re.split(r"[\s;]+|,\s", line):
        if word.count(",") == 1 and "." not in word and (comma := DECIMAL_COMMA.match(word)):
            raise NmrfitError(f"line {number}: {decimal_comma_cause(comma[0])}")
    found, place = [], 0
    while place < len(line):
        if not (match := _VALUE.match(line, place)) or not np.isfinite(float(match[1])):
            raise NmrfitError(f"line {number}: {quoted(line[place:])} is not a number")
        found.append((float(match[1]), match[2] or ""))
        place = match.end()
    if len(found) > 1 and not alone:
        raise NmrfitError(f"line {number}: {len(found)} values; write one a line")
    return found


def _increment(word: str, number: int) -> int:
    # numpy.savetxt writes whole numbers as 1.000e+00.
    value = float(word) if re.fullmatch(NUMBER, word) else -1.0
    if value >= MOST_INCREMENTS:
        raise NmrfitError(f"line {number}: {quoted(word)} is beyond the limit of {MOST_INCREMENTS:,} increments")
    if value < 0 or value != int(value):
        raise NmrfitError(f"line {number}: {quoted(word)} is no increment; these are whole numbers from 0")
    return int(value)
