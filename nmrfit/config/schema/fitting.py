"""Settings of the refinement and the table."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from nmrfit.config.schema.section import Section
from nmrfit.model.ranges import parse_count, parse_range


def _checked_range(text: str) -> str:
    parse_range(text)
    return text


def _checked_count(text: str) -> str:
    parse_count(text)
    return text


Range = Annotated[str, AfterValidator(_checked_range)]


class RefineSettings(Section):
    """The least-squares fit of all lines to the data."""

    enabled: bool = Field(default=True, description="false keeps the estimator's poles and fits only their amplitudes")
    search: bool = Field(default=True, description="add the lines that the residual shows, and drop those not needed")
    skip_points: Annotated[int, Field(ge=0)] | Literal["auto"] = Field(
        default="auto", description="points of x left out after the digital filter's delay"
    )
    line_shape: bool = Field(default=True, description="learn one shape for all lines, where the data ask for it")
    tie_phases: bool = Field(
        default=True, description="hold lines to one zero- and first-order phase, where the data allow"
    )
    baseline: bool = Field(
        default=True, description="fit narrow lines blind to the baseline, and seek broad components after them"
    )
    suppress_solvent: bool = Field(default=True, description="remove a dominant, ragged solvent from each row first")
    ridge_noise: bool = Field(
        default=True, description="estimate noise for each column of x, so that t1 ridges are not fitted"
    )
    model_error: Annotated[float, Field(ge=0, le=0.5)] | Literal["auto"] = Field(
        default="auto", description="a component below this share of the signal under it is lineshape error, not a line"
    )


class TableSettings(Section):
    """Which rows are listed, and on what scales."""

    region: tuple[Range, ...] = Field(default=(), description='list only these ranges in ppm, as "6:9" or "y=105:130"')
    exclude: tuple[Range, ...] = Field(default=(), description="leave out these ranges")
    fold: bool = Field(
        default=True, description="one row for the components of one visible line; false lists every component"
    )
    set_aside: bool = Field(default=True, description="do not list baseline, receiver offset and the filter's ringing")
    widen_errors: bool = Field(default=True, description="widen error bars where the residual is more than noise")
    reference_ppm: float | None = Field(default=None, description="give this shift to the tallest line near it")
    normalise: Annotated[str, AfterValidator(_checked_count)] | None = Field(
        default=None, description='"FROM:TO=N" scales amplitudes so that this range counts N nuclei'
    )
