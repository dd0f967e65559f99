"""The parameter table of a `.jdf` file.

nmrglue drops the blanks that part the filter's numbers, the prefix of each unit, and the last parameter.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass
from math import nan

from nmrfit.model.errors import NmrfitError

_TABLE_HEAD, _ENTRY = "8xI4x", "4xhBB8x16si28s"  # the last index; a power of ten, a unit, the value, its type, a name
_STRING, _INTEGER, _FLOAT = range(3)
CELSIUS, DEGREE, HERTZ, PPM, SECOND = 4, 6, 13, 26, 28  # units


@dataclass(frozen=True, slots=True)
class DeltaParameters:
    """By their names in lower case."""

    texts: dict[str, str]
    numbers: dict[str, tuple[float, int]]  # each with its unit, the prefix multiplied in

    def text(self, name: str) -> str:
        return self.texts.get(name, f"{self.numbers[name][0]:.10g}" if name in self.numbers else "")

    def number(self, name: str, unit: int) -> float:
        """NaN where it is absent or has another unit."""
        value, own = self.numbers.get(name, (nan, unit))
        return value if own == unit else nan


def parse_table(content: bytes, start: int, order: str) -> DeltaParameters:
    head, entry = struct.Struct(order + _TABLE_HEAD), struct.Struct(order + _ENTRY)
    size = entry.size * (head.unpack_from(content, start)[0] + 1)
    if len(table := content[start + head.size :][:size]) < size:
        raise NmrfitError("the table of parameters is damaged or cut short")
    found = DeltaParameters({}, {})
    for power, prefix, unit, value, kind, label in entry.iter_unpack(table):
        name = _text(label).lower()
        if kind == _STRING:
            found.texts[name] = _text(value)
        elif kind in (_INTEGER, _FLOAT) and abs(power) < 100:
            thousandths = ((prefix >> 4) ^ 8) - 8  # four bits with a sign: 1 is milli, −1 kilo
            (number,) = struct.unpack_from(order + ("i" if kind == _INTEGER else "d"), value)
            found.numbers[name] = number * 10.0 ** (power - 3 * thousandths), unit
    return found


def _text(content: bytes) -> str:
    return content.partition(b"\0")[0].decode("latin-1").strip()
