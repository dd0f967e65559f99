"""Labels of peaks, placed so that none covers another."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from nmrfit.model.arrays import Real
from nmrfit.writers.pictures.view import Limits

_FARTHEST_IN_LABELS = 8  # that one may stand from its peak
_TRIED_SHARE = 3  # times as many as fit; later ones would find no room either
_POINTS_AN_INCH = 72
_OFFSET_POINTS = 2.5
_CORNERS = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)])


def shift_text(ppm: float, decimals: int) -> str:
    return f"{ppm:z.{decimals}f}".replace("-", "−")


def draw_upright_labels(
    panel: Axes, labels: Mapping[float, str], limits: Limits, *, room: int, rise: float, size: float, colour: str
) -> None:
    """On leaders that take the share `rise` of an empty panel. Of the `room` that fit, the first have priority."""
    named, places = _labelled(np.array(list(labels)), limits, room)
    heights = rise * np.array([0, 0.3, 0.85, 1])
    leaders = [np.column_stack([(at, at, to, to), heights]) for at, to in zip(named, places, strict=True)]
    panel.add_collection(LineCollection(leaders, colors=colour, linewidths=0.35), autolim=False)
    for shift, place in zip(named, places, strict=True):
        panel.text(place, 1.12 * rise, labels[shift], rotation=90, ha="center", va="bottom", size=size)
    panel.set(ylim=(0, 1))
    panel.set_axis_off()


def draw_point_labels(panel: Axes, positions: Real, labels: Sequence[str], inches: Real, size: float = 6.5) -> None:
    """At the first free corner of each point, in a panel of about these `inches`; left out where none is free."""
    shares, room = panel.transLimits.transform(positions), inches * _POINTS_AN_INCH
    taken = np.empty((0, 2, 2))  # the lower left and upper right corners of each label, in points
    for share, label in zip(shares, labels, strict=True):
        extent = np.array([0.65 * size * len(label), size])
        for corner in _CORNERS if label else ():
            offset = _OFFSET_POINTS * corner - extent * (corner < 0)
            box = share * room + offset + [[0, 0], extent]
            inside = (box[0] >= 0).all() and (box[1] <= room).all()
            if inside and ((taken[:, 0] > box[1]) | (taken[:, 1] < box[0])).any(axis=1).all():
                backing = {"facecolor": "white", "alpha": 0.7, "pad": 0, "linewidth": 0}
                panel.annotate(
                    label, share, offset, "axes fraction", "offset points", size=size, va="bottom", bbox=backing
                )
                taken = np.vstack([taken, [box]])
                break


def spread_out(places: Real, gap: float, low: float, high: float) -> Real:
    """The nearest places, in the same rising order, that lie `gap` apart and within the limits."""
    steps = gap * np.arange(len(places))
    sums: list[float] = []  # of each run of places that touch
    counts: list[int] = []
    for place in (places - steps).tolist():
        total, count = place, 1
        while sums and sums[-1] / counts[-1] > total / count:
            total, count = total + sums.pop(), count + counts.pop()
        sums.append(total)
        counts.append(count)
    pooled = np.repeat(np.divide(sums, counts), counts)
    return np.clip(pooled, low, high - gap * (len(places) - 1)) + steps


def _labelled(shifts: Real, limits: Limits, room: int) -> tuple[Real, Real]:
    """The shifts that get a label, and where it stands. One that would push any label far aside gets none."""
    low, high = limits
    gap = (high - low) / room
    named, places = np.empty(0), np.empty(0)
    for shift in shifts[: _TRIED_SHARE * room]:
        more = np.sort(np.r_[named, shift])
        moved = spread_out(more, gap, low + gap / 2, high - gap / 2)
        if len(more) <= room and np.abs(moved - more).max() <= _FARTHEST_IN_LABELS * gap:
            named, places = more, moved
    return named, places
