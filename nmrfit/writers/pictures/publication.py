"""The figure for a paper's supporting information: the phased data alone."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from nmrfit.model.errors import NmrfitError
from nmrfit.model.multiplets import Analysis
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.result import Result
from nmrfit.writers.acs import nominal_mhz
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.annotated import Trace, draw_annotated, draw_stacked
from nmrfit.writers.pictures.contours import draw_levels
from nmrfit.writers.pictures.labels import draw_point_labels
from nmrfit.writers.pictures.spectra import Spectra, spectra_of
from nmrfit.writers.pictures.style import rendered
from nmrfit.writers.text import printable

_WIDTH_INCHES = 10.0
_MAIN_INCHES, _INSET_INCHES, _STACKED_INCHES = 5.6, 2.6, 0.7
_PLANE_INCHES = (8.0, 7.0)
_INSETS_IN_A_ROW = 4
_WEAKEST_SHARE = 0.25  # of the peaks in 2-D: contours low enough for them would run the others together
_LETTERS_AN_INCH = 10
_USUAL_PPM = {"1H": (-0.5, 10.0), "13C": (-5.0, 200.0)}  # shown even where empty, as evidence of purity
_OVERLAY_COLOURS = ("#0072B2", "#D55E00", "#000000", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999999")


@dataclass(frozen=True, slots=True)
class Layout:
    title: str | None = None  # None for the nucleus, frequency and solvent
    names: tuple[str, ...] = ()  # of each spectrum, where there are several
    regions: tuple[ShiftRange, ...] = ()
    insets: tuple[ShiftRange, ...] = ()
    scale: float = 1.0  # at 1 the compound's tallest line fills the height; in 2-D it divides the contour levels
    broadening_hz: float = 0.0


def publication_bytes(drawn: Sequence[Analysis | Result], kind: str, layout: Layout) -> bytes:
    """`drawn` holds the analysis of each 1-D spectrum, or the result of each 2-D."""
    return rendered(partial(publication_figure, drawn, layout), kind)


def publication_figure(drawn: Sequence[Analysis | Result], layout: Layout) -> Figure:
    results = [view.as_seen(one.result if isinstance(one, Analysis) else one) for one in drawn]
    _check_alike(results)
    spectra = [spectra_of(result, layout.broadening_hz) for result in results]
    if len(results[0].fid.axes) == 1:
        analyses = [one for one in drawn if isinstance(one, Analysis)]
        figure = _traces_figure([Trace.of(*pair) for pair in zip(analyses, spectra, strict=True)], layout)
    else:
        figure = _planes_figure(results, spectra, layout)
    title = _conditions(results) if layout.title is None else layout.title
    letters = int(_LETTERS_AN_INCH * figure.get_figwidth())
    lines = [wrapped for line in title.splitlines() for wrapped in textwrap.wrap(printable(line), letters)]
    if lines:
        figure.suptitle("\n".join(lines), x=0.012, ha="left", size=11)
    if notes := dict.fromkeys(note for one in spectra for note in one.notes):
        figure.supxlabel("; ".join(notes), x=0.988, ha="right", size=6, color="0.4")
    return figure


def _check_alike(results: Sequence[Result]) -> None:
    kinds = ["-".join(axis.nucleus or "?" for axis in result.fid.axes) for result in results]
    if len(set(kinds)) > 1:
        raise NmrfitError(f"spectra of {' and '.join(dict.fromkeys(kinds))} share no axes; draw them apart")
    if len(results[0].fid.axes) > 2:
        raise NmrfitError("the publication style is for 1-D and 2-D spectra; use --style fit")


def _conditions(results: Sequence[Result]) -> str:
    """Such as "¹H NMR (500 MHz, CDCl₃)", with only what all of the spectra share."""
    axes = results[0].fid.axes
    if not all(axis.nucleus for axis in axes):
        return ""
    fields = {f"{nominal_mhz(result.fid.axes[0]):.0f} MHz" for result in results}
    solvents = {view.solvent_text(result.fid.solvent) for result in results}
    shared = ", ".join(filter(None, (min(values) for values in (fields, solvents) if len(values) == 1)))
    nuclei, decoupled = (
        "–".join(axis.nucleus for axis in axes),
        {result.fid.acquisition.decoupled for result in results},
    )
    if len(axes) == len(decoupled) == 1 and min(decoupled) not in ("", nuclei):
        nuclei += f"{{{min(decoupled)}}}"
    return f"{view.superscript(nuclei)} NMR" + f" ({shared})" * bool(shared)


def _traces_figure(traces: Sequence[Trace], layout: Layout) -> Figure:
    insets = sorted(layout.insets, key=lambda inset: -inset.high_ppm)
    rows = [insets[first : first + _INSETS_IN_A_ROW] for first in range(0, len(insets), _INSETS_IN_A_ROW)]
    heights = [_INSET_INCHES] * len(rows) + [max(_MAIN_INCHES - 1.2 * bool(rows), _STACKED_INCHES * len(traces))]
    figure = Figure(figsize=(_WIDTH_INCHES, sum(heights)), layout="constrained")
    *above, main = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]

    def draw(part: SubFigure, limits: view.Limits, inches: tuple[float, float], inset: bool) -> None:
        scale = 1.0 if inset else layout.scale
        if len(traces) == 1:
            draw_annotated(part, traces[0], limits, scale, inches, inset)
        else:
            draw_stacked(part, traces, limits, scale, () if inset else layout.names, inset)

    for band, row in zip(above, rows, strict=True):
        for part, inset in zip(band.subfigures(1, len(row), squeeze=False, wspace=0.03)[0], row, strict=True):
            draw(part, _x_limits(traces, [inset]), (_WIDTH_INCHES / len(row), _INSET_INCHES), inset=True)
    draw(main, _x_limits(traces, layout.regions), (_WIDTH_INCHES, heights[-1]), inset=False)
    return figure


def _x_limits(traces: Sequence[Trace], regions: Sequence[ShiftRange]) -> view.Limits:
    ends = [end for trace in traces for end in view.view_limits(trace.peaks, trace.spectra, regions)[0]]
    if not regions:
        for trace in traces:
            usual = _USUAL_PPM.get(trace.spectra.axes[0].nucleus, ())
            ends += np.clip(usual, *trace.spectra.shifts_ppm[0][[0, -1]]).tolist()
    return min(ends), max(ends)


def _planes_figure(results: Sequence[Result], spectra: Sequence[Spectra], layout: Layout) -> Figure:
    """One spectrum with both signs, or several in a colour each."""
    if layout.insets:
        raise NmrfitError("insets are for 1-D spectra; draw a part of a 2-D with --region")
    pairs = list(zip(results, spectra, strict=True))
    ends = np.array([view.view_limits(result.peaks, whole, layout.regions) for result, whole in pairs])
    limits = [(float(along.min()), float(along.max())) for along in np.moveaxis(ends, 1, 0)]
    figure = Figure(figsize=_PLANE_INCHES, layout="constrained")
    panel, keys = figure.subplots(), []
    for at, (result, whole) in enumerate(pairs):
        colour, shown = _OVERLAY_COLOURS[at % len(_OVERLAY_COLOURS)], view.cropped(whole, limits)
        levels = view.contour_levels(result.peaks, whole, limits, _WEAKEST_SHARE) / layout.scale
        colours = (colour, view.COLOURS["negative"] if len(pairs) == 1 else colour)
        draw_levels(panel, shown.shifts_ppm[0], shown.shifts_ppm[1], shown.data.T, levels, colours)
        keys.append(Line2D([], [], color=colour))
    peaks, axes = results[0].peaks, spectra[0].axes
    panel.set(xlim=limits[0][::-1], xlabel=view.axis_title(axes[0], 0))
    panel.set(ylim=limits[1][::-1], ylabel=view.axis_title(axes[1], 1))
    seen = view.in_view(peaks, limits) & ~view.flagged(peaks, "absent")
    draw_point_labels(
        panel, view.positions_ppm(peaks, 2)[seen], view.labels_of(peaks)[seen].tolist(), 0.85 * np.array(_PLANE_INCHES)
    )
    if len(pairs) > 1 and layout.names:
        figure.legend(keys, list(map(printable, layout.names)), loc="outside right center", fontsize=8)
    return figure
