"""Bruker's parameter files: `##$KEY= value` records in JCAMP-DX style."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from math import isfinite, nan

from nmrfit.files.text import DECIMAL_COMMA, decimal_comma_cause, quoted
from nmrfit.model.errors import NmrfitError


@dataclass(frozen=True, slots=True)
class Parameters:
    """The records of one file. Values stay text until asked for, so an odd one that nobody needs does no harm."""

    file: str
    records: dict[str, str] = field(default_factory=dict)

    def text(self, key: str) -> str:
        return " ".join(self.records.get(key, "").strip().removeprefix("<").partition(">")[0].split())

    def number(self, key: str, default: float = nan) -> float:
        if not (word := self.text(key)):
            return default
        try:
            if isfinite(value := float(word)):
                return value
        except ValueError:
            pass
        cause = decimal_comma_cause(word) if DECIMAL_COMMA.fullmatch(word) else f"{quoted(word)} is not a number"
        raise NmrfitError(f"{self.file}: {key}: {cause}")

    def whole(self, key: str, default: int | None = None) -> int:
        if not self.text(key):
            if default is None:
                raise NmrfitError(f"{self.file} has no {key}")
            return default
        if (value := self.number(key)) != int(value) or abs(value) > 1e18:
            raise NmrfitError(f"{self.file}: {key} is {value:g}, which is no count")
        return int(value)

    def element(self, key: str, place: int) -> float:
        """One number of a list such as `D`; NaN where there is none."""
        try:
            return float(self.records[key].partition(")")[2].split()[place])
        except (KeyError, IndexError, ValueError):
            return nan


def parse_parameters(content: bytes, file: str) -> Parameters:
    # Latin-1 cannot fail, and only ASCII values matter.
    text = (
        content.decode("utf-16", "replace") if content[:2] in (b"\xff\xfe", b"\xfe\xff") else content.decode("latin-1")
    )
    records, key, ended = {}, "", False
    for line in re.split(r"[\r\n]+", text.removeprefix("\xef\xbb\xbf")):
        line = line.partition("$$")[0].strip()
        if line.startswith("##"):
            key, _, value = (part.strip() for part in line[2:].partition("="))
            records[key] = [value]
            ended |= key == "END"
        elif key:
            records[key].append(line)
    values = {key[1:]: " ".join(lines) for key, lines in records.items() if key.startswith("$")}
    if not values:
        raise NmrfitError(f"{file} is {'no Bruker parameter file' if content else 'empty'}")
    if not ended:
        raise NmrfitError(f"{file} is cut short: it has no ##END= line")
    return Parameters(file, values)
