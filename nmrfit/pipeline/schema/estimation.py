"""Settings of the subbands and the estimator."""

from typing import Literal

from nmrfit.pipeline.schema.section import Section


class SubbandSettings(Section):
    """How the signal is cut into bands for the estimator."""

    method: Literal["fft", "fir", "none"] = "fft"


class EstimatorSettings(Section):
    """The subspace method that gives the first poles."""

    method: str = "esprit"
    order: int | Literal["noise", "mdl"] = "noise"
