"""A fit's curves and contours, as the data that spectrum.js draws."""

from __future__ import annotations

from base64 import b64encode
from typing import Any

import numpy as np
from contourpy import contour_generator

from nmrfit.model.arrays import Real
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.writers.acs import splitting
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.spectra import Spectra, row_curves
from nmrfit.writers.pictures.trees import is_drawn, short_label, tree_strokes

_MOST_VERTICES = 120_000  # in the contours of one array; more make the page slow
_LEVELS_BELOW = 4  # that the slider reaches, under the first one shown


def scene_of(result: Result, spectra: Spectra, multiplets: PeakTable | None = None) -> dict[str, Any]:
    peaks, count = result.peaks, len(spectra.axes)
    limits = view.view_limits(peaks, spectra)
    widths = np.column_stack(
        [
            (np.abs(np.nan_to_num(peaks[f"{name}_lw_hz"])) + axis.sweep_hz / axis.points) / axis.reference_mhz
            for name, axis in zip(AXIS_NAMES, spectra.axes, strict=False)
        ]
    )
    columns = peaks["id"], view.positions_ppm(peaks, count), widths, view.heights_at(peaks, spectra)
    scene = {
        "colours": view.COLOURS,
        "titles": [view.axis_title(axis, place) for place, axis in enumerate(spectra.axes)],
        "limits": limits,
        "multiplets": [] if multiplets is None else _multiplets(multiplets, spectra),
        "peaks": [
            {"id": row, "at": position, "width": width, "height": height}
            for row, position, width, height in zip(*(column.tolist() for column in columns), strict=True)
        ],
    }
    return scene | (_traces(result, spectra, limits) if count == 1 else _contours(result, spectra, limits))


def _multiplets(table: PeakTable, spectra: Spectra) -> list[dict[str, Any]]:
    positions, marks = view.positions_ppm(table, len(spectra.axes)).tolist(), []
    for row, position in zip(table, positions, strict=True):
        strokes = tree_strokes(row, spectra.axes[0].reference_mhz)
        tree = np.pad(strokes, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2).T
        marks.append(
            {
                "at": position,
                "range": [row["to_ppm"], row["from_ppm"]],
                "label": short_label(row),
                "splitting": splitting(row),
                "size": abs(row["nuclei"]),
                "trace": not is_drawn(row),
                "foreign": bool(row["origin"]),
                "tree": [_packed(part) for part in tree],
            }
        )
    return marks


def _traces(result: Result, spectra: Spectra, limits: list[view.Limits]) -> dict[str, Any]:
    (shifts,) = spectra.shifts_ppm
    curves = {row: [_packed(along), _packed(heights)] for row, (along, heights) in row_curves(result).items()}
    return {
        "start": shifts[0],
        "step": (shifts[-1] - shifts[0]) / (len(shifts) - 1),
        "model": _packed(spectra.model),
        "residual": _packed(spectra.residual),
        "curves": curves,
        "heights": view.height_limits(result.peaks, spectra, limits),
    }


def _contours(result: Result, spectra: Spectra, limits: list[view.Limits]) -> dict[str, Any]:
    usual = view.contour_levels(result.peaks, spectra, limits)
    lower = usual[0] / 1.45 ** np.arange(_LEVELS_BELOW, 0, -1)
    levels = np.r_[lower[lower > 3 * spectra.noise], usual]
    planes = []
    for plane in view.planes_of(spectra):
        scales = spectra.shifts_ppm[plane.across], spectra.shifts_ppm[plane.up]
        layers = {"positive": plane.data, "negative": -plane.data, "residual": np.abs(plane.residual)}
        outlines = {name: _outlines(*scales, values, levels) for name, values in layers.items()}
        planes.append({"across": plane.across, "up": plane.up, **outlines})
    return {"planes": planes, "levels": len(levels), "firstLevel": len(levels) - len(usual)}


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
