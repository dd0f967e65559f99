"""The tracks of peaks that were followed through a series."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import SubFigure

from nmrfit.model.arrays import Index
from nmrfit.model.result import Result
from nmrfit.model.series import shifts_by_spectrum
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.series_curves import series_curves
from nmrfit.writers.text import printable

_MOST_NAMED = 25  # of the peaks that move most
_MOST_TICKS = 12


def draw_tracks(figure: SubFigure, result: Result, rows: Index, limits: Sequence[view.Limits]) -> None:
    """In the plane of x and y, coloured by the spectrum; in 1-D, along x with a level for each spectrum."""
    axes, curves, peaks = result.fid.axes, series_curves(result), result.peaks
    order = np.argsort(curves.values, kind="stable")
    tracks, steps = shifts_by_spectrum(peaks, len(axes), len(order))[0][rows][:, order, :2], np.arange(len(order))
    if len(axes) == 1:
        tracks = np.dstack(np.broadcast_arrays(tracks[..., 0], steps))
    else:  # a folded peak is drawn where it is seen
        sweep_ppm = axes[1].sweep_hz / axes[1].reference_mhz
        tracks[..., 1] += sweep_ppm * np.rint((peaks["y_ppm"][rows, None] - tracks[..., 1]) / sweep_ppm)
    panel = figure.subplots()
    joined = [track[np.isfinite(track).all(axis=1)] for track in tracks]
    panel.add_collection(LineCollection(joined, colors=view.COLOURS["data"], linewidths=0.8, zorder=1))
    across, up = tracks.reshape(-1, 2).T
    dots = panel.scatter(across, up, c=np.tile(steps, len(rows)), s=7, cmap="viridis", linewidths=0)
    sizes = np.nan_to_num(peaks["csp_ppm"][rows])
    moving = np.flatnonzero(sizes > 0.2 * sizes.max())
    for place in moving[np.argsort(-sizes[moving], kind="stable")[:_MOST_NAMED]]:
        name = printable(str(peaks.columns.get("label", peaks["id"])[rows[place]]))
        panel.annotate(name, joined[place][0], (3, 3), textcoords="offset points", size=6)
    ticks = steps[:: 1 + len(steps) // _MOST_TICKS]
    names = [f"{value:.4g}" for value in curves.values[order][ticks]]
    panel.set(xlim=limits[0][::-1], xlabel=view.axis_title(axes[0], 0))
    panel.set_title("Tracks", loc="left")
    if len(axes) == 1:
        panel.set_yticks(ticks, names)
        panel.set_ylabel(printable(curves.x_title))
        return
    panel.set(ylim=limits[1][::-1], ylabel=view.axis_title(axes[1], 1))
    scale = figure.colorbar(dots, label=printable(curves.x_title), aspect=40, pad=0.01)
    scale.set_ticks(ticks.tolist(), labels=names)
