"""A batch's summary."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from nmrfit.model.verdict import Verdict
from nmrfit.writers.text import joined, path_cell, text_cell

COLUMNS = ("source", "status", "peaks", "seconds", "message", "verdict")


@dataclass(frozen=True, slots=True)
class Outcome:
    source: str  # the experiment's path within the batch's tree
    status: Literal["done", "failed"]
    peaks: int = 0
    seconds: float = 0.0
    message: str = ""  # the cause of a failure, or the fit's warnings, doubts first
    verdict: Verdict | Literal[""] = ""  # empty for a failure, and in a folder from before there were verdicts
    recorded_at_s: float | None = None

    def cells(self) -> list[str]:
        return [self.source, self.status, str(self.peaks), f"{self.seconds:.2f}", self.message, self.verdict]


def summary_bytes(outcomes: Iterable[Outcome]) -> bytes:
    rows = ([path_cell(source), *map(text_cell, rest)] for source, *rest in map(Outcome.cells, outcomes))
    return joined("\t".join(row) for row in [list(COLUMNS), *rows]).encode()
