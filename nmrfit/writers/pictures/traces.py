"""The panels of a 1-D fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import SubFigure

from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.labels import draw_upright_labels, shift_text
from nmrfit.writers.pictures.multiplets import drawn_rows, shade_ranges
from nmrfit.writers.pictures.spectra import Spectra, row_curves
from nmrfit.writers.pictures.trees import short_label
from nmrfit.writers.pictures.view import COLOURS

_MOST_LABELS = 48
_LABELS_IN_A_ROW = 80  # that would fit side by side


def draw_traces(
    figure: SubFigure,
    result: Result,
    whole: Spectra,
    limits: Sequence[view.Limits],
    multiplets: PeakTable | None = None,
) -> None:
    spectra, heights = view.cropped(whole, limits), view.height_limits(result.peaks, whole, limits, multiplets)
    (shifts,), (low, high) = spectra.shifts_ppm, limits[0]
    given = view.labels_of(result.peaks)
    tall = multiplets is not None or any(given)
    marks, main, below = figure.subplots(3, sharex=True, height_ratios=[2.0 if tall else 0.75, 5, 1.1])
    main.plot(shifts, spectra.data, color=COLOURS["data"], linewidth=1.4, label="data")
    main.plot(shifts, spectra.model, color=COLOURS["model"], linewidth=0.55, label="model")
    curves = [np.column_stack(curve) for curve in row_curves(result).values()]
    areas = [np.vstack([curve, curve[[-1, 0]] * [1, 0]]) for curve in curves]
    main.add_collection(PolyCollection(areas, facecolors=COLOURS["lines"], alpha=0.13), autolim=False)
    singles = LineCollection(curves, colors=COLOURS["lines"], linewidths=0.45, zorder=1, label="single lines")
    main.add_collection(singles, autolim=False)
    main.set(xlim=(high, low), ylim=heights)
    main.spines["bottom"].set_visible(False)
    main.tick_params(axis="x", which="both", bottom=False)
    below.plot(shifts, spectra.residual, color=COLOURS["residual"], linewidth=0.5)
    reach = min(1.1 * np.abs(spectra.residual).max(), np.ptp(heights) / 2) or 1.0
    below.set(xlabel=view.axis_title(spectra.axes[0], 0), ylim=(-reach, reach))
    _label_heights(main, below)
    figure.align_ylabels([main, below])
    handles, labels = main.get_legend_handles_labels()
    legend = marks.legend(handles, labels, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0.2, ncols=3)
    legend.set_in_layout(False)  # it shares the title's line
    for handle in legend.get_lines():
        handle.set_linewidth(1.8)
    if multiplets is not None:
        rows = drawn_rows(multiplets, limits)
        shade_ranges(main, rows)
        _mark_peaks(marks, {row["x_ppm"]: short_label(row) for row in rows}, limits[0], rise=0.15)
        return
    order = np.lexsort([-np.abs(view.heights_at(result.peaks, whole)), given == ""])  # named ones, then the tallest
    decimals = int(np.clip(np.ceil(3.2 - np.log10(high - low)), 1, 6))
    shown = order[view.in_view(result.peaks, limits)[order]]
    tops = zip(result.peaks["x_ppm"][shown].tolist(), given[shown], strict=True)
    texts = {shift: f"{shift_text(shift, decimals)} {name}".strip() for shift, name in tops}
    _mark_peaks(marks, texts, limits[0], rise=0.15 if tall else 0.38)


def _label_heights(main: Axes, below: Axes) -> None:
    """Both panels in one unit, a power of a thousand."""
    power = 3 * int(np.log10(np.abs(main.get_ylim()).max()) // 3)
    for panel in (main, below):
        panel.spines[["top", "right"]].set_visible(False)
        panel.yaxis.set_major_formatter(lambda value, _: f"{value / 10.0**power:zg}".replace("-", "−"))
    main.set_ylabel(f"intensity / 10{view.superscript(str(power))}" if power else "intensity")
    below.set_ylabel("residual")


def _mark_peaks(panel: Axes, labels: Mapping[float, str], limits: view.Limits, rise: float) -> None:
    """A tick at each shift, and as many of the first labels as there is room for."""
    panel.vlines(list(labels), 0, rise / 4, colors=COLOURS["lines"], linewidths=0.5)
    named = dict(islice(labels.items(), _MOST_LABELS))
    draw_upright_labels(panel, named, limits, room=_LABELS_IN_A_ROW, rise=rise, size=6.5, colour=COLOURS["lines"])
