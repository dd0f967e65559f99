"""What `nmrfit spins` and `nmrfit quantify` make of a fit."""

from __future__ import annotations

from dataclasses import dataclass

from nmrfit.model.arrays import Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.model.verdict import Verdict, verdict_of


@dataclass(frozen=True, slots=True, eq=False)
class Trace:
    """A stretch of the absorption spectrum where a spin system has lines."""

    shifts_ppm: Real
    data: Real
    system: Real
    plain_lines: Real  # the signals that are held beside the system


@dataclass(frozen=True, slots=True, eq=False)
class Measurement:
    result: Result  # on the same scale of shifts as the table
    table: PeakTable
    own_doubts: tuple[str, ...] = ()  # the fit's are in `result`
    notes: tuple[str, ...] = ()
    traces: tuple[Trace, ...] = ()

    @property
    def doubts(self) -> tuple[str, ...]:
        return self.result.doubts + self.own_doubts

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.result.warnings + self.own_doubts + self.notes

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.doubts)


def check_one_spectrum(fid: Fid) -> None:
    if len(fid.axes) > 1 or fid.spectra > 1:
        found = f"{len(fid.axes)} axes" if len(fid.axes) > 1 else f"{fid.spectra} spectra"
        raise NmrfitError(f"{fid.source + ': ' if fid.source else ''}has {found}, where one 1-D spectrum is needed")
