"""One set of lines for many spectra, and the rate at which each line changes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.experiments.series_curves import check_values, fit_curves
from nmrfit.experiments.series_diffusion import coefficient_per_rate, missing_facts
from nmrfit.experiments.series_drift import without_drift
from nmrfit.experiments.series_shapes import with_shared_shapes
from nmrfit.model.arrays import Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.pipeline.run import Progress, run_pipeline
from nmrfit.pipeline.schema import Config
from nmrfit.readers.files import blaming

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
    plain_table = config.table.model_copy(update={"fold": True, "reference_ppm": None, "normalise": None})
    config = config.model_copy(update={"table": plain_table})
    return run_pipeline(replace(fid, data=fid.data[[strongest]]), config, jobs=jobs, progress=progress)


def check_model(fid: Fid, model: str) -> None:
    """Refuse, before the fit, what `with_rates` could not use."""
    with blaming(fid.source):
        check_values(model, _values(fid))
        if model == "diffusion" and not missing_facts(fid):
            coefficient_per_rate(fid)


def with_rates(result: Result, model: str) -> Result:
    """With each row's curve, and its rate in the table, before the amplitudes."""
    fid, values = result.fid, _values(result.fid)
    curves, errors = fit_curves(model, values, *result.amplitudes_by_spectrum)
    if model == "recovery" and np.nansum(np.sign(curves.plateaus) * np.sqrt(result.peaks["snr"])) < 0:
        result = _upside_down(result)  # the strongest spectrum was an inverted one
        curves = replace(curves, plateaus=-curves.plateaus, spans=-curves.spans)
    added, warnings = {"rate": curves.rates, "rate_err": errors}, result.warnings
    if model == "diffusion" and (missing := missing_facts(fid)):
        warnings += (f"only rates are listed; a diffusion coefficient needs {', '.join(missing)}",)
    elif model == "diffusion":
        factor = coefficient_per_rate(fid)
        added |= {"diffusion_m2_s": factor * curves.rates, "diffusion_m2_s_err": factor * errors}
    columns = list(result.peaks.columns.items())
    place = list(result.peaks.columns).index("amplitude_1")
    peaks = PeakTable(dict(columns[:place]) | added | dict(columns[place:]))
    return replace(result, peaks=peaks, curves=curves, warnings=warnings)


def _values(fid: Fid) -> Real:
    if fid.series is None or fid.series.values is None:
        raise NmrfitError(f"a curve needs a value for each of the {fid.spectra} spectra; list them with --values")
    return fid.series.values


def _upside_down(result: Result) -> Result:
    """With the other sign in each spectrum's column."""
    names = [f"amplitude_{number + 1}" for number in range(result.fid.spectra)]
    return replace(result, peaks=PeakTable(result.peaks.columns | {name: -result.peaks[name] for name in names}))
