"""Varian's parameter file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from io import BytesIO
from math import isfinite, nan

from nmrfit.files.text import quoted
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.glue import damaged_if_failing, fileio

# A quoted string may hold line breaks and escaped quotes.
_STRING = re.compile(rb'"(?:[^"\\]|\\.)*+("|\\?$)', re.DOTALL)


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
    text, values = _one_line_strings(content), {}
    stream = BytesIO(text)
    while (start := stream.tell()) < len(text):
        with damaged_if_failing(f"procpar, at {quoted(text[start : start + 60].decode().split()[0])},"):
            entry = fileio("varian").get_parameter(stream)
            if not entry["enumerable"].isdecimal() or entry["basictype"] not in ("1", "2"):
                raise ValueError
        if entry["active"] != "0":
            values[entry["name"]] = entry["values"]
    if not values:
        raise NmrfitError("procpar is empty")
    return Procpar(values)


def _one_line_strings(content: bytes) -> bytes:
    """nmrglue fails on a line break or an escaped quote in a string, on a blank line, and on anything but UTF-8."""
    content = re.sub(rb"[^\s!-~]", b"?", content.removeprefix(b"\xef\xbb\xbf"))
    content = _STRING.sub(lambda string: b" ".join(string[0].replace(b'\\"', b"'").split()), content)
    return b"".join(line.strip() + b"\n" for line in content.splitlines() if line.strip())


def _number(word: str, name: str) -> float:
    try:
        if isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    raise NmrfitError(f"procpar: {name}: {quoted(word)} is not a number")
