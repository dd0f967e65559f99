"""The picture of a set of projections: each with the N-D peaks projected onto it."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil
from pathlib import PurePath

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nmrfit.model.arrays import Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.projections import ProjectionResult
from nmrfit.model.ranges import ShiftRange
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.contours import draw_levels
from nmrfit.writers.pictures.spectra import spectra_of
from nmrfit.writers.text import printable

_PANEL_INCHES, _MARGIN_INCHES = (3.3, 2.6), 0.9
_MOST_LETTERS = 40
_MARKS = {  # the marker, its size and its colour
    "N-D peak": ("+", 4.0, view.COLOURS["mark"]),
    "N-D peak that this projection does not show": ("o", 4.0, view.COLOURS["mark"]),
    "2-D peak with no match": ("s", 5.5, view.COLOURS["residual"]),
}


def projections_figure(result: ProjectionResult, regions: Sequence[ShiftRange] = ()) -> Figure:
    if any(region.axis for region in regions):
        raise NmrfitError("projections share x alone, so only x can be zoomed")
    count, axes = len(result.projections), result.fid.axes
    columns = min(count, max(3, ceil(count**0.5) - 1))
    rows = ceil(count / columns)
    size = columns * _PANEL_INCHES[0], rows * _PANEL_INCHES[1] + _MARGIN_INCHES
    figure = Figure(figsize=size, layout="constrained")
    shifts_ppm = view.positions_ppm(result.peaks, len(axes))
    offsets_hz = (shifts_ppm - [axis.carrier_ppm for axis in axes]) * [axis.reference_mhz for axis in axes]
    projected_hz = result.geometry.project(offsets_hz)[..., 1]
    panels = [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
    for at, panel in enumerate(panels):
        marks = _draw_projection(panel, result, at, np.column_stack([shifts_ppm[:, 0], projected_hz[:, at]]), regions)
        panel.set_xlabel(view.axis_title(axes[0], 0) if at >= count - columns else "")
        panel.set_ylabel("" if at % columns else "offset (Hz)")
    ends = np.array([panel.get_xlim() for panel in panels])
    for panel in panels:
        panel.set_xlim(ends.max(), ends.min())
    figure.legend(handles=marks, loc="outside lower center", ncols=len(marks), markerscale=1.4, fontsize=8)
    names = ", ".join(_short(name) for name in result.names)
    caption = f"{len(result.peaks)} peak{'s' * (len(result.peaks) != 1)} in {len(axes)}-D; weights on {names}"
    figure.suptitle(f"{_short(result.fid.source)}  ·  {caption}", x=0.01, ha="left", size=9)
    return figure


def _draw_projection(
    panel: Axes, result: ProjectionResult, at: int, places: Real, regions: Sequence[ShiftRange]
) -> list[Line2D]:
    """`places` (peaks, 2) are x in ppm and the indirect offset in Hz."""
    fit, matches = result.projections[at], result.matches[:, at]
    indirect, whole = fit.fid.axes[1], spectra_of(fit)

    def in_hz(shifts_ppm: Real) -> Real:
        return (shifts_ppm - indirect.carrier_ppm) * indirect.reference_mhz

    limits = [view.view_limits(fit.peaks, whole, regions)[0], (-np.inf, np.inf)]
    spectra, levels = view.cropped(whole, limits), view.contour_levels(fit.peaks, whole, limits)
    draw_levels(panel, spectra.shifts_ppm[0], in_hz(spectra.shifts_ppm[1]), spectra.data.T, levels)
    own = np.column_stack([fit.peaks["x_ppm"], in_hz(fit.peaks["y_ppm"])])
    unmatched = own[~np.isin(fit.peaks["id"], matches) & result.used[at]]
    marks = [
        panel.plot(*points.T, marker, color=colour, markersize=size, mew=0.6, fillstyle="none", label=label)[0]
        for points, (label, (marker, size, colour)) in zip(
            (places[matches > 0], places[matches == 0], unmatched), _MARKS.items(), strict=True
        )
    ]
    weights = ", ".join(f"{weight:z.2g}" for weight in result.geometry.weights[at])
    title = f"{_short(PurePath(fit.fid.source).name, 16)}  [{weights}]{'' if result.used[at] else '  left out'}"
    panel.set_title(title, size=8, color="black" if result.used[at] else view.COLOURS["mark"])
    panel.set(xlim=limits[0], ylim=(indirect.sweep_hz / 2, -indirect.sweep_hz / 2))
    panel.tick_params(labelsize=7)
    return marks


def _short(text: str, most: int = _MOST_LETTERS) -> str:
    return printable(text if len(text) <= most else "…" + text[-most:])
