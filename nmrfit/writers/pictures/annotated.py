"""The panels of a 1-D figure for publication: one spectrum with labels and integrals, or several stacked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from nmrfit.model.arrays import Index, Real
from nmrfit.model.multiplets import Analysis
from nmrfit.model.table import PeakTable
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.compound import Integral, compound_lines, integrals_of, is_integrable
from nmrfit.writers.pictures.labels import draw_upright_labels, shift_text, spread_out
from nmrfit.writers.pictures.spectra import Spectra
from nmrfit.writers.pictures.trees import is_drawn
from nmrfit.writers.text import printable

_LABEL_POINTS, _COUNT_POINTS = 6.0, 7.0
_LABELS_AN_INCH = 9.5
_LEADER_INCHES, _LETTER_INCHES, _COUNTS_INCHES, _AXIS_INCHES = 0.22, 0.055, 0.42, 0.7
_HEADROOM = 1.06
_CURVE_FROM, _CURVE_RISE = 0.3, 0.3  # as shares of the height; the rise is that of the largest integral
_CURVE_MARGIN_HZ = 4.0
_INTEGRAL = view.COLOURS["multiplet"]


@dataclass(frozen=True, slots=True, eq=False)
class Trace:
    """A 1-D spectrum, and what is known of its signals."""

    spectra: Spectra
    peaks: PeakTable
    multiplets: PeakTable
    solvent: str
    heights: Real  # of the data at each peak
    lines: Index  # the compound's rows of `peaks`, those that most need a label first

    @classmethod
    def of(cls, analysis: Analysis, spectra: Spectra) -> Trace:
        peaks = analysis.result.peaks
        heights = view.heights_at(peaks, spectra)
        lines = compound_lines(peaks, heights, analysis.table, spectra.axes[0])
        return cls(spectra, peaks, analysis.table, view.solvent_text(analysis.result.fid.solvent), heights, lines)

    def scaled(self, limits: view.Limits) -> tuple[Real, Real]:
        """The shifts and data within the limits, where the compound's tallest line, or else any, has the size 1."""
        shown = view.cropped(self.spectra, [limits])
        own = self.heights[self.lines[view.in_view(self.peaks, [limits])[self.lines]]]
        return shown.shifts_ppm[0], shown.data / (np.abs(own if len(own) else shown.data).max() or 1.0)


def draw_annotated(
    figure: SubFigure, trace: Trace, limits: view.Limits, scale: float, inches: tuple[float, float], inset: bool
) -> None:
    """Shifts above the spectrum, integral curves over it, and their counts below."""
    axis, (low, high) = trace.spectra.axes[0], limits
    labels, room = _labels(trace, limits, inset), int(_LABELS_AN_INCH * inches[0])
    integrals = integrals_of(trace.multiplets, axis) if is_integrable(axis) else []
    integrals = [one for one in integrals if low <= one.low_ppm and one.high_ppm <= high]
    above = 1.2 * _LEADER_INCHES + _LETTER_INCHES * max(map(len, labels.values()), default=0)
    below = _COUNTS_INCHES if integrals else 0.02
    ratios = [above, max(inches[1] - above - below - _AXIS_INCHES, above), below]
    marks, main, counts = figure.subplots(3, sharex=True, height_ratios=ratios)
    shifts, data = trace.scaled(limits)
    main.plot(shifts, scale * data, color="black", linewidth=0.5, gid="spectrum")
    bottom = max(min(scale * data.min(), 0), -1) - 0.02
    main.set(xlim=(high, low), ylim=(bottom, _HEADROOM))
    main.set_axis_off()
    draw_upright_labels(marks, labels, limits, room=room, rise=_LEADER_INCHES / above, size=_LABEL_POINTS, colour="0.3")
    _draw_curves(main, trace.spectra, integrals)
    _draw_counts(counts, integrals, limits, int(room * _LABEL_POINTS / _COUNT_POINTS))
    _draw_axis(counts, trace.spectra, inset)


def draw_stacked(
    figure: SubFigure, traces: Sequence[Trace], limits: view.Limits, scale: float, names: Sequence[str], inset: bool
) -> None:
    """The first at the bottom, each scaled to its own compound. What is taller is cut off below the next."""
    panel, step = figure.subplots(), _HEADROOM + 0.1
    least = -0.05
    for at, trace in enumerate(traces):
        shifts, data = trace.scaled(limits)
        heights = at * step + np.clip(scale * data, -1, _HEADROOM)
        panel.plot(shifts, heights, color="black", linewidth=0.5, gid="spectrum")
        least = min(least, heights.min() - 0.05)
    for at, name in enumerate(names):
        panel.text(0.005, at * step + 0.85, printable(name), transform=panel.get_yaxis_transform(), size=9)
    panel.set(xlim=limits[::-1], ylim=(least, len(traces) * step))
    _draw_axis(panel, traces[0].spectra, inset)


def _labels(trace: Trace, limits: view.Limits, inset: bool) -> dict[float, str]:
    """By their shifts: one for each signal of known origin, then the compound's lines."""
    axis, (low, high) = trace.spectra.axes[0], limits
    span_decimals = int(np.clip(np.ceil(2.3 - np.log10(high - low)), 1, 6))
    decimals = max(span_decimals, 2 + (inset and axis.nucleus == "1H"))
    named = [
        (row["x_ppm"], trace.solvent if row["origin"] == "solvent" else printable(row["origin"]))
        for row in trace.multiplets
        if row["origin"] and is_drawn(row)
    ]
    given = view.labels_of(trace.peaks)
    rows = [*np.flatnonzero((given != "") & ~view.flagged(trace.peaks, "absent")), *trace.lines]
    named += [(trace.peaks["x_ppm"][row], given[row]) for row in rows]
    texts: dict[str, float] = {}  # lines that read the same share a label
    for shift, name in named:
        if low <= shift <= high:
            texts.setdefault(f"{shift_text(shift, decimals)} {name}".strip(), float(shift))
    return {shift: text for text, shift in texts.items()}


def _draw_curves(panel: Axes, spectra: Spectra, integrals: Sequence[Integral]) -> None:
    """Each is the running sum of the data, and rises in proportion to its count, which includes the tails."""
    largest = max((abs(one.nuclei) for one in integrals), default=0) or 1.0
    mhz = spectra.axes[0].reference_mhz
    margin = _CURVE_MARGIN_HZ / mhz * (mhz > 1)
    for at, one in enumerate(integrals):
        low = max([one.low_ppm - margin, *((one.low_ppm + other.high_ppm) / 2 for other in integrals[:at])])
        high = min([one.high_ppm + margin, *((one.high_ppm + other.low_ppm) / 2 for other in integrals[at + 1 :])])
        part = view.cropped(spectra, [(low, high)])
        running = np.cumsum(part.data[::-1])
        rise = (running - running[0]) / (np.ptp(running) or 1.0) * _CURVE_RISE * abs(one.nuclei) / largest
        panel.plot(part.shifts_ppm[0][::-1], _CURVE_FROM + rise, color=_INTEGRAL, linewidth=0.6, gid="integral")


def _draw_counts(panel: Axes, integrals: Sequence[Integral], limits: view.Limits, room: int) -> None:
    """A bracket under each range, and a leader to its count."""
    low, high = limits
    gap = (high - low) / max(room, len(integrals))
    centres = np.array([(one.low_ppm + one.high_ppm) / 2 for one in integrals])
    strokes = []
    for one, centre, place in zip(
        integrals, centres, spread_out(centres, gap, low + gap / 2, high - gap / 2), strict=True
    ):
        strokes.append([(one.low_ppm, 1), (one.low_ppm, 0.92), (one.high_ppm, 0.92), (one.high_ppm, 1)])
        strokes.append([(centre, 0.92), (centre, 0.87), (place, 0.74)])
        count = shift_text(one.nuclei, 2)
        panel.text(place, 0.7, count, rotation=90, ha="center", va="top", size=_COUNT_POINTS, color=_INTEGRAL)
    panel.add_collection(LineCollection(strokes, colors=_INTEGRAL, linewidths=0.5, clip_on=False), autolim=False)
    panel.set(ylim=(0, 1))


def _draw_axis(panel: Axes, spectra: Spectra, inset: bool) -> None:
    panel.spines[["top", "left", "right"]].set_visible(False)
    panel.set(yticks=[], xlabel="" if inset else view.axis_title(spectra.axes[0], 0))
    panel.xaxis.set_major_locator(MaxNLocator(5 if inset else 14, steps=[1, 2, 5, 10]))
    panel.tick_params(labelsize=7 if inset else 9)
