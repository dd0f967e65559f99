"""The pages of a JCAMP-DX FID: one complex row, or a row for each delay of a series."""

from __future__ import annotations

import re
from math import nan

import numpy as np

from nmrfit.files.limits import MOST_JCAMP_POINTS
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Series
from nmrfit.readers.jcamp.tables import table_values
from nmrfit.readers.recording import complex_rows
from nmrfit.readers.records import Parameters, plain_label

Block = list[tuple[str, str]]

_SECONDS = {"SECONDS": 1.0, "SECOND": 1.0, "SEC": 1.0, "S": 1.0, "MILLISECONDS": 1e-3, "MS": 1e-3}
_FORM = re.compile(r"\((\w+)\+\+\(([RI])\.\.\2\)\)")
_RELAXATION = re.compile(r"T[12]\b|CPMG|inversion", re.IGNORECASE)
_NO_SERIES = "holds 2-D data in JCAMP-DX, of which only 1-D FIDs and relaxation series are read; give the raw data"


class Pages:
    def __init__(self, block: Block, found: Parameters) -> None:
        self._found = found
        self._tables: dict[str, list[tuple[str, str]]] = {"R": [], "I": []}  # each with its page, such as "T1=0.5"
        page, self._time = "", "X"
        for label, value in block:
            page = value if label == "PAGE" else page
            if label == "DATATABLE":
                form, _, table = value.partition("\n")
                if not (parts := _FORM.match(plain_label(form))):
                    raise NmrfitError("has a data table that is neither (X++(R..R)) nor (X++(I..I)); only 1-D is read")
                self._time = parts[1]
                self._tables[parts[2]].append((page, table))
        real, imaginary = map(len, self._tables.values())
        if not real or real != imaginary:
            raise NmrfitError(f"has {real} real and {imaginary} imaginary data tables, and complex rows are needed")

    def rows(self) -> Complex:
        points = self._number("VAR_DIM", self._time)
        if not (points >= 2 and points.is_integer() and points * len(self._tables["R"]) <= MOST_JCAMP_POINTS):
            raise NmrfitError(
                f"VAR_DIM claims {points:,.0f} points a row; the limit is {MOST_JCAMP_POINTS:,} in all, and the least 2"
            )
        with np.errstate(all="ignore"):  # what is not finite is refused later
            parts = [
                np.array([table_values(table, int(points)) for _, table in tables]) * self._number("FACTOR", symbol, 1)
                for symbol, tables in self._tables.items()
            ]
        return complex_rows(*parts)

    def span_s(self) -> float:
        """From the first point of a row to its last. Oxford's FACTOR is wrong, so the ends are used."""
        return (self._number("LAST", self._time) - self._number("FIRST", self._time)) * self._seconds(self._time)

    def series(self) -> Series | None:
        """The delays of the pages. The header does not tell an indirect axis from them, so the rest is refused."""
        real, imaginary = ([page for page, _ in tables] for tables in self._tables.values())
        if len(real) == 1:
            return None
        symbol = plain_label(real[0].partition("=")[0])
        if real != imaginary or self._found.whole("NUM DIM", 2) != 2 or self._found.text("PULPROG"):
            raise NmrfitError(_NO_SERIES)
        listed = [Parameters(self._found.file, {"PAGE": page.partition("=")[2]}).number("PAGE") for page in real]
        delays_s = np.array(listed) * self._seconds(symbol)
        named = _RELAXATION.match(self._found.text(".PULSE SEQUENCE"))
        if not (np.isfinite(delays_s).all() and (named or _is_uneven(delays_s))):
            raise NmrfitError(_NO_SERIES)
        return Series("delay", delays_s, "s")

    def _seconds(self, symbol: str) -> float:
        return _SECONDS.get(self._column("UNITS", symbol).text("UNITS").upper(), nan)

    def _number(self, key: str, symbol: str, default: float = nan) -> float:
        return self._column(key, symbol).number(key, default)

    def _column(self, key: str, symbol: str) -> Parameters:
        """A record that lists a value for each variable, cut down to that of one."""
        symbols = plain_label(self._found.text("SYMBOL")).split(",")
        if symbol not in symbols:
            raise NmrfitError(f"SYMBOL does not list {symbol}")
        return Parameters(self._found.file, {plain_label(key): entry(self._found, key, symbols.index(symbol))})


def entry(found: Parameters, key: str, place: int) -> str:
    entries = found.text(key).strip("()").split(",")
    return entries[place].strip() if place < len(entries) else ""


def _is_uneven(delays_s: Real) -> bool:
    """The increments of an indirect axis are even, though each may stand twice."""
    steps = np.diff(np.unique(delays_s))
    return len(steps) > 1 and bool(steps.max() > 1.5 * steps.min())
