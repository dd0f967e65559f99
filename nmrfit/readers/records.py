"""The `##LABEL= value` records of JCAMP-DX files, and of Bruker's parameter files.

nmrglue's parser never returns from a file that ends within a list, and stops without a word at a blank line.
"""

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

    def raw(self, key: str) -> str:
        return self.records.get(plain_label(key), "")

    def text(self, key: str) -> str:
        return " ".join(self.raw(key).strip().removeprefix("<").partition(">")[0].split())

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

    def positive(self, key: str, otherwise: float = nan) -> float:
        """For scales, where 0 means that none was set."""
        return value if (value := self.number(key)) > 0 else otherwise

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
            return float(self.raw(key).partition(")")[2].split()[place])
        except (IndexError, ValueError):
            return nan


def plain_label(label: str) -> str:
    """Labels are the same whatever their case, blanks, dashes, slashes and underscores."""
    return re.sub(r"[-\s/_]", "", label).upper()


def as_text(content: bytes) -> str:
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return content.decode("utf-16", "replace")
    return content.removeprefix(b"\xef\xbb\xbf").decode("latin-1")  # it cannot fail, and only ASCII values matter


def split_records(content: bytes) -> list[tuple[str, str]]:
    """Each plain label with its value, less comments and blank lines."""
    records: list[tuple[str, list[str]]] = []
    for line in re.split(r"[\r\n]+", as_text(content)):
        line = line.partition("$$")[0].strip()
        if line.startswith("##"):
            label, _, value = line[2:].partition("=")
            records.append((plain_label(label), [value.strip()]))
        elif line and records:
            records[-1][1].append(line)
    return [(label, "\n".join(lines)) for label, lines in records]


def parse_parameters(content: bytes, file: str) -> Parameters:
    """One of Bruker's parameter files. Its keys are given without their $."""
    records = dict(split_records(content))
    if not (values := {label[1:]: value for label, value in records.items() if label.startswith("$")}):
        raise NmrfitError(f"{file} is {'no Bruker parameter file' if content else 'empty'}")
    if "END" not in records:
        raise NmrfitError(f"{file} is cut short: it has no ##END= line")
    return Parameters(file, values)
