"""Multiplets on the picture of a 1-D fit: marks over the whole spectrum, and a close view of each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from nmrfit.model.table import PeakTable
from nmrfit.writers.acs import splitting
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.spectra import Spectra
from nmrfit.writers.pictures.trees import is_drawn, tree_strokes
from nmrfit.writers.pictures.view import COLOURS

Row = Mapping[str, Any]

IN_A_ROW = 4
_MOST_CLOSE_VIEWS = 32
_TREE_FROM, _TREE_TO = 0.66, 0.98  # as shares of a panel's height


def drawn_rows(multiplets: PeakTable, limits: Sequence[view.Limits]) -> list[Row]:
    """Those in view that are no traces, the largest first."""
    rows = [row for row, seen in zip(multiplets, view.in_view(multiplets, limits), strict=True) if seen]
    return sorted(filter(is_drawn, rows), key=lambda row: -abs(row["nuclei"]))


def close_views(rows: Sequence[Row]) -> list[list[Row]]:
    """The sample's own multiplets, impurities apart, by falling shift, in rows of panels."""
    own = [row for row in rows if not row["origin"]]
    own = [row for row in own if abs(row["nuclei"]) > 0.5] or own
    own = sorted(own[:_MOST_CLOSE_VIEWS], key=lambda row: -row["x_ppm"])
    return [own[first : first + IN_A_ROW] for first in range(0, len(own), IN_A_ROW)]


def shade_ranges(panel: Axes, rows: Sequence[Row]) -> None:
    for row in rows:
        colour = COLOURS["data" if row["origin"] else "multiplet"]
        panel.axvspan(row["to_ppm"], row["from_ppm"], color=colour, alpha=0.12, linewidth=0, zorder=0)


def draw_close_views(figure: SubFigure, rows: Sequence[Row], whole: Spectra) -> None:
    panels, mhz = figure.subplots(1, IN_A_ROW), whole.axes[0].reference_mhz
    for panel in panels[len(rows) :]:
        panel.set_axis_off()
    for panel, row in zip(panels, rows, strict=False):
        margin = (
            0.25 * (row["from_ppm"] - row["to_ppm"]) + 4 / mhz * (mhz > 1) + 2 * np.diff(whole.shifts_ppm[0][:2])[0]
        )
        low, high = row["to_ppm"] - margin, row["from_ppm"] + margin
        spectra = view.cropped(whole, [(low, high)])
        panel.plot(spectra.shifts_ppm[0], spectra.data, color=COLOURS["data"], linewidth=1.4)
        panel.plot(spectra.shifts_ppm[0], spectra.model, color=COLOURS["model"], linewidth=0.55)
        shade_ranges(panel, [row])
        strokes = tree_strokes(row, mhz) * [1, _TREE_TO - _TREE_FROM] + [0, _TREE_FROM]
        tree = LineCollection(list(strokes), colors=COLOURS["multiplet"], linewidths=0.5)
        tree.set_transform(panel.get_xaxis_transform())
        panel.add_collection(tree, autolim=False)
        own = view.cropped(whole, [(row["to_ppm"], row["from_ppm"])]).data
        least, most = min(own.min(), 0), max(own.max(), 0)
        span = most - least or 1.0
        panel.set(xlim=(high, low), ylim=(least - 0.04 * span, least + span / (_TREE_FROM - 0.03)), yticks=[])
        panel.set_title(f"δ {row['x_ppm']:z.3f}, integral {row['nuclei']:.2f}\n{splitting(row)}", size=7.5)
        panel.spines[["top", "left", "right"]].set_visible(False)
        panel.xaxis.set_major_locator(MaxNLocator(4))
        panel.tick_params(labelsize=7)
