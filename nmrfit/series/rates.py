"""The rate at which each row of a series changes, be it a line, a multiplet or a range."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nmrfit.files.access import blaming
from nmrfit.model.arrays import Mask, Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid, Series
from nmrfit.model.result import Result
from nmrfit.model.series import Curves, by_spectrum, rate_unit
from nmrfit.model.table import PeakTable
from nmrfit.model.verdict import with_doubts
from nmrfit.series.curves import check_values, fit_curves, levels_off
from nmrfit.series.diffusion import coefficient_per_rate, missing_facts, timing_doubts, timing_notes
from nmrfit.series.ratios import check_references, ratios_of

_LEVELLING_SHARE = 0.25  # of the signal, with each row counted by the root of its signal-to-noise ratio


@dataclass(frozen=True, slots=True, eq=False)
class Rates:
    table: PeakTable  # with the model's columns before the numbered amplitudes
    curves: Curves | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    turned: bool = False  # the numbered amplitudes changed their sign, so that a recovery ends positive


def check_model(fid: Fid, model: str) -> None:
    """Refuse, before the fit, what `rates_of` could not use."""
    with blaming(fid.source):
        if model == "ratio":
            check_references(fid)
            return
        check_values(model, listed_values(fid))
        if model == "diffusion" and not missing_facts(fid):
            coefficient_per_rate(fid)


def with_rates(result: Result, model: str) -> Result:
    """With each line's curve, and its rate in the table."""
    rates = rates_of(result.peaks, result.fid, model)
    rated = replace(result, peaks=rates.table, curves=rates.curves, warnings=result.warnings + rates.notes)
    inverted = np.sign(result.peaks["amplitude"]) @ np.sqrt(result.peaks["snr"]) < 0
    return with_doubts(_upside_down(rated) if rates.turned and inverted else rated, *rates.doubts)


def _upside_down(result: Result) -> Result:
    """With the common phase turned by 180°, and so the other sign in `amplitude`."""
    peaks, phasing = result.peaks, result.phasing
    turned = {"amplitude": -peaks["amplitude"], "phase_deg": peaks["phase_deg"] % 360 - 180}
    zero_rad = phasing.zero_rad + np.pi * (np.arange(len(phasing.zero_rad)) == 0)
    return replace(result, peaks=PeakTable(peaks.columns | turned), phasing=replace(phasing, zero_rad=zero_rad))


def rates_of(table: PeakTable, fid: Fid, model: str) -> Rates:
    """For a table that has an amplitude in each spectrum of `fid`."""
    amplitudes, errors = by_spectrum(table, "amplitude", fid.spectra)
    errors[["absent" in flags for flags in table.columns.get("flags", [""] * len(table))]] = np.nan
    if model == "ratio":
        ratios, ratio_errors = ratios_of(fid, amplitudes, errors)
        return Rates(inserted(table, {"ratio": ratios, "ratio_err": ratio_errors}))
    series, values = fid.series or Series(""), listed_values(fid)
    curves, rate_errors = fit_curves(model, values, amplitudes, errors)
    weights = np.sqrt(np.nan_to_num(np.abs(amplitudes / errors)).max(axis=1))
    if turned := bool(model == "recovery" and np.nansum(np.sign(curves.plateaus) * weights) < 0):
        columns = {f"amplitude_{number}": -column for number, column in enumerate(amplitudes.T, start=1)}
        table = PeakTable(table.columns | columns)
        curves = replace(curves, plateaus=-curves.plateaus, spans=-curves.spans)
    added: dict[str, NDArray[Any]] = {"rate": curves.rates, "rate_err": rate_errors}
    for name, text in (("rate_unit", rate_unit(series.unit, curves.power)), ("values_from", series.name)):
        added[name] = np.full(len(table), text)
    notes, doubts = [], list(series.doubts)
    if model == "diffusion" and (missing := missing_facts(fid)):
        notes.append(f"only rates are listed; a diffusion coefficient needs {', '.join(missing)}")
    elif model == "diffusion":
        doubts += timing_doubts(fid)
        notes += timing_notes(fid)
        factor = coefficient_per_rate(fid)
        added |= {"diffusion_m2_s": factor * curves.rates, "diffusion_m2_s_err": factor * rate_errors}
    elif model == "decay" and (level := levels_off(values, amplitudes, errors)).any():
        table = flagged(table, level, "plateau")
        if weights @ level > _LEVELLING_SHARE * weights.sum():
            doubts.append(
                f"{level.sum()} of {len(table)} curves level off above zero, so --model decay gives wrong rates; "
                "--model recovery fits the plateau too"
            )
    return Rates(inserted(table, added), curves, tuple(notes), tuple(doubts), turned)


def listed_values(fid: Fid) -> Real:
    if fid.series is None or fid.series.values is None:
        raise NmrfitError(f"a curve needs a value for each of the {fid.spectra} spectra; list them with --values")
    return fid.series.values


def inserted(table: PeakTable, added: dict[str, NDArray[Any]]) -> PeakTable:
    """With these columns before the numbered ones."""
    columns, place = list(table.columns.items()), list(table.columns).index("amplitude_1")
    return PeakTable(dict(columns[:place]) | added | dict(columns[place:]))


def flagged(table: PeakTable, rows: Mask, word: str) -> PeakTable:
    """With one more flag on these rows, if the table has flags."""
    if "flags" not in table.columns:
        return table
    flags = [
        f"{words},{word}".lstrip(",") if chosen else words for words, chosen in zip(table["flags"], rows, strict=True)
    ]
    return PeakTable(table.columns | {"flags": np.array(flags, dtype=str)})
