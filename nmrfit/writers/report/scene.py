"""A fit's curves and contours, as the data that spectrum.js draws."""

from __future__ import annotations

import html
from base64 import b64encode
from typing import Any

import numpy as np
from contourpy import contour_generator

from nmrfit.model.arrays import Real
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.writers.acs import splitting
from nmrfit.writers.digits import row_text
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.series_curves import fitted_quantities, is_series, series_curves
from nmrfit.writers.pictures.spectra import Spectra, row_curves
from nmrfit.writers.pictures.trees import is_drawn, short_label, tree_strokes
from nmrfit.writers.text import printable

_MOST_VERTICES = 250_000  # in the contours of one array; more make the page slow
_LOWEST_IN_SIGMAS = 3.0  # the slider's end
_MOST_LEVELS_BELOW = 10  # that it reaches, under the first one shown
_MISFIT_SHARE = 0.05  # of a peak's height


def scene_of(result: Result, spectra: Spectra, multiplets: PeakTable | None = None) -> dict[str, Any]:
    """Plotly reads text as HTML, so all that a user wrote is escaped."""
    result = view.as_seen(result)
    peaks, limits = result.peaks, view.view_limits(result.peaks, spectra)
    widths = np.column_stack(
        [
            (np.abs(np.nan_to_num(peaks[f"{name}_lw_hz"])) + axis.sweep_hz / axis.points) / axis.reference_mhz
            for name, axis in zip(AXIS_NAMES, spectra.axes, strict=False)
        ]
    )
    heights, labels = view.heights_at(peaks, spectra), view.labels_of(peaks)
    columns = {
        "id": peaks["id"],
        "at": view.positions_ppm(peaks, len(spectra.axes)),
        "width": widths,
        "height": heights,
        "label": np.array(list(map(_plotted, labels))),
        "letters": np.char.str_len(labels),
        "absent": view.flagged(peaks, "absent"),
    }
    if len(spectra.axes) == 1:
        drawn = _traces(result, spectra) | {"heights": view.height_limits(peaks, spectra, limits, multiplets)}
    else:
        drawn, levels = _contours(result, spectra, limits)
        needed = np.abs(heights) * np.where(view.flagged(peaks, "misfit"), _MISFIT_SHARE, 0.5)
        columns["level"] = np.maximum(np.searchsorted(levels, needed) - 1, 0)  # that shows it, and any misfit
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return drawn | {
        "colours": view.COLOURS,
        "titles": [view.axis_title(axis, place) for place, axis in enumerate(spectra.axes)],
        "limits": limits,
        "multiplets": [] if multiplets is None else _multiplets(multiplets, spectra),
        "peaks": [dict(zip(columns, row, strict=True)) for row in rows],
        "series": _series(result) if is_series(result) and len(peaks) else None,
    }


def _plotted(words: str) -> str:
    return html.escape(printable(words), quote=False)


def _series(result: Result) -> dict[str, Any]:
    curves, quantity = series_curves(result), list(fitted_quantities(result).items())[:1]
    titles = []
    for row, label in zip(map(row_text, result.peaks), view.labels_of(result.peaks), strict=True):
        values = [
            f"{title} = {' ± '.join(row[own] for own in (name, f'{name}_err') if own in row)}"
            for name, title in quantity
            if row[name] != "nan"
        ]
        titles.append(_plotted(": ".join([label or f"row {row['id']}", *values])))
    return {
        "first": int(np.argmax(np.nan_to_num(result.peaks["snr"]) * ~view.flagged(result.peaks, "solvent"))),
        "titles": titles,
        "xTitle": _plotted(curves.x_title),
        "yTitle": _plotted(curves.y_title),
        "logarithmic": curves.logarithmic,
        "fitted": curves.fitted,
        "values": curves.values.tolist(),
        "curveValues": curves.curve_values.tolist(),
        **{name: _packed(getattr(curves, name)) for name in ("points", "errors", "curves")},
    }


def _multiplets(table: PeakTable, spectra: Spectra) -> list[dict[str, Any]]:
    positions, marks = view.positions_ppm(view.aliased(table, spectra.axes), len(spectra.axes)).tolist(), []
    for row, position in zip(table, positions, strict=True):
        strokes = tree_strokes(row, spectra.axes[0].reference_mhz)
        tree = np.pad(strokes, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2).T
        marks.append(
            {
                "at": position,
                "range": [row["to_ppm"], row["from_ppm"]],
                "label": _plotted(short_label(row)),
                "splitting": splitting(row),
                "size": abs(row["nuclei"]),
                "trace": not is_drawn(row),
                "foreign": bool(row["origin"]),
                "tree": [_packed(part) for part in tree],
            }
        )
    return marks


def _traces(result: Result, spectra: Spectra) -> dict[str, Any]:
    (shifts,) = spectra.shifts_ppm
    curves = {row: [_packed(along), _packed(heights)] for row, (along, heights) in row_curves(result).items()}
    return {
        "start": shifts[0],
        "step": (shifts[-1] - shifts[0]) / (len(shifts) - 1),
        "model": _packed(spectra.model),
        "residual": _packed(spectra.residual),
        "curves": curves,
    }


def _contours(result: Result, spectra: Spectra, limits: list[view.Limits]) -> tuple[dict[str, Any], Real]:
    """And their levels, which reach down only as far as every array has room."""
    usual = view.contour_levels(result.peaks, spectra, limits)
    lower = usual[0] / view.LEVEL_FACTOR ** np.arange(_MOST_LEVELS_BELOW, 0, -1)
    levels = np.r_[lower[lower > _LOWEST_IN_SIGMAS * spectra.noise], usual]
    planes, count = [], len(levels)
    for plane in view.planes_of(spectra):
        scales = spectra.shifts_ppm[plane.across], spectra.shifts_ppm[plane.up]
        layers = {"positive": plane.data, "negative": -plane.data, "residual": np.abs(plane.residual)}
        outlines = {name: _outlines(*scales, values, levels[-count:]) for name, values in layers.items()}
        planes.append({"across": plane.across, "up": plane.up, **outlines})
        count = max(min(map(len, outlines.values())), 1)
    texts = [view.level_text(level, spectra) for level in levels[-count:]]
    return {"planes": planes, "levelTexts": texts, "firstLevel": max(count - len(usual), 0)}, levels[-count:]


def _outlines(across: Real, up: Real, values: Real, levels: Real) -> list[str]:
    """For each level from the top down, as far as there is room: x and y by turns, with NaN between loops."""
    generator = contour_generator(across, up, values, line_type="ChunkCombinedNan")
    outlines, room = [], _MOST_VERTICES
    for level in levels[::-1]:
        vertices = generator.lines(level)[0][0] if level < values.max() else None
        vertices = np.empty((0, 2)) if vertices is None else np.asarray(vertices)
        if (room := room - len(vertices)) < 0:
            break
        outlines.append(_packed(vertices))
    return outlines


def _packed(values: Real) -> str:
    return b64encode(values.astype("<f4").tobytes()).decode()
