"""The panels of a fit in two or more dimensions, and DMUSIC's pseudo-spectra."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from nmrfit.model.arrays import Mask, Real
from nmrfit.model.result import PseudoSpectrum, Result
from nmrfit.model.table import PeakTable
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.labels import draw_point_labels
from nmrfit.writers.pictures.spectra import Spectra

_MOST_IDS = 60
_SIGN_COLOURS = view.COLOURS["positive"], view.COLOURS["negative"]


def draw_contours(
    figure: SubFigure,
    result: Result,
    whole: Spectra,
    limits: Sequence[view.Limits],
    multiplets: PeakTable | None = None,
) -> None:
    """In 2-D the data beside the residual, at the same levels; beyond that, the data's projections."""
    spectra, levels = view.cropped(whole, limits), view.contour_levels(result.peaks, whole, limits)
    planes = view.planes_of(spectra)
    panels = figure.subplots(1, max(len(planes), 2), sharey=len(planes) == 1)
    marked = result.peaks if multiplets is None else multiplets
    shown = view.in_view(marked, limits)
    positions = view.positions_ppm(marked, len(limits))
    inches = 0.85 * np.array(figure.bbox.size) / figure.dpi / [len(panels), 1]
    for panel, plane in zip(panels, planes, strict=False):
        _draw_plane(panel, spectra, plane, plane.data, levels, limits)
        _mark_peaks(panel, marked, shown, positions[:, [plane.across, plane.up]], inches)
        panel.set_title("data and peaks" if len(planes) == 1 else "projection")
    if len(planes) == 1:
        _draw_plane(panels[1], spectra, planes[0], planes[0].residual, levels, limits)
        panels[1].set(title=f"residual, at the same levels (from {view.level_text(levels[0], whole)})", ylabel="")
        if not panels[1].collections:
            remark = "nothing reaches the lowest contour"
            panels[1].text(0.5, 0.5, remark, transform=panels[1].transAxes, ha="center", color=view.COLOURS["residual"])


def draw_pseudo_spectra(figure: SubFigure, planes: Sequence[PseudoSpectrum]) -> None:
    for panel, plane in zip(figure.subplots(1, len(planes), squeeze=False)[0], planes, strict=True):
        decades = np.log10(np.clip(plane.values, np.finfo(float).tiny, np.finfo(float).max))
        mesh = panel.pcolormesh(plane.columns, plane.rows, decades, cmap="Blues", rasterized=True)
        panel.set(title=plane.title, ylabel=plane.labels[0], xlabel=plane.labels[1])
        for axis, label in zip((panel.yaxis, panel.xaxis), plane.labels, strict=True):
            axis.set_inverted("ppm" in label or "frequency" in label)
        figure.colorbar(mesh, ax=panel, label="log₁₀ pseudo-spectrum", pad=0.02)


def draw_levels(
    panel: Axes, across: Real, up: Real, values: Real, levels: Real, colours: tuple[str, str] = _SIGN_COLOURS
) -> None:
    for signed, colour in zip((values, -values), colours, strict=True):
        if signed.max() > levels[0]:
            panel.contour(across, up, signed, levels=levels, colors=colour, linewidths=0.45)


def _draw_plane(
    panel: Axes, spectra: Spectra, plane: view.Plane, values: Real, levels: Real, limits: Sequence[view.Limits]
) -> None:
    draw_levels(panel, spectra.shifts_ppm[plane.across], spectra.shifts_ppm[plane.up], values, levels)
    panel.set(xlim=limits[plane.across][::-1], xlabel=view.axis_title(spectra.axes[plane.across], plane.across))
    panel.set(ylim=limits[plane.up][::-1], ylabel=view.axis_title(spectra.axes[plane.up], plane.up))


def _mark_peaks(panel: Axes, marked: PeakTable, shown: Mask, positions: Real, inches: Real) -> None:
    """With the user's labels where there are any, and otherwise with their ids if they are few."""
    few, absent = shown.sum() <= _MOST_IDS, view.flagged(marked, "absent")
    style: dict[str, Any] = {
        "color": view.COLOURS["mark"],
        "markersize": 5 if few else 3,
        "markeredgewidth": 0.7 if few else 0.5,
    }
    panel.plot(*positions[shown & ~absent].T, "+", **style)
    panel.plot(*positions[shown & absent].T, "o", fillstyle="none", **style)
    if any(labels := view.labels_of(marked)[shown]):
        draw_point_labels(panel, positions[shown], labels.tolist(), inches, size=6.5 if few else 5)
    elif few:
        draw_point_labels(panel, positions[shown], list(map(str, marked["id"][shown])), inches)
