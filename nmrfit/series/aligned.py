"""The fit of one spectrum or of many, as `nmrfit fit` does it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.pipeline.run import Progress, run_pipeline
from nmrfit.series.drift import without_drift
from nmrfit.series.shapes import with_shared_shapes

_REFERENCE_SHARE = 0.3  # of the progress bar


def fit_aligned(
    fid: Fid, config: Config, *, drift: bool = True, jobs: int = 1, progress: Progress | None = None
) -> Result:
    """`run_pipeline`; but several spectra first lose their drift, and each row keeps one shape in all of them."""
    if fid.spectra == 1:
        return run_pipeline(fid, config, jobs=jobs, progress=progress)
    tell = progress or (lambda _stage, _share: None)
    removed, done = None, _REFERENCE_SHARE * drift
    if drift:
        reference = _strongest_alone(fid, config, jobs, lambda _stage, share: tell("Measuring drift", done * share))
        fid, removed = without_drift(fid, reference)
    result = run_pipeline(fid, config, jobs=jobs, progress=lambda stage, share: tell(stage, done + (1 - done) * share))
    return replace(with_shared_shapes(result), drift=removed)


def _strongest_alone(fid: Fid, config: Config, jobs: int, progress: Progress) -> Result:
    strongest = np.argmax([np.linalg.norm(spectrum) for spectrum in fid.data])
    plain_table = config.table.model_copy(
        update={"fold": True, "reference_ppm": None, "normalise": None, "region": (), "exclude": ()}
    )
    config = config.model_copy(update={"table": plain_table})
    return run_pipeline(replace(fid, data=fid.data[[strongest]]), config, jobs=jobs, progress=progress)
