"""The rate at which each line of a series changes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.files.access import blaming
from nmrfit.model.arrays import Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.series.curves import check_values, fit_curves
from nmrfit.series.diffusion import coefficient_per_rate, missing_facts, timing_warnings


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
        warnings += timing_warnings(fid)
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
