"""Varian's parameter file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import isfinite, nan

from nmrfit.files.text import quoted
from nmrfit.model.errors import NmrfitError

# A quoted string may hold line breaks and escaped quotes.
_WORD = re.compile(r'"(?:[^"\\]|\\.)*+"|[^\s"]+|"', re.DOTALL)
_ENTRY_WORDS, _SWITCH = 11, 9


@dataclass(frozen=True, slots=True)
class Procpar:
    """The values of each parameter that is switched on."""

    values: dict[str, list[str]]

    def text(self, name: str) -> str:
        return " ".join((self.values.get(name) or [""])[0].split())

    def numbers(self, name: str) -> list[float]:
        return [_number(word, name) for word in self.values.get(name, [])]

    def number(self, name: str, default: float = nan) -> float:
        return (self.numbers(name) or [default])[0]


def parse_procpar(content: bytes) -> Procpar:
    words = (match[0] for match in _WORD.finditer(content.decode("latin-1").removeprefix("\xef\xbb\xbf")))
    values = {}
    while entry := list(islice(words, _ENTRY_WORDS)):
        if len(entry) < _ENTRY_WORDS or entry[2] not in ("1", "2"):
            raise NmrfitError(f"procpar is damaged or cut short at {quoted(entry[0])}")
        current = _counted(words, entry[0])
        _counted(words, entry[0])  # the allowed values
        if entry[_SWITCH] != "0":
            values[entry[0]] = current
    if not values:
        raise NmrfitError("procpar is empty")
    return Procpar(values)


def _counted(words: Iterator[str], name: str) -> list[str]:
    """A count, then that many values."""
    count = next(words, "")
    if re.fullmatch(r"[0-9]{1,9}", count):
        found = list(islice(words, int(count)))
        if len(found) == int(count) and '"' not in found:
            return [word.removeprefix('"').removesuffix('"') for word in found]
    raise NmrfitError(f"procpar is damaged or cut short at {quoted(name)}")


def _number(word: str, name: str) -> float:
    try:
        if isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    raise NmrfitError(f"procpar: {name}: {quoted(word)} is not a number")
