"""The panels of a 1-D fit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import SubFigure

from nmrfit.model.arrays import Real
from nmrfit.model.result import Result
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.spectra import Spectra, row_curves

_MOST_LABELS = 64


def draw_traces(figure: SubFigure, result: Result, whole: Spectra, limits: Sequence[view.Limits]) -> None:
    spectra = view.cropped(whole, limits)
    (shifts,), (low, high) = spectra.shifts_ppm, limits[0]
    marks, main, below = figure.subplots(3, sharex=True, height_ratios=[0.75, 5, 1.1])
    main.plot(shifts, spectra.data, color=view.COLOURS["data"], linewidth=1.1, label="data")
    main.plot(shifts, spectra.model, color=view.COLOURS["model"], linewidth=0.6, label="model")
    curves = [np.column_stack(curve) for curve in row_curves(result).values()]
    singles = LineCollection(curves, colors=view.COLOURS["lines"], linewidths=0.5, zorder=1, label="single lines")
    main.add_collection(singles, autolim=False)
    main.set(xlim=(high, low), ylim=view.height_limits(result.peaks, whole, limits), ylabel="intensity")
    main.spines["bottom"].set_visible(False)
    main.tick_params(axis="x", which="both", bottom=False)
    below.plot(shifts, spectra.residual, color=view.COLOURS["residual"], linewidth=0.5)
    reach = min(1.1 * np.abs(spectra.residual).max(), np.ptp(main.get_ylim()) / 2) or 1.0
    below.set(xlabel=view.axis_title(spectra.axes[0], 0), ylabel="residual", ylim=(-reach, reach))
    for panel in (main, below):
        panel.spines[["top", "right"]].set_visible(False)
        panel.yaxis.set_major_formatter(lambda value, _: f"{value:.3g}".replace("e+0", "e").replace("-", "−"))
    figure.align_ylabels([main, below])
    legend = figure.legend(*main.get_legend_handles_labels(), loc="outside upper right", ncols=3)
    for handle in legend.get_lines():
        handle.set_linewidth(1.5)
    _mark_peaks(marks, np.sort(result.peaks["x_ppm"][view.in_view(result.peaks, limits)]), low, high)


def _mark_peaks(panel: Axes, shifts: Real, low: float, high: float) -> None:
    """A tick for each peak, and its shift where there is room for all."""
    panel.set(ylim=(0, 1))
    panel.set_axis_off()
    colour = view.COLOURS["lines"]
    if len(shifts) > _MOST_LABELS:
        panel.vlines(shifts, 0, 0.2, colors=colour, linewidths=0.5)
        return
    gap = (high - low) / (_MOST_LABELS + 8)
    places = spread_out(shifts, gap, low + gap / 2, high - gap / 2)
    decimals = int(np.clip(np.ceil(3.2 - np.log10(high - low)), 1, 6))
    leaders = [[(at, 0), (at, 0.1), (to, 0.28), (to, 0.33)] for at, to in zip(shifts, places, strict=True)]
    panel.add_collection(LineCollection(leaders, colors=colour, linewidths=0.5), autolim=False)
    for shift, place in zip(shifts, places, strict=True):
        panel.text(place, 0.38, f"{shift:z.{decimals}f}", rotation=90, ha="center", va="bottom", size=6.5)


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
