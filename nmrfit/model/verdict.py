"""Whether to believe a result. It is in doubt where its figures may be wrong by more than their error bars say."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, TypeVar

if TYPE_CHECKING:
    from nmrfit.model.fid import Fid
    from nmrfit.model.projections import ProjectionResult
    from nmrfit.model.result import Result

Verdict = Literal["ok", "doubt"]
Judged = TypeVar("Judged", "Fid", "Result", "ProjectionResult")


def verdict_of(doubts: Sequence[str]) -> Verdict:
    return "doubt" if doubts else "ok"


def with_doubts(record: Judged, *reasons: str) -> Judged:
    """Each reason names the cause and what to do, and is also a warning."""
    warnings = tuple(dict.fromkeys(record.warnings + reasons))
    return replace(record, warnings=warnings, doubts=tuple(dict.fromkeys(record.doubts + reasons)))
