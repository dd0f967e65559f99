"""What the table formats need of a fit."""

from __future__ import annotations

from dataclasses import dataclass

from nmrfit.model.axis import Axis
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable


@dataclass(frozen=True, slots=True, eq=False)
class PeakList:
    """A table and its scales without the data, so that thousands can be held."""

    peaks: PeakTable
    axes: tuple[Axis, ...]  # one for each axis of the table, x first
    source: str
    checksum: str = ""

    @classmethod
    def of(cls, result: Result) -> PeakList:
        return cls(result.peaks, result.fid.axes, result.fid.source, result.fid.checksum)
