"""The sampling schedule beside Bruker data."""

from __future__ import annotations

from math import prod
from pathlib import Path

from nmrfit.files.access import Tally
from nmrfit.files.lists import tallied_schedule
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.assembly.layout import planned_rows
from nmrfit.readers.assembly.quadrature import rows_an_increment
from nmrfit.readers.bruker.axes import SPARSE
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Loop, Recording
from nmrfit.readers.records import Parameters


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
