"""A small graph for each row of a series, to stand in the report's table."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.result import Result
from nmrfit.writers.pictures.series_curves import scaled_curves
from nmrfit.writers.pictures.view import COLOURS
from nmrfit.writers.report.markup import text

_WIDTH, _HEIGHT, _MARGIN = 100, 22, 2  # in pixels


def row_graphs(result: Result) -> list[str]:
    """Inline SVG: the zero line, the curve, and the amplitudes with their error bars."""
    scaled = scaled_curves(result)
    title = text(f"{scaled.y_title} against {scaled.title}, from {scaled.ends[0]:g} to {scaled.ends[1]:g}")
    graphs = []
    for zero, curve, heights, errors in zip(scaled.zeros, scaled.curves, scaled.heights, scaled.errors, strict=True):
        points = np.column_stack([scaled.places, heights])
        reach = np.outer(errors, [0, 1])
        paths = (
            _path(np.array([[[0, zero], [1, zero]]]), "data", 1),
            _path(curve[None], "model" if scaled.fitted else "data", 1),
            _path(np.stack([points - reach, points + reach], axis=1), "lines", 1),
            _path(np.stack([points, points], axis=1), "lines", 3.5),
        )
        graphs.append(
            f'<svg width="{_WIDTH}" height="{_HEIGHT}" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
            'display="block" fill="none" stroke-linecap="round">'
            f"<title>{title}</title>{''.join(paths)}</svg>"
        )
    return graphs


def _path(strokes: Real, colour: str, width: float) -> str:
    """`strokes` is (strokes, points, 2), in the unit square."""
    room = np.array([_WIDTH, -_HEIGHT]) - np.array([2, -2]) * _MARGIN
    pixels = strokes[np.isfinite(strokes).all(axis=(1, 2))] * room + [_MARGIN, _HEIGHT - _MARGIN]
    outline = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in stroke) for stroke in pixels)
    return f'<path d="{outline}" stroke="{COLOURS[colour]}" stroke-width="{width}"/>'
