"""Multiplets as the text of a paper's experimental section, in the style of the American Chemical Society."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.nuclei import GAMMA_RAD_S_T
from nmrfit.model.solvents import solvent_named
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.text import joined, printable

Row = Mapping[str, Any]

_WORTH_A_REMARK, _CARBON_WORTH_A_REMARK = 0.25, 0.08  # of a nucleus that is left out
_NOMINAL_STEP_MHZ, _NOMINAL_WITHIN = 50.0, 0.01  # a magnet is named by a round frequency of its protons


def acs_text(lists: Sequence[PeakList], several: bool) -> str:
    """A paragraph for each input, led by its name if there are several."""
    return joined(f"{printable(listed.source)}: " * several + paragraph(listed) for listed in lists)


def paragraph(listed: PeakList) -> str:
    axis, rows = listed.axes[0], [row for row in listed.peaks if row["count"]]
    solvent = solvent_named(listed.solvent)
    conditions = f"{nominal_mhz(axis):.0f} MHz", solvent.name if solvent else printable(listed.solvent)
    if axis.nucleus == "13C":
        entries = [_carbon(row, rows) for row in rows]
    else:
        entries = [_counted(row, re.sub(r"^\d+", "", axis.nucleus)) for row in rows]
    decoupled = f"{{{listed.decoupled}}}" * (listed.decoupled not in ("", axis.nucleus))
    head = f"{printable(axis.nucleus + decoupled)} NMR ({', '.join(filter(None, conditions))})"
    return f"{head} δ {', '.join(entries)}." if entries else f"{head} no signals."


def remarks_on(listed: PeakList) -> list[str]:
    """What the paragraph may lack, or hold in error. Raises where there can be no paragraph."""
    if len(listed.axes) > 1:
        raise NmrfitError("journal text is for 1-D spectra; list the cross peaks as tsv, csv or json")
    if not listed.axes[0].nucleus:
        raise NmrfitError("journal text needs the nucleus; give it with --set input.x.nucleus=1H")
    least = _CARBON_WORTH_A_REMARK if listed.axes[0].nucleus == "13C" else _WORTH_A_REMARK
    rows = [row for row in listed.peaks if not (row["origin"] or row["count"])]
    left = [f"{row['x_ppm']:.2f} ppm ({row['nuclei']:.2f})" for row in rows if abs(row["nuclei"]) >= least]
    return [f"left out of the text as too weak or unsure: {', '.join(left)}"] * bool(left)


def splitting(row: Row) -> str:
    """Such as "dd, J = 8.1, 1.6 Hz"."""
    couplings = ", ".join(f"{j_hz:.1f}" for j_hz in row["j_hz"])
    return f"{row['pattern']}, J = {couplings} Hz" if couplings else row["pattern"]


def nominal_mhz(axis: Axis) -> float:
    if axis.nucleus not in ("1H", "13C"):
        return axis.reference_mhz
    ratio = GAMMA_RAD_S_T[axis.nucleus] / GAMMA_RAD_S_T["1H"]
    nominal = ratio * _NOMINAL_STEP_MHZ * round(axis.reference_mhz / ratio / _NOMINAL_STEP_MHZ)
    return nominal if abs(nominal / axis.reference_mhz - 1) < _NOMINAL_WITHIN else axis.reference_mhz


def _counted(row: Row, element: str) -> str:
    return f"{_place(row, 2)} ({splitting(row)}, {row['count']}{printable(element)})"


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
