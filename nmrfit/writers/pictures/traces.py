"""The panels of a 1-D fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import SubFigure

from nmrfit.model.arrays import Real
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.multiplets import drawn_rows, shade_ranges
from nmrfit.writers.pictures.spectra import Spectra, row_curves
from nmrfit.writers.pictures.trees import short_label
from nmrfit.writers.pictures.view import COLOURS

_MOST_LABELS = 48
_FARTHEST_IN_LABELS = 8
_LABELS_IN_A_ROW = 80  # that would fit side by side


def draw_traces(
    figure: SubFigure,
    result: Result,
    whole: Spectra,
    limits: Sequence[view.Limits],
    multiplets: PeakTable | None = None,
) -> None:
    spectra, heights = view.cropped(whole, limits), view.height_limits(result.peaks, whole, limits)
    (shifts,), (low, high) = spectra.shifts_ppm, limits[0]
    marks, main, below = figure.subplots(3, sharex=True, height_ratios=[0.75 if multiplets is None else 2.0, 5, 1.1])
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
        _mark_peaks(marks, {row["x_ppm"]: short_label(row) for row in rows}, low, high, rise=0.38)
        return
    shown = view.in_view(result.peaks, limits)
    tallest_first = np.argsort(-np.abs(view.heights_at(result.peaks, whole)[shown]))
    decimals = int(np.clip(np.ceil(3.2 - np.log10(high - low)), 1, 6))
    tops = result.peaks["x_ppm"][shown][tallest_first].tolist()
    _mark_peaks(marks, {shift: f"{shift:z.{decimals}f}".replace("-", "−") for shift in tops}, low, high)


def _label_heights(main: Axes, below: Axes) -> None:
    """Both panels in one unit, a power of a thousand."""
    power = 3 * int(np.log10(np.abs(main.get_ylim()).max()) // 3)
    for panel in (main, below):
        panel.spines[["top", "right"]].set_visible(False)
        panel.yaxis.set_major_formatter(lambda value, _: f"{value / 10.0**power:zg}".replace("-", "−"))
    main.set_ylabel(f"intensity / 10{view.superscript(str(power))}" if power else "intensity")
    below.set_ylabel("residual")


def _mark_peaks(panel: Axes, labels: Mapping[float, str], low: float, high: float, rise: float = 1.0) -> None:
    """A tick at each shift, and the label of as many of the first as there is room for. `rise` scales the leaders."""
    shifts = np.array(list(labels))
    panel.set(ylim=(0, 1 / rise))
    panel.set_axis_off()
    panel.vlines(shifts, 0, 0.1, colors=COLOURS["lines"], linewidths=0.5)
    named, places = _labelled(shifts, low, high)
    leaders = [[(at, 0.1), (at, 0.14), (to, 0.34), (to, 0.38)] for at, to in zip(named, places, strict=True)]
    panel.add_collection(LineCollection(leaders, colors=COLOURS["lines"], linewidths=0.35), autolim=False)
    for shift, place in zip(named, places, strict=True):
        panel.text(place, 0.43, labels[shift], rotation=90, ha="center", va="bottom", size=6.5)


def _labelled(shifts: Real, low: float, high: float) -> tuple[Real, Real]:
    """The shifts that get a label, and where it stands. One that would push any label far aside gets none."""
    gap = (high - low) / _LABELS_IN_A_ROW
    named, places = np.empty(0), np.empty(0)
    for shift in shifts[:_MOST_LABELS]:
        more = np.sort(np.r_[named, shift])
        moved = spread_out(more, gap, low + gap / 2, high - gap / 2)
        if np.abs(moved - more).max() <= _FARTHEST_IN_LABELS * gap:
            named, places = more, moved
    return named, places


def spread_out(places: Real, gap: float, low: float, high: float) -> Real:
    """The nearest places, in the same rising order, that lie `gap` apart and within the limits."""
    steps = gap * np.arange(len(places))
    groups: list[list[float]] = []
    for place in places - steps:
        groups.append([place])
        while len(groups) > 1 and np.mean(groups[-2]) > np.mean(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    pooled = np.array([np.mean(group) for group in groups for _ in group])
    return np.clip(pooled, low, high - gap * (len(places) - 1)) + steps
