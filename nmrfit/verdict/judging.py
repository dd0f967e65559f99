"""All tests of a fit. docs/verdict.md explains them."""

from __future__ import annotations

from collections.abc import Callable

from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.result import Result
from nmrfit.model.verdict import with_doubts
from nmrfit.verdict.lineshape import drifting_field, split_lineshape
from nmrfit.verdict.residual import Comparison, peaks_left, sums_differ
from nmrfit.verdict.rows import clear_rows, stray_phases


def judged(result: Result, signal: Complex, residual: Complex, wanted: Callable[[Real], Mask]) -> Result:
    """With the doubts of its fit.

    `signal` is what was fitted, less solvent and ringing, and `residual` is that less the lines that are not set aside.
    Both are (spectra, rows, fitted points). Only shifts (n, axes) that are `wanted` count.
    """
    if not result.fid.data.any():
        return with_doubts(result, "every point is zero; the acquisition may not have run")
    rows = clear_rows(result)
    comparison = Comparison(result, signal, residual, rows.dampings, wanted)
    reasons = [peaks_left(comparison)]
    if len(result.fid.axes) == 1 and len(rows):
        reasons += [
            drifting_field(result, rows) or split_lineshape(result, rows),
            sums_differ(comparison),
            stray_phases(result, rows),
        ]
    return with_doubts(result, *filter(None, reasons))
