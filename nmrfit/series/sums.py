"""One rate for each multiplet, cross peak or range of a series."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.model.arrays import Mask
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.multiplets import Analysis
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.series.inputs import described
from nmrfit.series.rates import check_model, rates_of
from nmrfit.series.request import SeriesRequest

_CROSS_PEAK_WIDTHS = 4.0  # how far a row may lie from its cross peak's centre, on an indirect axis


def with_summed_rates(analysis: Analysis, request: SeriesRequest) -> Analysis:
    """With a curve through the summed amplitudes of each row. A stored series has its own model by default."""
    result = analysis.result
    if "csp_ppm" in result.peaks.columns:
        raise NmrfitError("its peaks move from one spectrum to the next, so no range holds them; fit one spectrum")
    if (model := request.model or (result.curves.model if result.curves else None)) is None:
        if request.values is not None:
            raise ConfigError("--values needs --model")
        return analysis
    fid = described(result.fid, request, one_run=True)
    check_model(fid, model)
    table = analysis.table if "amplitude_1" in analysis.table.columns else _with_sums(analysis.table, result)
    rates = rates_of(table, fid, model)
    if not {"rate", "ratio"} & result.peaks.columns.keys():  # so that a diagnostics file keeps the model
        lines = rates_of(result.peaks, fid, model)
        result = replace(result, fid=fid, peaks=lines.table, curves=lines.curves)
    warnings = tuple(dict.fromkeys((*result.warnings, *fid.warnings, *rates.notes, *rates.doubts)))
    doubts = analysis.doubts + tuple(doubt for doubt in rates.doubts if doubt not in result.doubts)
    return replace(analysis, result=replace(result, warnings=warnings), table=rates.table, doubts=doubts)


def _with_sums(table: PeakTable, result: Result) -> PeakTable:
    """The amplitude of each multiplet in each spectrum, on the scale of its `amplitude`."""
    amplitudes, errors = result.amplitudes_by_spectrum
    members = _members(table, result)
    whole, alone = members @ result.peaks["amplitude"], np.sqrt(members @ result.peaks["amplitude_err"] ** 2)
    with np.errstate(all="ignore"):  # a multiplet with no rows has no curve
        scales = (table["amplitude"] / whole)[:, None]
        # Rows that trade amplitude have a sum that is surer than they are, and about equally so in each spectrum.
        traded = (np.array([result.sum_error(rows) for rows in members]) / alone)[:, None]
        sums, sum_errors = scales * (members @ amplitudes), np.abs(scales) * traded * np.sqrt(members @ errors**2)
    columns = dict(table.columns)
    for number, (own, error) in enumerate(zip(sums.T, sum_errors.T, strict=True), start=1):
        columns |= {f"amplitude_{number}": own, f"amplitude_{number}_err": error}
    return PeakTable(columns)


def _members(table: PeakTable, result: Result) -> Mask:
    """(multiplets, rows): the rows within each multiplet's range. In 2-D a row joins the nearest cross peak."""
    peaks, axes = result.peaks, result.fid.axes
    lows, highs = np.sort([table["from_ppm"], table["to_ppm"]], axis=0)[..., None]
    members: Mask = (peaks["x_ppm"] >= lows) & (peaks["x_ppm"] <= highs)
    if len(axes) > 1 and members.any():
        gaps = [
            (table[f"{name}_ppm"][:, None] - peaks[f"{name}_ppm"])
            * axis.reference_mhz
            / (peaks[f"{name}_lw_hz"] + axis.sweep_hz / axis.points)
            for name, axis in zip(AXIS_NAMES, axes, strict=False)
        ]
        members &= (np.abs(gaps[1:]) < _CROSS_PEAK_WIDTHS).all(axis=0)
        distances = np.where(members, np.linalg.norm(gaps, axis=0), np.inf)
        members &= distances == distances.min(axis=0)
    return members
