"""The timing of Bruker's standard pulse programs. A user's copy has another name, and may have other delays."""

from __future__ import annotations

import re
from math import nan

import numpy as np

from nmrfit.model.fid import Series
from nmrfit.model.nuclei import GAMMA_RAD_S_T, nucleus_named
from nmrfit.readers.records import Parameters

_STIMULATED_ECHO = r"(?P<kind>ste|led|dste)(bp)?(es)?gp(pr|es)?[123]s(19)?"
_LISTS = {"t1ir(pg|ig|pr)?": "vdlist", "cpmg": "vclist", _STIMULATED_ECHO: "difflist", "zg2d": "time"}


def list_of_standard_program(acqus: Parameters) -> set[str]:
    return {name for pattern, name in _LISTS.items() if _standard(acqus, pattern)}


def loop_seconds(acqus: Parameters) -> float:
    """The length of one of the loops that vclist counts; NaN where it is not known."""
    if _standard(acqus, "cpmg") and acqus.element("D", 20) > 0:
        return 2 * acqus.element("D", 20) + _refocusing_s(acqus)
    return acqus.element("D", 31) if _standard(acqus, "(hsqc|tr)t2etf3gpsi(tc)?3d") else nan


def kinetic_times(acqus: Parameters, rows: int) -> list[Series]:
    """One series or none. In zg2d, D20 runs from the start of one spectrum to that of the next."""
    program, period_s = acqus.text("PULPROG"), acqus.element("D", 20)
    if not (re.search(r"zg\w*2d", program) and period_s > 0):
        return []
    times = Series("time", period_s * np.arange(rows, dtype=np.float64), "s")
    doubt = f"the spectra of {program} are taken to be D20 apart, as in zg2d; give their times with --values"
    return [times if _standard(acqus, "zg2d") else times.doubted(doubt)]


def gradient_timings(acqus: Parameters) -> tuple[tuple[str, float], ...]:
    """Δ is in D20 and a gradient's length in P30. A bipolar pair is P30, D16, the 180° pulse and P30 again."""
    bipolar = re.search(r"bp|one[-_]?shot", acqus.text("PULPROG").lower())
    timings = {
        "gradient_s": (2 if bipolar else 1) * acqus.element("P", 30) * 1e-6,
        "diffusion_s": acqus.element("D", 20),
        "nucleus_gamma": abs(GAMMA_RAD_S_T.get(nucleus_named(acqus.text("NUC1")), 0.0)),
    }
    timings = {name: value for name, value in timings.items() if value > 0}
    gap_s = acqus.element("D", 16) + _refocusing_s(acqus) if bipolar else 0.0
    if (standard := _standard(acqus, _STIMULATED_ECHO)) and gap_s >= 0:
        timings |= {"gap_s": gap_s, "echoes": 2 if standard["kind"] == "dste" else 1}
    return tuple(timings.items())


def _standard(acqus: Parameters, pattern: str) -> re.Match[str] | None:
    """Bruker numbers its own versions, as in "cpmg.2"."""
    return re.fullmatch(rf"(?:{pattern})(\.[0-9])?", acqus.text("PULPROG").lower())


def _refocusing_s(acqus: Parameters) -> float:
    return 1e-6 * (acqus.element("P", 2) or 2 * acqus.element("P", 1))
