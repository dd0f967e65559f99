"""The stages of `nmrfit series`, in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.model.series import rate_unit
from nmrfit.pipeline.run import Progress
from nmrfit.series.aligned import fit_aligned
from nmrfit.series.binding import host_concentrations, with_binding
from nmrfit.series.follow import fit_followed
from nmrfit.series.inputs import described, joined, with_clock_times
from nmrfit.series.rates import check_model, listed_values, with_rates
from nmrfit.series.request import SeriesRequest


def series_of(inputs: Sequence[Fid], request: SeriesRequest) -> Fid:
    """All their spectra, with a value for each where one is known."""
    fid = joined(inputs, compared=request.model not in (None, "binding"))
    if request.model == "decay" and request.values is None:
        fid = with_clock_times(fid, inputs)
    return described(fid, request, one_run=len(inputs) == 1)


def fit_series(
    fid: Fid, config: Config, request: SeriesRequest, jobs: int = 1, progress: Progress | None = None
) -> Result:
    if request.host is not None:
        hosts, order = host_concentrations(fid, request.host), np.argsort(listed_values(fid), kind="stable").tolist()
        return with_binding(fit_followed(fid, config, order, jobs=jobs, progress=progress), hosts, request.drift)
    if request.model:
        check_model(fid, request.model)
    if request.follow:
        result = fit_followed(fid, config, range(fid.spectra), jobs=jobs, progress=progress)
    else:
        result = fit_aligned(fid, config, drift=request.drift, jobs=jobs, progress=progress)
    return with_rates(result, request.model) if request.model else result


def summaries(result: Result) -> Iterator[str]:
    """What the table's numbers rest on, a line each."""
    if result.drift is not None:
        yield result.drift.summary
    if (series := result.fid.series) is not None and result.curves is not None:
        yield f"rates are in {rate_unit(series.unit, result.curves.power)}, against the values of {series.name}"
    if series is not None and result.binding is not None:
        yield result.binding.summary(series.unit)
