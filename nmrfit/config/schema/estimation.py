"""Settings of the subbands and the estimator."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from nmrfit.config.schema.section import Section
from nmrfit.estimators.registry import ESTIMATORS

if TYPE_CHECKING:
    MethodName = str
else:
    MethodName = Literal[tuple(ESTIMATORS)]


class SubbandSettings(Section):
    """How the signal is cut into bands for the estimator."""

    method: Literal["fft", "fir", "none"] = Field(
        default="fft", description="fft: tiles of one transform; fir: Parks-McClellan filters; none: the whole array"
    )
    size: Annotated[int, Field(ge=12, le=1024)] | Literal["auto"] = Field(
        default="auto", description="points of a band on each axis; auto is 128 in 1-D, 32 in 2-D and 16 in 3-D"
    )


class EstimatorSettings(Section):
    """The subspace method that gives the first poles."""

    method: MethodName = Field(default="esprit", description=", ".join(ESTIMATORS))
    order: Annotated[int, Field(ge=1, strict=True)] | Literal["noise", "mdl"] = Field(
        default="noise",
        description="a number of lines; noise counts singular values above the noise; mdl needs no noise level",
    )
    threshold: float = Field(
        default=1.0, gt=0, description="for order: noise, in units of the largest singular value of noise"
    )
    window: Annotated[int, Field(ge=2)] | Literal["auto"] = Field(
        default="auto",
        description="the Hankel window on each axis; auto is half of a whole array, or up to a third of a band",
    )
    beta: float = Field(default=8.0, description="esprit and memp pair the axes through β F₁ + (1 − β) F₂")
