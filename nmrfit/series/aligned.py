"""The fit of one spectrum or of many, as `nmrfit fit` does it."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.pipeline.maxima import Maxima
from nmrfit.pipeline.run import Progress, run_pipeline
from nmrfit.series.drift import without_drift
from nmrfit.series.named import PlacedList
from nmrfit.series.shapes import with_shared_shapes

_REFERENCE_SHARE = 0.3  # of the progress bar


def fit_aligned(
    fid: Fid, config: Config, *, drift: bool = True, jobs: int = 1, progress: Progress | None = None
) -> Result:
    """`run_pipeline` with the config's named peaks. Several spectra first lose their drift, and share each shape."""
    if fid.spectra == 1:
        listed = PlacedList.on(fid, config, lambda: Maxima.of(fid, config.refine))
        return listed.judged(run_pipeline(fid, config, jobs=jobs, progress=progress, given=listed.lines))
    tell, removed, done = progress or (lambda _stage, _share: None), None, _REFERENCE_SHARE * drift
    strongest = replace(fid, data=fid.data[[np.argmax([np.linalg.norm(spectrum) for spectrum in fid.data])]])

    @cache
    def reference() -> Result:
        whole = _with_whole_table(config)
        return run_pipeline(strongest, whole, jobs=jobs, progress=lambda _, part: tell("Measuring drift", done * part))

    listed = PlacedList.on(
        fid, config, lambda: Maxima.of_result(reference()) if drift else Maxima.of(strongest, config.refine)
    )
    if drift:
        fid, removed = without_drift(fid, reference())
    result = run_pipeline(
        fid, config, jobs=jobs, progress=lambda stage, share: tell(stage, done + (1 - done) * share), given=listed.lines
    )
    return listed.judged(replace(with_shared_shapes(result), drift=removed))


def _with_whole_table(config: Config) -> Config:
    """For a fit that lists every row, on the scales of the data."""
    whole = {"fold": True, "reference_ppm": None, "normalise": None, "region": (), "exclude": ()}
    return config.model_copy(update={"table": config.table.model_copy(update=whole)})
