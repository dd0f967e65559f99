"""The panels of a series: its tracks, its rates along the spectrum or the sequence, and a small graph for each line."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import ceil, isfinite

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import SubFigure

from nmrfit.model.arrays import Index, Real
from nmrfit.model.assignments import residue_number
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.result import Result
from nmrfit.writers.digits import significant
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.series_curves import fitted_quantities, is_series, scaled_curves
from nmrfit.writers.pictures.tracks import draw_tracks
from nmrfit.writers.pictures.view import COLOURS
from nmrfit.writers.text import printable

_MOST_GRAPHS, _MOST_SHIFT_GRAPHS, _MOST_LETTERS = 120, 32, 22
_FEWEST_COLUMNS, _MOST_COLUMNS = 4, 8
_GRAPH = np.array([0.86, 0.6])  # its share of a cell's width and height


def series_bands(result: Result, limits: Sequence[view.Limits]) -> list[tuple[float, Callable[[SubFigure], None]]]:
    """The height in inches of each band of the figure, and what draws it."""
    peaks, rows = result.peaks, np.flatnonzero(view.in_view(result.peaks, limits))
    if not is_series(result) or not len(rows):
        return []
    bands: list[tuple[float, Callable[[SubFigure], None]]] = []
    residues, quantities = _residues(result), fitted_quantities(result)
    if "csp_ppm" in quantities:
        bands.append((6.0 if len(limits) > 1 else 2.5, partial(draw_tracks, result=result, rows=rows, limits=limits)))
    for name in [name for name in quantities if name in ("csp_ppm", _chief_quantity(result))]:
        bands.append((1.9, partial(_draw_quantity, result=result, name=name, rows=rows, limits=limits[0])))
    by_movement = _shows_shifts(result)
    ranks, most = (peaks["csp_ppm"], _MOST_SHIFT_GRAPHS) if by_movement else (peaks["snr"], _MOST_GRAPHS)
    shown = np.sort(rows[np.argsort(-ranks[rows], kind="stable")[:most]])
    shown = shown[np.argsort(residues[shown], kind="stable")]
    columns = int(np.clip(ceil(len(shown) / 2), _FEWEST_COLUMNS, _MOST_COLUMNS))
    graphs = partial(_draw_graphs, result=result, rows=shown, columns=columns, total=len(rows))
    return [*bands, (0.4 + 8 / columns * ceil(len(shown) / columns), graphs)]


def _shows_shifts(result: Result) -> bool:
    return "csp_ppm" in result.peaks.columns and result.curves is None


def _chief_quantity(result: Result) -> str:
    """The column that stands above each graph; empty if there is none."""
    return "rate" if result.curves and "csp_ppm" in result.peaks.columns else next(iter(fitted_quantities(result)), "")


def _residues(result: Result) -> Real:
    """The residue's number in each row's label, or NaN."""
    labels = result.peaks.columns.get("label", [""] * len(result.peaks))
    return np.array([residue_number(label) for label in labels], dtype=float)


def _draw_quantity(figure: SubFigure, result: Result, name: str, rows: Index, limits: view.Limits) -> None:
    """Along the sequence where most rows name a residue, and else along x."""
    residues, panel = _residues(result)[rows], figure.subplots()
    by_residue = np.isfinite(residues).mean() > 0.5
    shifts, values, errors = (result.peaks[column][rows] for column in ("x_ppm", name, f"{name}_err"))
    places, sizes = residues if by_residue else shifts, np.abs(values)
    # A ratio or a perturbation near zero is as well known as any other.
    sure = errors < 0.25 * (np.fmax.reduce(sizes) if name in ("ratio", "csp_ppm") else sizes)
    for chosen, colour in ((~sure & np.isfinite(errors), COLOURS["data"]), (sure, COLOURS["lines"])):
        panel.errorbar(places[chosen], values[chosen], errors[chosen], fmt="o", color=colour, ms=2.5, elinewidth=0.6)
    if (sure := sure & np.isfinite(places) & (errors < sizes)).any():  # the doubtful ones do not set the scale
        panel.set_ylim(1.3 * min(values[sure].min(), 0), 1.3 * max(values[sure].max(), 0) or None)
    if name == "kd" and result.binding is not None and result.fid.series is not None:
        panel.axhline(result.binding.kd, color=COLOURS["model"], lw=0.8)
        panel.set_title(printable(result.binding.summary(result.fid.series.unit)), loc="left")
    if by_residue:
        panel.set(xlim=(np.nanmin(residues) - 1, np.nanmax(residues) + 1), xlabel="residue")
        panel.locator_params("x", integer=True)
    else:
        panel.set(xlim=limits[::-1], xlabel=view.axis_title(result.fid.axes[0], 0))
    panel.set_ylabel(printable(fitted_quantities(result)[name]))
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
        (
            placed(*np.moveaxis(scaled.curves[rows], 2, 0)),
            COLOURS["model" if scaled.fitted else "data"],
            0.8,
        ),
        (bars.reshape(-1, 2, 2), COLOURS["lines"], 0.6),
    ):
        panel.add_collection(LineCollection(list(segments), colors=colour, linewidths=width))
    panel.plot(*placed(scaled.places, heights).reshape(-1, 2).T, "o", color=COLOURS["lines"], ms=2)
    for (left, bottom), label in zip(corners, _labels(result, rows), strict=True):
        panel.text(left, bottom + _GRAPH[1] + 0.04, label, size=6.5, va="bottom")
    for left, bottom in corners[-columns:]:
        for end, share, side in zip(scaled.ends, (0, 1), ("left", "right"), strict=True):
            panel.text(left + share * _GRAPH[0], bottom - 0.04, f"{end:.4g}", size=6, ha=side, va="top", color="0.4")
    quantity, shifts = fitted_quantities(result).get(_chief_quantity(result), ""), _shows_shifts(result)
    notes = {
        f"{'Shift changes' if shifts else 'Amplitudes'} against {printable(scaled.title)}": True,
        f"{printable(quantity)} above each": bool(quantity),
        f"the {len(rows)} {'largest' if shifts else 'clearest'} of {total}": len(rows) < total,
        result.drift.summary if result.drift else "": result.drift is not None,
    }
    panel.set_title("; ".join(filter(notes.get, notes)), loc="left")
    panel.set(xlim=(-0.05, columns - 0.05), ylim=(corners[-1, 1] - 0.18, 0.95))
    panel.set_axis_off()


def _labels(result: Result, rows: Index) -> list[str]:
    peaks, names = result.peaks, AXIS_NAMES[: len(result.fid.axes)]
    labels = [
        printable(peaks["label"][row][:_MOST_LETTERS] if "label" in peaks.columns else "")
        or f"{peaks['id'][row]}:  " + ", ".join(significant(peaks[f"{name}_ppm"][row], 4) for name in names)
        for row in rows
    ]
    if not (name := _chief_quantity(result)):
        return labels
    values = zip(peaks[name][rows], peaks[f"{name}_err"][rows], peaks["flags"][rows], strict=True)
    texts = [
        f"{value:.3g} ± {error:.2g}" if isfinite(value) else "absent" if "absent" in flags else "no curve fits"
        for value, error, flags in values
    ]
    return [f"{label}\n{text}" for label, text in zip(labels, texts, strict=True)]
