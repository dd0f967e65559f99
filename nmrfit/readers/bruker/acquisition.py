"""How a Bruker experiment was run. The names in Bruker's library of pulse programs say what each does."""

from __future__ import annotations

import re
from math import nan

from nmrfit.model.fid import Acquisition
from nmrfit.model.nuclei import nucleus_named
from nmrfit.readers.conditions import count, positive
from nmrfit.readers.records import Parameters

_PRESATURATES = re.compile(r"pr(?!o[bjt])")
_DECOUPLES = re.compile(r"zg\w*?(pg|dc|ig)|dept(?!\w*nd)|jmod|apt|udeft|ineptrd|(sf|f)?h[sm]qc(?!\w*nd)")
_NINETY_DEGREES = re.compile(r"zg|noesy\w*1d|cpmg\w*1d")


def program_name(acqus: Parameters) -> str:
    """Without the suffix that marks a version or a user's copy, as in "zgig.bb"."""
    return acqus.text("PULPROG").lower().partition(".")[0]


def bruker_acquisition(acqus: Parameters, carrier_ppm: float) -> Acquisition:
    program = program_name(acqus)
    presaturated = _PRESATURATES.search(program) and nucleus_named(acqus.text("NUC1")) == "1H"
    channel = "NUC3" if "f3" in program else "NUC2"
    return Acquisition(
        sequence=acqus.text("PULPROG"),
        relaxation_delay_s=positive(acqus.element("D", 1)),
        pulse_angle_deg=positive(_pulse_angle_deg(acqus, program)),
        scans=count(acqus.text("NS")),
        temperature_k=positive(acqus.text("TE")),
        presaturation_ppm=carrier_ppm if presaturated else None,
        decoupled=nucleus_named(acqus.text(channel)) if _DECOUPLES.match(program) else "",
        recorded_at_s=positive(acqus.text("DATE_START")) or positive(acqus.text("DATE")),
    )


def _pulse_angle_deg(acqus: Parameters, program: str) -> float:
    """P1 is taken to be the 90° pulse that these programs ask for."""
    if program.startswith("zg0"):
        return 90 * acqus.element("P", 0) / (acqus.element("P", 1) or nan)
    if stated := re.fullmatch(r"zg[a-z]*(10|15|20|30|45|60)[a-z]*", program):
        return float(stated[1])
    return 90.0 if _NINETY_DEGREES.match(program) else nan
