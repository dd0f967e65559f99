"""The numbers of a JCAMP-DX data table, plain or compressed.

nmrglue decodes them. It is given a compressed table line by line, since across lines it ignores the check values and
repeats the wrong number after one; and it would write out a repeat count of any size.
"""

from __future__ import annotations

import re

import numpy as np

from nmrfit.files.text import quoted
from nmrfit.model.arrays import Real
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.glue import damaged_if_failing, fileio

_PLAIN = re.compile(r"[-+0-9.eE,\s]*")
_ONLY_FIVES = re.compile(r"^[0-9.]++[eE][0-9eE]*+$|[ \t,][eE]", re.MULTILINE)  # compressed, E and e stand for 5 and −5
_TIME = re.compile(r"[-+]?[0-9.]++(?:[eE][-+][0-9]+)?")
_TIME_WITH_EXPONENT = re.compile(r"[-+]?[0-9]\.[0-9]++[eE][-+]?[0-9]{1,3}(?=\s)")  # one with no sign looks like a value
_VALUES = re.compile(r"[@A-Ia-i][@A-Za-s%0-9.]*")
_SPELLED_OUT = re.compile(r"(?<=[^\s,])(?:[\s,]*+([-+])|[\s,]++)([0-9])")  # a plain number among compressed ones
_REPEAT = re.compile(r"([S-Zs])([0-9]*)")
_ENDS_IN_DIFFERENCE = re.compile(r"[%J-Rj-r][0-9.]*(?:[S-Zs][0-9]*)?$")


def table_values(table: str, count: int) -> Real:
    """The `count` ordinates of a table of the form (X++(Y..Y)), given without that first line."""
    plain = _PLAIN.fullmatch(table) and not _ONLY_FIVES.search(table)
    values = _decoded(table) if plain else _uncompressed(table.split("\n"), count)
    if len(values) != count:
        raise NmrfitError(f"a data table is damaged or cut short: it holds {len(values):,} of {count:,} points")
    return values


def _decoded(lines: str) -> Real:
    with damaged_if_failing("a data table"):
        return np.array(fileio("jcampdx").getdataarray({"XYDATA": [f"(X++(Y..Y))\n{lines}"]}).tolist())


def _uncompressed(lines: list[str], count: int) -> Real:
    parts, total, check = [], 0, None
    time = _TIME_WITH_EXPONENT if len(lines) > 1 and all(map(_TIME_WITH_EXPONENT.match, lines)) else _TIME
    for line in lines:
        start = time.match(line)
        values_text = re.sub(r"[\s,]", "", _SPELLED_OUT.sub(_squeezed, f"0{line[start.end() :]}")[1:]) if start else ""
        if not _VALUES.fullmatch(values_text):
            raise NmrfitError(f"a data table is damaged at {quoted(line)}")
        repeats = sum(int(f"{'STUVWXYZs'.index(first) + 1}{rest[:12]}") for first, rest in _REPEAT.findall(values_text))
        if total + repeats > 2 * count + 1:
            raise NmrfitError(f"a data table holds more than its {count:,} points")
        values = _decoded(f"0 {values_text}")
        # A line that ends in a difference has its last value repeated at the start of the next.
        if check is not None and not np.isclose(values[0], check, rtol=1e-12, atol=1e-6):
            raise NmrfitError(f"a data table is damaged: the check value of {quoted(line)} is wrong")
        parts.append(values[check is not None :])
        total += len(parts[-1])
        check = values[-1] if _ENDS_IN_DIFFERENCE.search(values_text) else None
    return np.concatenate(parts)


def _squeezed(number: re.Match[str]) -> str:
    return ("@abcdefghi" if number[1] == "-" else "@ABCDEFGHI")[int(number[2])]
