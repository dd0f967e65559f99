"""The picture of a fitted spin system: data, model and residual, wherever it has lines."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nmrfit.model.measurement import Measurement, Trace
from nmrfit.writers.pictures.style import rendered
from nmrfit.writers.pictures.view import COLOURS, axis_title
from nmrfit.writers.text import printable

_MOST_IN_A_ROW = 3
_LEAST_WIDTH = 0.35  # of a panel, over the widest in its row
_MOST_TITLE_LETTERS = 70


def spins_bytes(measurement: Measurement, kind: str) -> bytes:
    """`kind` is png, pdf or svg."""
    return rendered(partial(_figure, measurement), kind)


def _figure(measurement: Measurement) -> Figure:
    traces, fid = measurement.traces[::-1], measurement.result.fid
    rows = np.array_split(np.arange(len(traces)), -(-len(traces) // _MOST_IN_A_ROW))
    figure = Figure(figsize=(10, 0.4 + 3.4 * len(rows)), layout="constrained")
    for part, row in zip(figure.subfigures(len(rows), squeeze=False)[:, 0], rows, strict=True):
        widths = np.array([np.ptp(traces[number].shifts_ppm) for number in row])
        panels = part.subplots(1, len(row), squeeze=False, width_ratios=widths.clip(_LEAST_WIDTH * widths.max()))[0]
        for panel, number in zip(panels, row, strict=True):
            _draw_trace(panel, traces[number])
            _name_spins(panel, measurement, traces[number])
            panel.set_xlabel(axis_title(fid.axes[0], 0))
    legend = figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=4)
    for handle in legend.get_lines():
        handle.set_linewidth(1.8)
    title = printable(fid.source)[-_MOST_TITLE_LETTERS:] + "  ·  in doubt" * bool(measurement.doubts)
    figure.text(0.01, 1 - 0.1 / figure.get_figheight(), title, va="top")
    return figure


def _draw_trace(panel: Axes, trace: Trace) -> None:
    """Scaled to the system's own lines, with the residual below them on the same scale."""
    shifts, model = trace.shifts_ppm, trace.system + trace.plain_lines
    top = max(min(trace.data.max(), 2 * trace.system.max()), trace.system.max(), 3 * np.std(trace.data - model)) or 1.0
    below = -0.08 * top - min((trace.data - model).max(), 0.5 * top)
    panel.plot(shifts, trace.data, color=COLOURS["data"], linewidth=1.8, label="data")
    panel.plot(shifts, model, color=COLOURS["model"], linewidth=0.6, label="model")
    panel.fill_between(shifts, trace.plain_lines, color=COLOURS["lines"], alpha=0.2, linewidth=0, label="plain lines")
    panel.plot(shifts, below + trace.data - model, color=COLOURS["residual"], linewidth=0.5, label="residual")
    panel.set(xlim=(shifts.max(), shifts.min()), ylim=(2 * below, 1.15 * top), yticks=[])
    panel.locator_params(axis="x", nbins=5)
    panel.spines[["top", "left", "right"]].set_visible(False)


def _name_spins(panel: Axes, measurement: Measurement, trace: Trace) -> None:
    names = defaultdict(list)
    for row in measurement.table:
        if not row["partner"] and trace.shifts_ppm.min() <= row["value"] <= trace.shifts_ppm.max():
            names[row["value"]].append(printable(row["spin"]))
    for number, (shift_ppm, twins) in enumerate(sorted(names.items())):
        height, place = 1 - 0.05 * (number % 2), panel.get_xaxis_transform()  # neighbours stand at two heights
        panel.plot(shift_ppm, 0.9, "v", color=COLOURS["model"], markersize=3, transform=place)
        panel.text(shift_ppm, height - 0.03, ", ".join(twins), ha="center", va="bottom", transform=place)
