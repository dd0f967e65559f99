"""The panels of a series: the rates along the spectrum, and a small graph for each line."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import ceil, isfinite

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import SubFigure

from nmrfit.model.arrays import Index
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.result import Result
from nmrfit.writers.digits import significant
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.series_curves import scaled_curves
from nmrfit.writers.pictures.view import COLOURS
from nmrfit.writers.text import printable

_MOST_GRAPHS = 120
_FEWEST_COLUMNS, _MOST_COLUMNS = 4, 8
_GRAPH = np.array([0.86, 0.6])  # its share of a cell's width and height


def series_bands(result: Result, limits: Sequence[view.Limits]) -> list[tuple[float, Callable[[SubFigure], None]]]:
    """The height in inches of each band of the figure, and what draws it."""
    rows = np.flatnonzero(view.in_view(result.peaks, limits))
    if "amplitude_1" not in result.peaks.columns or not len(rows):
        return []
    shown = np.sort(rows[np.argsort(-result.peaks["snr"][rows], kind="stable")[:_MOST_GRAPHS]])
    columns = int(np.clip(ceil(len(shown) / 2), _FEWEST_COLUMNS, _MOST_COLUMNS))
    graphs = partial(_draw_graphs, result=result, rows=shown, columns=columns, total=len(rows))
    bands: list[tuple[float, Callable[[SubFigure], None]]] = [(0.4 + 8 / columns * ceil(len(shown) / columns), graphs)]
    if result.curves is not None:
        bands.insert(0, (1.9, partial(_draw_rates, result=result, rows=rows, limits=limits[0])))
    return bands


def _quantity(result: Result) -> tuple[str, str]:
    """The column to show, and its title."""
    if "diffusion_m2_s" in result.peaks.columns:
        return "diffusion_m2_s", "D (m²/s)"
    assert result.curves is not None and result.fid.series is not None
    unit = printable(result.fid.series.unit)
    return "rate", "rate" + (f" per ({unit})²" if result.curves.power == 2 else f" (1/{unit})") * bool(unit)


def _draw_rates(figure: SubFigure, result: Result, rows: Index, limits: view.Limits) -> None:
    name, title = _quantity(result)
    shifts, rates, errors = (result.peaks[column][rows] for column in ("x_ppm", name, f"{name}_err"))
    sure = errors < 0.25 * np.abs(rates)
    panel = figure.subplots()
    for chosen, colour in ((~sure & np.isfinite(errors), COLOURS["data"]), (sure, COLOURS["lines"])):
        panel.errorbar(shifts[chosen], rates[chosen], errors[chosen], fmt="o", color=colour, ms=2.5, elinewidth=0.6)
    if sure.any():  # the doubtful ones do not set the scale
        panel.set_ylim(1.3 * min(rates[sure].min(), 0), 1.3 * max(rates[sure].max(), 0))
    panel.set(xlim=limits[::-1], xlabel=view.axis_title(result.fid.axes[0], 0), ylabel=title)
    panel.spines[["top", "right"]].set_visible(False)


def _draw_graphs(figure: SubFigure, result: Result, rows: Index, columns: int, total: int) -> None:
    """All in one pair of axes, since a hundred of those would take long to lay out."""
    scaled, panel = scaled_curves(result), figure.subplots()
    cells = np.arange(len(rows))
    corners = np.column_stack([cells % columns, -(cells // columns)])

    def placed(across: np.ndarray, up: np.ndarray) -> np.ndarray:
        return corners[:, None] + _GRAPH * np.stack(np.broadcast_arrays(across, up), axis=2)

    heights, errors = scaled.heights[rows], scaled.errors[rows]
    bars = np.stack([placed(scaled.places, heights + sign * errors) for sign in (-1, 1)], axis=2)
    for segments, colour, width in (
        (placed(np.array([0, 1]), scaled.zeros[rows, None]), COLOURS["data"], 0.6),
        (placed(*np.moveaxis(scaled.curves[rows], 2, 0)), COLOURS["model" if result.curves else "data"], 0.8),
        (bars.reshape(-1, 2, 2), COLOURS["lines"], 0.6),
    ):
        panel.add_collection(LineCollection(list(segments), colors=colour, linewidths=width))
    panel.plot(*placed(scaled.places, heights).reshape(-1, 2).T, "o", color=COLOURS["lines"], ms=2)
    for (left, bottom), label in zip(corners, _labels(result, rows), strict=True):
        panel.text(left, bottom + _GRAPH[1] + 0.04, label, size=6.5, va="bottom")
    for left, bottom in corners[-columns:]:
        for end, share, side in zip(scaled.ends, (0, 1), ("left", "right"), strict=True):
            panel.text(left + share * _GRAPH[0], bottom - 0.04, f"{end:.4g}", size=6, ha=side, va="top", color="0.4")
    notes = {
        f"Amplitudes against {printable(scaled.title)}": True,
        f"{_quantity(result)[1] if result.curves else ''} above each": result.curves is not None,
        f"the {len(rows)} clearest of {total} lines": len(rows) < total,
        result.drift.summary if result.drift else "": result.drift is not None,
    }
    panel.set_title("; ".join(filter(notes.get, notes)), loc="left")
    panel.set(xlim=(-0.05, columns - 0.05), ylim=(corners[-1, 1] - 0.18, 0.95))
    panel.set_axis_off()


def _labels(result: Result, rows: Index) -> list[str]:
    peaks, names = result.peaks, AXIS_NAMES[: len(result.fid.axes)]
    labels = [
        f"{peaks['id'][row]}:  " + ", ".join(significant(peaks[f"{name}_ppm"][row], 4) for name in names)
        for row in rows
    ]
    if result.curves is None:
        return labels
    name = _quantity(result)[0]
    rates = zip(peaks[name][rows], peaks[f"{name}_err"][rows], strict=True)
    texts = [f"{rate:.3g} ± {error:.2g}" if isfinite(rate) else "no curve fits" for rate, error in rates]
    return [f"{label}\n{text}" for label, text in zip(labels, texts, strict=True)]
