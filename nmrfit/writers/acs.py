"""Multiplets as the text of a paper's experimental section, in the style of the American Chemical Society."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from nmrfit.model.errors import NmrfitError
from nmrfit.model.solvents import solvent_named
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.text import joined, printable

Row = Mapping[str, Any]

_LEAST_NUCLEI = 0.5  # of a multiplet in the text
_WORTH_A_REMARK = 0.25
# Carbons do not integrate, and one with no proton may be weak.
_LEAST_CARBONS, _LEAST_CARBON_SNR = 0.08, 4.0


def acs_text(lists: Sequence[PeakList], several: bool) -> str:
    """A paragraph for each input, led by its name if there are several."""
    return joined(f"{printable(listed.source)}: " * several + paragraph(listed) for listed in lists)


def paragraph(listed: PeakList) -> str:
    axis, rows = listed.axes[0], [row for row in listed.peaks if _is_reported(row, listed)]
    solvent = solvent_named(listed.solvent)
    conditions = f"{axis.reference_mhz:.0f} MHz", solvent.name if solvent else printable(listed.solvent)
    if axis.nucleus == "13C":
        entries = [_carbon(row, rows) for row in rows]
    else:
        entries = [_counted(row, re.sub(r"^\d+", "", axis.nucleus)) for row in rows]
    head = f"{printable(axis.nucleus)} NMR ({', '.join(filter(None, conditions))})"
    return f"{head} δ {', '.join(entries)}." if entries else f"{head} no signals."


def remarks_on(listed: PeakList) -> list[str]:
    """What the paragraph may lack, or hold in error. Raises where there can be no paragraph."""
    if len(listed.axes) > 1:
        raise NmrfitError("journal text is for 1-D spectra; list the cross peaks as tsv, csv or json")
    if not listed.axes[0].nucleus:
        raise NmrfitError("journal text needs the nucleus; give it with --set input.x.nucleus=1H")
    least = _LEAST_CARBONS if listed.axes[0].nucleus == "13C" else _WORTH_A_REMARK
    rows = [row for row in listed.peaks if not (row["origin"] or _is_reported(row, listed))]
    left = [f"{row['x_ppm']:.2f} ppm ({row['nuclei']:.2f})" for row in rows if abs(row["nuclei"]) >= least]
    return [f"left out of the text as too weak or unsure: {', '.join(left)}"] * bool(left) + _may_be_water(listed)


def _may_be_water(listed: PeakList) -> list[str]:
    solvent = solvent_named(listed.solvent)
    if listed.axes[0].nucleus != "1H" or not solvent or not solvent.water_ppm or "water" in listed.peaks["origin"]:
        return []
    near = [row for row in listed.peaks if row["pattern"] == "s" and abs(row["x_ppm"] - solvent.water_ppm) < 0.05]
    return [f"the singlet at {row['x_ppm']:.2f} ppm may be water" for row in near if _is_reported(row, listed)]


def splitting(row: Row) -> str:
    """Such as "dd, J = 8.1, 1.6 Hz"."""
    couplings = ", ".join(f"{j_hz:.1f}" for j_hz in row["j_hz"])
    return f"{row['pattern']}, J = {couplings} Hz" if couplings else row["pattern"]


def _is_reported(row: Row, listed: PeakList) -> bool:
    if row["origin"]:
        return False
    if listed.axes[0].nucleus == "13C":
        return (
            abs(row["nuclei"]) >= _LEAST_CARBONS and abs(row["amplitude"]) >= _LEAST_CARBON_SNR * row["amplitude_err"]
        )
    return abs(row["nuclei"]) > _LEAST_NUCLEI


def _counted(row: Row, element: str) -> str:
    return f"{_place(row, 2)} ({splitting(row)}, {round(abs(row['nuclei']))}{printable(element)})"


def _carbon(row: Row, rows: Sequence[Row]) -> str:
    """To one decimal, or to two where it would then read the same as another."""
    alike = sum(_shift(other["x_ppm"], 1) == _shift(row["x_ppm"], 1) for other in rows) > 1
    return _place(row, 1 + alike) + f" ({splitting(row)})" * (row["pattern"] != "s")


def _place(row: Row, decimals: int) -> str:
    ends = _shift(row["from_ppm"], decimals), _shift(row["to_ppm"], decimals)
    if row["pattern"] != "m" or ends[0] == ends[1]:
        return _shift(row["x_ppm"], decimals)
    return (" to " if row["to_ppm"] < 0 else "–").join(ends)


def _shift(ppm: float, decimals: int) -> str:
    return f"{ppm:z.{decimals}f}".replace("-", "−")
