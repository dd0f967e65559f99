"""The lists beside Bruker data: a series' values and a sampling schedule."""

from __future__ import annotations

import re
from dataclasses import replace
from math import prod
from pathlib import Path

from nmrfit.files.access import Tally
from nmrfit.files.limits import MOST_TEXT_BYTES
from nmrfit.files.lists import parse_values, tallied_schedule
from nmrfit.files.text import decode
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Series
from nmrfit.model.nuclei import GAMMA_RAD_S_T, nucleus_named
from nmrfit.readers.assembly.layout import planned_rows
from nmrfit.readers.assembly.quadrature import rows_an_increment
from nmrfit.readers.bruker.axes import SPARSE
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Loop, Recording
from nmrfit.readers.records import Parameters

LIST_FILES = {"difflist": "G/cm", "vdlist": "s", "vplist": "us", "vclist": ""}  # with the unit of a bare number
# Bruker's own single stimulated echoes with bipolar pairs. In each, a pair is: P30, D16, the 180° pulse, P30.
_STANDARD_BIPOLAR = re.compile(r"(ste|led)bp(es)?gp(pr|es)?[12]s(19)?")


def find_series(folder: Path, acqus: Parameters, recording: Recording, tally: Tally) -> Series | None:
    """The list that has a value for each row of some dimension; failing that a longer one, or the first there is."""
    found = []
    for name, unit in LIST_FILES.items():
        if (folder / name).is_file():
            try:
                found.append(parse_values(decode(tally.read(folder / name, MOST_TEXT_BYTES)), name, unit))
            except NmrfitError as error:  # the spectra can be fitted without their values
                recording.warnings.append(f"{name} was not read: {error}")
    sizes = [loop.size for loop in recording.loops]

    def unfitness(series: Series) -> tuple[bool, bool]:
        listed = 0 if series.values is None else len(series.values)
        return listed not in sizes, listed < min(sizes)

    series = min(found, key=unfitness, default=None)
    return replace(series, timings=_gradient_timings(acqus)) if series and series.name == "difflist" else series


def find_schedule(folder: Path, acqus: Parameters, recording: Recording, overrides: Overrides, tally: Tally) -> None:
    """Take `nuslist` where the run was sparse, unless the user gave a schedule."""
    declared, path = acqus.whole("FnTYPE", 0) == SPARSE, folder / "nuslist"
    times = [dimension for dimension in recording.dimensions[1:] if dimension.quadrature != "series"]
    if len(times) == 2 and (declared or overrides.schedule):
        recording.loops = [Loop(1, len(recording.rows))]  # the samples follow one another, whatever each TD says
        recording.doubts.append(
            "the row order of sparse 3-D data follows NESTA-NMR's manual, and is unchecked; check a known peak"
        )
    if overrides.schedule or not (declared or (times and path.is_file())):
        return
    if not path.is_file():
        raise NmrfitError("sparsely sampled (FnTYPE 2), but nuslist is missing; give the schedule with --schedule")
    if not declared and not path.stat().st_size:
        return
    schedule = tallied_schedule(path, tally)
    spectra = prod(loop.size for loop in recording.loops if recording.dimensions[loop.dimension].quadrature == "series")
    if declared:
        recording.schedule = schedule
    elif len(schedule) * prod(map(rows_an_increment, times)) * spectra == planned_rows(recording):
        recording.schedule = schedule
        recording.warnings.append("FnTYPE does not say sparse, but nuslist matches the rows and was used")
    else:
        recording.warnings.append("nuslist was not used: FnTYPE does not say sparse, and it does not match the rows")


def _gradient_timings(acqus: Parameters) -> tuple[tuple[str, float], ...]:
    """Bruker's diffusion programs keep Δ in D20 and a gradient's length in P30; a bipolar pair makes δ twice that."""
    lobes = 2 if "bp" in acqus.text("PULPROG").lower() else 1
    timings = {
        "gradient_s": lobes * acqus.element("P", 30) * 1e-6,
        "diffusion_s": acqus.element("D", 20),
        "nucleus_gamma": abs(GAMMA_RAD_S_T.get(nucleus_named(acqus.text("NUC1")), 0.0)),
    }
    if _STANDARD_BIPOLAR.fullmatch(acqus.text("PULPROG").lower()):
        timings["gap_s"] = acqus.element("D", 16) + 1e-6 * (acqus.element("P", 2) or 2 * acqus.element("P", 1))
    return tuple((name, value) for name, value in timings.items() if value > 0)
