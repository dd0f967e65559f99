"""From a fit and a request to a table of multiplets or of integrals."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from nmrfit.model.arrays import Mask
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.multiplets import Analysis
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.result import Result
from nmrfit.model.solvents import known_substances
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.assignment import Assigner, Assignment
from nmrfit.multiplets.counting.protons import amplitude_of_nucleus
from nmrfit.multiplets.crosspeaks import cross_peaks
from nmrfit.multiplets.doubts import doubts_on, notes_on, solvent_name
from nmrfit.multiplets.edits import edited
from nmrfit.multiplets.integrals import integrals_of, rows_within
from nmrfit.multiplets.multiplet import Multiplet
from nmrfit.multiplets.request import Request, inside
from nmrfit.multiplets.substances.expected import medium_of
from nmrfit.multiplets.substances.referencing import as_requested
from nmrfit.multiplets.tables import cross_peak_table, multiplet_table, select

_LEAST_IMPURITY = 0.05  # of a nucleus: less that the structure has no place for gets no origin


def multiplet_analysis(result: Result, request: Request) -> Analysis:
    with threadpool_limits(1):  # the matrices are small, and threads would make the last digits vary
        result = replace(as_requested(result, request), request_yaml=request.as_yaml())
        for edit in request.corrections:
            rows_within(result, edit.limits)  # refuses a range that cannot be, before the work is done
        analysis = _of_cross_peaks(result, request) if len(result.fid.axes) > 1 else _of_multiplets(result, request)
    return replace(analysis, table=select(analysis.table, np.flatnonzero(request.listed(analysis.table))))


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


def _of_multiplets(result: Result, request: Request) -> Analysis:
    substances, mhz = known_substances(request.substances), result.fid.axes[0].reference_mhz
    medium = medium_of(result, substances, trusted=request.solvent is not None)

    def heard(one: Multiplet) -> bool:
        return not any(
            each.low_ppm <= one.centre_hz / mhz <= each.high_ppm for each in request.exclude if not each.axis
        )

    found = _corrected(result, Assigner(result, medium, substances, request.structure, heard).assignment(), request)
    found = replace(found, multiplets=list(filter(heard, found.multiplets)))
    table = multiplet_table(result, found.multiplets)
    if request.structure:
        foreign = (table["origin"] == "") & (table["count"] == 0)
        foreign &= np.abs(table["amplitude"]) > _LEAST_IMPURITY * found.nucleus
        table = PeakTable(table.columns | {"origin": np.where(foreign, "impurity", table["origin"])})
    table = PeakTable(table.columns | {"nuclei": table["amplitude"] / found.nucleus})
    doubts, notes = tuple(doubts_on(result, medium, found)), tuple(notes_on(result, medium, found))
    return Analysis(result, table, doubts, notes, solvent_name(result, found))


def _corrected(result: Result, found: Assignment, request: Request) -> Assignment:
    """With the user's scale and edits."""
    rows, nucleus, carbon = found.multiplets, found.nucleus, result.fid.axes[0].nucleus == "13C"
    if request.normalise:
        shaped = rows  # the scale refers to the multiplets as they will be listed
        for edit in request.corrections:
            shaped = edited(result, shaped, edit, nucleus)
        table = multiplet_table(result, shaped)
        nucleus = _normalising(table, table["origin"] == "", *request.normalise)
        rows = rows if carbon else [_rounded(one, nucleus) for one in rows]
    counted = [one for one in rows if one.count]
    for edit in request.corrections:
        rows = edited(result, rows, edit, nucleus)
    if request.ranges and not (request.normalise or request.edits or found.total or set(counted) & set(rows)):
        # The scale rested on nothing but the pieces that were joined.
        nucleus = amplitude_of_nucleus(np.array([one.amplitude for one in rows if one.count]))
        rows = rows if carbon else [_rounded(one, nucleus) for one in rows]
    return replace(found, multiplets=rows, nucleus=nucleus)


def _rounded(one: Multiplet, nucleus: float) -> Multiplet:
    return replace(one, count=round(abs(one.amplitude) / nucleus) * (not one.origin), unsure_count=False)


def _of_cross_peaks(result: Result, request: Request) -> Analysis:
    if request.structure:
        raise NmrfitError("a structure is used only with a 1-D spectrum")
    table = cross_peak_table(result, cross_peaks(result))
    if request.normalise:
        nucleus = _normalising(table, table["origin"] == "", *request.normalise)
    else:
        nucleus = amplitude_of_nucleus(table["amplitude"][Request(exclude=request.exclude).listed(table)])
    nuclei = table["amplitude"] / nucleus
    return Analysis(result, PeakTable(table.columns | {"nuclei": nuclei, "count": np.rint(np.abs(nuclei)).astype(int)}))


def _normalising(table: PeakTable, counted: Mask, limits: ShiftRange, nuclei: float) -> float:
    """The amplitude of one nucleus. Rows that are not `counted` count only where the range holds no other."""
    within = inside(table, limits)
    total = table["amplitude"][within & counted].sum() or table["amplitude"][within].sum()
    if not total:
        raise NmrfitError(f"nothing lies from {limits.low_ppm:g} to {limits.high_ppm:g} ppm to normalise on")
    return abs(float(total)) / nuclei
