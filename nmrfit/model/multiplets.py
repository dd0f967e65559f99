"""The multiplets of a fit, and the words of a pattern."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable

WORDS = ("s", "d", "t", "q", "quint", "sext", "sept", "oct", "non")  # by the number of equivalent neighbours

_WORD = re.compile("|".join(sorted(WORDS, key=len, reverse=True)))


@dataclass(frozen=True, slots=True, eq=False)
class Analysis:
    result: Result  # on the same scale of shifts as the table
    table: PeakTable  # a row a multiplet or a range; a cell of `j_hz` or `j_hz_err` is a tuple
    doubts: tuple[str, ...] = ()  # of the analysis; the fit's are in `result`
    notes: tuple[str, ...] = ()  # its other warnings
    solvent: str = ""  # as the spectrum shows it, where that was looked into

    def for_display(self) -> Analysis:
        """With the solvent and the notes in `result`. That is not for storing, for a later analysis has its own."""
        fid = replace(self.result.fid, solvent=self.solvent or self.result.fid.solvent)
        return replace(self, result=replace(self.result, fid=fid, warnings=self.result.warnings + self.notes), notes=())


def pattern_name(counts: Sequence[int], broad: bool = False) -> str:
    return "br " * broad + ("".join(WORDS[count] for count in counts) or "s")


def neighbour_counts(pattern: str) -> list[int]:
    """For each coupling of a pattern such as "br td", the neighbours that share it. Empty for s and m."""
    return [WORDS.index(word) for word in _WORD.findall(pattern) if word != "s"]
