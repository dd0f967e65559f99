"""The picture of a fit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.figure import Figure, SubFigure

from nmrfit.model.projections import ProjectionResult
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.contours import draw_contours, draw_pseudo_spectra
from nmrfit.writers.pictures.multiplets import close_views, draw_close_views, drawn_rows
from nmrfit.writers.pictures.projections import projections_figure
from nmrfit.writers.pictures.series import series_bands
from nmrfit.writers.pictures.spectra import spectra_of
from nmrfit.writers.pictures.style import rendered
from nmrfit.writers.pictures.traces import draw_traces
from nmrfit.writers.text import printable

_WIDTH_INCHES = 10
_MOST_TITLE_LETTERS = 85
_MOST_PSEUDO_SPECTRA_IN_A_ROW = 3

Band = tuple[float, Callable[[SubFigure], None]]  # its height in inches, and what draws it


def picture_bytes(
    result: Result | ProjectionResult,
    kind: str,
    regions: Sequence[ShiftRange] = (),
    multiplets: PeakTable | None = None,
) -> bytes:
    """`kind` is png, pdf or svg."""
    if isinstance(result, Result):
        return rendered(partial(figure_of, result, regions, multiplets), kind)
    return rendered(partial(projections_figure, result, regions), kind)


def figure_of(result: Result, regions: Sequence[ShiftRange] = (), multiplets: PeakTable | None = None) -> Figure:
    spectra, result = spectra_of(result), view.as_seen(result)
    multiplets = None if multiplets is None else view.aliased(multiplets, spectra.axes)
    limits = view.view_limits(result.peaks, spectra, regions)
    height, draw = {1: (5.6, draw_traces), 2: (5.4, draw_contours)}.get(len(spectra.axes), (3.9, draw_contours))
    bands: list[Band] = [(height, partial(draw, result=result, whole=spectra, limits=limits, multiplets=multiplets))]
    if multiplets is not None and len(spectra.axes) == 1:
        views = close_views(drawn_rows(multiplets, limits))
        bands += [(2.0, partial(draw_close_views, rows=rows, whole=spectra)) for rows in views]
    bands += series_bands(result, limits)
    for first in range(0, len(result.pseudo_spectra), _MOST_PSEUDO_SPECTRA_IN_A_ROW):
        planes = result.pseudo_spectra[first : first + _MOST_PSEUDO_SPECTRA_IN_A_ROW]
        bands.append((3.2, partial(draw_pseudo_spectra, planes=planes)))
    heights = [height for height, _ in bands]
    figure = Figure(figsize=(_WIDTH_INCHES, sum(heights)), layout="constrained")
    parts = figure.subfigures(len(bands), squeeze=False, height_ratios=heights)[:, 0]
    for part, (_, draw_band) in zip(parts, bands, strict=True):
        draw_band(part)
    source, caption = printable(result.fid.source), view.caption(result.peaks, spectra)
    room = max(_MOST_TITLE_LETTERS - len(caption), 30)
    figure.suptitle(
        f"{source if len(source) <= room else '…' + source[-room:]}  ·  {caption}", x=0.01, ha="left", size=9
    )
    return figure
