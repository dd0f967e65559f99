"""Which increments a recording holds: all of a grid, or those of a schedule."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod

import numpy as np

from nmrfit.files.limits import MOST_INCREMENTS
from nmrfit.model.arrays import Complex, Index
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.assembly import layout
from nmrfit.readers.assembly.quadrature import rows_an_increment
from nmrfit.readers.recording import Dimension, Recording


@dataclass(frozen=True, slots=True, eq=False)
class Sampled:
    data: Complex  # in the layout of `Fid.data`, its quadrature still as recorded
    grid: list[int]  # increments of each indirect axis, y first
    schedule: Index | None


def sampled(recording: Recording, indirect: list[Dimension], series: list[int]) -> Sampled:
    """Lay out the rows. `indirect` are the time axes, and `series` the places of the other stored dimensions."""
    pairs = [rows_an_increment(dimension) for dimension in indirect]
    found = (
        _on_grid(recording, pairs, series) if recording.schedule is None else _on_schedule(recording, indirect, series)
    )
    if found.schedule is not None and any(dimension.quadrature == "tppi" for dimension in indirect):
        raise NmrfitError("is sparsely sampled in TPPI, whose rows cannot be paired")
    return found


def _full_grid(recording: Recording, pairs: list[int], series: list[int]) -> Complex:
    data = layout.as_grid(recording)
    data = np.moveaxis(data, [data.ndim - 1 - number for number in series[::-1]], range(len(series)))
    return layout.whole_increments(data.reshape(-1, *data.shape[len(series) :]), pairs)


def _on_grid(recording: Recording, pairs: list[int], series: list[int]) -> Sampled:
    data = _full_grid(recording, pairs, series)
    if not data.size:
        raise NmrfitError("holds no whole increment: the run stopped too early to be fitted")
    filled = layout.recorded_increments(data, pairs)
    grid = list(filled.shape[::-1])
    if filled.all() or not filled.any():
        _note_missing_rows(recording, prod(data.shape[:-1]), layout.planned_rows(recording))
        return Sampled(data, grid, None)
    recording.warnings.append(
        f"{filled.size - filled.sum()} of {filled.size} increments are all zero; the others are read as a sparse run"
    )
    schedule = np.argwhere(filled)[:, ::-1]
    return Sampled(layout.picked(data, pairs, schedule), grid, schedule)


def _on_schedule(recording: Recording, indirect: list[Dimension], series: list[int]) -> Sampled:
    assert recording.schedule is not None
    schedule, pairs = recording.schedule, [rows_an_increment(dimension) for dimension in indirect]
    if schedule.shape[1] != len(indirect):
        columns = f"{schedule.shape[1]} column{'s' * (schedule.shape[1] > 1)}"
        raise NmrfitError(f"the schedule has {columns}, one an indirect axis, but the data are {len(indirect) + 1}-D")
    if schedule.min(axis=0).tolist() == [1] * len(indirect):
        schedule = schedule - 1
        recording.warnings.append("the schedule starts at 1, so it is taken to count from 1")
    grid = _grid_of(schedule, indirect)
    spectra = prod(loop.size for loop in recording.loops if loop.dimension in series)
    listed = len(schedule) * prod(pairs) * spectra
    # After a stopped run either the header or the file's size still shows the plan.
    if listed not in (layout.planned_rows(recording), len(recording.rows)):
        return _from_expanded(recording, schedule, pairs, series, spectra)
    data = layout.as_samples(recording, series)
    samples = min(data.shape[1] // prod(pairs), len(schedule))
    if not samples:
        raise NmrfitError("holds no whole increment: the run stopped too early to be fitted")
    _note_missing_rows(recording, len(data) * samples * prod(pairs), listed)
    return Sampled(data[:, : samples * prod(pairs)], grid, schedule[:samples])


def _grid_of(schedule: Index, indirect: list[Dimension]) -> list[int]:
    grid = []
    for dimension, last in zip(indirect, schedule.max(axis=0).tolist(), strict=True):
        if 0 < dimension.axis.points <= last:
            raise NmrfitError(f"the schedule lists increment {last}, but the grid ends at {dimension.axis.points - 1}")
        grid.append(dimension.axis.points or last + 1)
    if prod(grid) > MOST_INCREMENTS:
        raise NmrfitError(f"claims a grid of {prod(grid):,} increments; the limit is {MOST_INCREMENTS:,}")
    return grid


def _from_expanded(recording: Recording, schedule: Index, pairs: list[int], series: list[int], spectra: int) -> Sampled:
    """Data that were spread over their full grid already, with zeros in the gaps."""
    held = layout.planned_rows(recording) // spectra
    mismatch = NmrfitError(
        f"the schedule lists {len(schedule)} increments, which take {len(schedule) * prod(pairs)} rows, "
        f"but the data have {held} rows"
    )
    if held < len(schedule) * prod(pairs) or not (data := _full_grid(recording, pairs, series)).size:
        raise mismatch
    filled = layout.recorded_increments(data, pairs)
    if set(map(tuple, np.argwhere(filled)[:, ::-1].tolist())) != set(map(tuple, schedule.tolist())):
        raise mismatch
    return Sampled(layout.picked(data, pairs, schedule), list(filled.shape[::-1]), schedule)


def _note_missing_rows(recording: Recording, kept: int, planned: int) -> None:
    if recording.rows[planned:].any():
        recording.doubts.append(
            f"the file holds more rows than the {planned} of its header, and the rest were not read; "
            "check that the parameters belong to these data"
        )
    elif kept < (whole := max(planned, len(recording.rows))):
        recording.warnings.append(f"the run was stopped early or zero-filled: {kept} of {whole} rows are used")
