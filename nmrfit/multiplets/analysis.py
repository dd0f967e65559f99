"""From a fit and a request to a table of multiplets or of integrals."""

from __future__ import annotations

import numpy as np
from threadpoolctl import threadpool_limits

from nmrfit.model.arrays import Index, Mask
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.multiplets import Analysis
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.result import Result
from nmrfit.model.solvents import solvent_named
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.counting.protons import amplitude_of_nucleus
from nmrfit.multiplets.crosspeaks import cross_peaks
from nmrfit.multiplets.integrals import integrals_of, rows_within
from nmrfit.multiplets.patterns.finding import multiplets_of
from nmrfit.multiplets.request import Request, inside, text_of
from nmrfit.multiplets.substances.referencing import as_requested
from nmrfit.multiplets.substances.solvent import expected_of
from nmrfit.multiplets.tables import cross_peak_table, multiplet_table, select


def multiplet_analysis(result: Result, request: Request) -> Analysis:
    with threadpool_limits(1):  # the matrices are small, and threads would make the last digits vary
        result = as_requested(result, request)
        forced = [_rows_to_join(result, limits) for limits in request.ranges]
        if len(result.fid.axes) > 1:
            table = cross_peak_table(result, cross_peaks(result))
        else:
            expected = expected_of(solvent_named(result.fid.solvent), result.fid.axes[0])
            table = multiplet_table(result, multiplets_of(result, forced, expected))
    own = table["origin"] == ""
    if request.normalise:
        nucleus = _normalising(table, own, *request.normalise)
    else:
        kept = Request(exclude=request.exclude).listed(table)
        kept = own & kept if (own & kept).any() else kept
        nucleus = amplitude_of_nucleus(table["amplitude"][kept], list(map(len, table["j_hz"][kept])))
    table = PeakTable(table.columns | {"nuclei": table["amplitude"] / nucleus})
    return Analysis(result, select(table, np.flatnonzero(request.listed(table))))


def integral_analysis(result: Result, request: Request) -> Analysis:
    if not request.ranges:
        raise ConfigError("there is no range to integrate")
    result = as_requested(result, request)
    listed = request.listed(result.peaks)
    columns = integrals_of(result, request.ranges, listed).columns
    if request.normalise:
        limits, nuclei = request.normalise
        _normalising(result.peaks, listed, limits, nuclei)  # refuses a range with no line
        nucleus = abs(integrals_of(result, [limits], listed | inside(result.peaks, limits))["amplitude"][0]) / nuclei
        columns |= {name: column / nucleus for name, column in columns.items() if "amplitude" in name}
    return Analysis(result, PeakTable(columns))


def _rows_to_join(result: Result, limits: ShiftRange) -> Index:
    if not len(rows := rows_within(result, limits)):
        raise NmrfitError(f"no line lies in the range {text_of(limits)} to make a multiplet of")
    return rows


def _normalising(table: PeakTable, counted: Mask, limits: ShiftRange, nuclei: float) -> float:
    """The amplitude of one nucleus. Rows that are not `counted` count only where the range holds no other."""
    within = inside(table, limits)
    total = table["amplitude"][within & counted].sum() or table["amplitude"][within].sum()
    if not total:
        raise NmrfitError(f"nothing lies from {limits.low_ppm:g} to {limits.high_ppm:g} ppm to normalise on")
    return abs(float(total)) / nuclei
