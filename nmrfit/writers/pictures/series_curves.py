"""Each row's amplitudes and curve in a unit square. The plot and the report draw these."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.result import Result

_CURVE_POINTS = 48
_LOGARITHMIC_BELOW = 0.1  # the median value's place on a linear scale


@dataclass(frozen=True, slots=True, eq=False)
class ScaledCurves:
    """Each row has its own vertical scale, which always includes zero."""

    title: str  # of the horizontal scale, which the rows share
    ends: tuple[float, float]  # the values at its ends
    places: Real  # (spectra,)
    heights: Real  # (rows, spectra)
    errors: Real
    zeros: Real  # (rows,)
    curves: Real  # (rows, points, 2): the fitted curve, or with no model the amplitudes joined; NaN where none fits


def scaled_curves(result: Result) -> ScaledCurves:
    title, values = _scale(result)
    low, high = float(values.min()), float(values.max())
    logarithmic = low > 0 and np.median(values) - low < _LOGARITHMIC_BELOW * (high - low)
    stretched = np.log(values) if logarithmic else values
    places = (stretched - stretched.min()) / (np.ptp(stretched) or 1.0)
    amplitudes, errors = result.amplitudes_by_spectrum
    if result.curves is None:
        along, curves = np.sort(places), amplitudes[:, np.argsort(places)]
    else:
        along = np.linspace(0, 1, _CURVE_POINTS)
        curves = result.curves.at((np.geomspace if logarithmic else np.linspace)(low, high, _CURVE_POINTS))
    errors = np.nan_to_num(errors, posinf=0)
    bottoms = np.min(amplitudes - errors, axis=1, initial=0, keepdims=True)
    spans = np.maximum(np.max(amplitudes + errors, axis=1, initial=0, keepdims=True) - bottoms, 1e-300)
    return ScaledCurves(
        title + ", on a logarithmic scale" * bool(logarithmic),
        (low, high),
        places,
        (amplitudes - bottoms) / spans,
        errors / spans,
        (-bottoms / spans)[:, 0],
        np.stack(np.broadcast_arrays(along, np.clip((curves - bottoms) / spans, -0.05, 1.05)), axis=2),
    )


def _scale(result: Result) -> tuple[str, Real]:
    series, spectra = result.fid.series, result.fid.spectra
    numbered = "the spectrum's number", np.arange(1.0, spectra + 1)
    if series is None or series.values is None or len(series.values) != spectra:
        return numbered
    if result.curves is None and 2 * len(np.unique(series.values)) <= spectra:  # a time course repeats its value
        return numbered
    return (series.name or "the value") + f" ({series.unit})" * bool(series.unit), series.values
