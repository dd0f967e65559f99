"""What a user says of a series: its model, its values, and the constants of the experiment."""

from __future__ import annotations

from dataclasses import dataclass

from nmrfit.model.fid import Series


@dataclass(frozen=True, slots=True)
class SeriesRequest:
    model: str | None = None
    values: Series | None = None  # in place of those of the data set
    gradient_unit: str | None = None
    timings: tuple[tuple[str, float], ...] = ()  # named as in `Series`
    follow: bool = False
    drift: bool = True  # whether to take it out
    host: Series | None = None  # its concentration, or one for each spectrum; for the model "binding"
