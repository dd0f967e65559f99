"""What is drawn for each row of a series: its points and its curve. The plot and the report share these."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.result import Result
from nmrfit.model.series import bound_share, combined_shift_ppm, rate_unit, shift_weights, shifts_by_spectrum
from nmrfit.model.table import PeakTable

_CURVE_POINTS = 64
_LOGARITHMIC_BELOW = 0.1  # the median value's place on a linear scale
_CSP = "CSP (ppm)"
_RATE_NAMES = {"recovery": "R₁", "decay": "decay rate"}  # a decay may measure R₁, R₂ or a reaction


@dataclass(frozen=True, slots=True, eq=False)
class SeriesCurves:
    x_title: str
    y_title: str
    logarithmic: bool  # whether x is best drawn so
    values: Real  # (spectra,)
    points: Real  # (rows, spectra)
    errors: Real
    curve_values: Real  # (steps,), rising
    curves: Real  # (rows, steps): the fitted curve, or with no model the points joined; NaN where none fits
    fitted: bool


@dataclass(frozen=True, slots=True, eq=False)
class ScaledCurves:
    """In a unit square. Each row has its own vertical scale, which always includes zero."""

    title: str  # of the horizontal scale, which the rows share
    ends: tuple[float, float]  # the values at its ends
    places: Real  # (spectra,)
    heights: Real  # (rows, spectra)
    errors: Real
    zeros: Real  # (rows,)
    curves: Real  # (rows, steps, 2)
    y_title: str
    fitted: bool


def is_series(result: Result) -> bool:
    return "amplitude_1" in result.peaks.columns


def fitted_quantities(result: Result, table: PeakTable | None = None) -> dict[str, str]:
    """The columns that a series was recorded for, the chief one first, each with its name and unit.

    They are those of the peaks, or of a `table` of their sums.
    """
    columns, curves = (result.peaks if table is None else table).columns, result.curves
    unit = result.fid.series.unit if result.fid.series else ""
    per = rate_unit(unit, curves.power) if curves and unit else ""
    per = next(iter(columns.get("rate_unit", ())), per).replace("^2", "²")
    name = _RATE_NAMES.get(curves.model, "rate") if curves and table is None else "rate"
    titles = {"diffusion_m2_s": "D (m²/s)", "ratio": "ratio", "kd": "Kd" + f" ({unit})" * bool(unit), "csp_ppm": _CSP}
    titles["rate"] = name + f" ({per})" * bool(per)
    return {column: title for column, title in titles.items() if column in columns}


def series_curves(result: Result) -> SeriesCurves:
    """Of each row's amplitude; or where peaks were followed, of its chemical shift perturbation."""
    title, values = _abscissa(result)
    low, high = float(values.min()), float(values.max())
    logarithmic = bool(low > 0 and np.median(values) - low < _LOGARITHMIC_BELOW * (high - low))
    moves = "csp_ppm" in result.peaks.columns and result.curves is None
    points, errors = _perturbations(result, values) if moves else result.amplitudes_by_spectrum
    along, order = (np.geomspace if logarithmic else np.linspace)(low, high, _CURVE_POINTS), np.argsort(values)
    if (binding := result.binding) is not None:
        shares = bound_share(np.interp(along, values[order], binding.hosts[order]), along, binding.kds[:, None])
        curves = shares * np.linalg.norm(binding.changes_ppm * shift_weights(result.fid.axes), axis=1)[:, None]
    elif result.curves is not None:
        curves = result.curves.at(along)
    else:
        along, curves = values[order], points[:, order]
    errors, fitted = np.nan_to_num(errors, posinf=0), bool(result.curves or result.binding)
    return SeriesCurves(
        title, _CSP if moves else "amplitude", logarithmic, values, points, errors, along, curves, fitted
    )


def scaled_curves(result: Result) -> ScaledCurves:
    rows = series_curves(result)
    places, along = (np.log(values) if rows.logarithmic else values for values in (rows.values, rows.curve_values))
    start, span = places.min(), np.ptp(places) or 1.0
    places, along = (places - start) / span, (along - start) / span
    bottoms = np.fmin.reduce(rows.points - rows.errors, axis=1, initial=0, keepdims=True)
    spans = np.maximum(np.fmax.reduce(rows.points + rows.errors, axis=1, initial=0, keepdims=True) - bottoms, 1e-300)
    return ScaledCurves(
        rows.x_title + ", on a logarithmic scale" * rows.logarithmic,
        (float(rows.values.min()), float(rows.values.max())),
        places,
        (rows.points - bottoms) / spans,
        rows.errors / spans,
        (-bottoms / spans)[:, 0],
        np.stack(np.broadcast_arrays(along, np.clip((rows.curves - bottoms) / spans, -0.05, 1.05)), axis=2),
        rows.y_title,
        rows.fitted,
    )


def _perturbations(result: Result, values: Real) -> tuple[Real, Real]:
    """From the free shift that was fitted, or else from that at the lowest value."""
    axes = result.fid.axes
    shifts, errors = shifts_by_spectrum(result.peaks, len(axes), result.fid.spectra)
    start = shifts[:, np.argmin(values)]
    if (binding := result.binding) is not None:
        shifts, start = shifts - binding.drifts_ppm, np.where(np.isfinite(binding.free_ppm), binding.free_ppm, start)
    return combined_shift_ppm(shifts - start[:, None], errors, axes)


def _abscissa(result: Result) -> tuple[str, Real]:
    series, spectra = result.fid.series, result.fid.spectra
    numbered = "the spectrum's number", np.arange(1.0, spectra + 1)
    if series is None or series.values is None or len(series.values) != spectra:
        return numbered
    if (
        not (result.curves or result.binding) and 2 * len(np.unique(series.values)) <= spectra
    ):  # a time course repeats its value
        return numbered
    return (series.name or "the value") + f" ({series.unit})" * bool(series.unit), series.values
