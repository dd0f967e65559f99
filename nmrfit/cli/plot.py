"""`nmrfit plot`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import takewhile
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import naming, note, warn
from nmrfit.cli.options import OUTPUT_FILE
from nmrfit.cli.targets import check_targets, send
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.writers.formats import PICTURE_KINDS, picture_kind_of

if TYPE_CHECKING:
    from nmrfit.model.multiplets import Analysis
    from nmrfit.model.projections import ProjectionResult
    from nmrfit.model.ranges import ShiftRange
    from nmrfit.model.result import Result
    from nmrfit.model.table import PeakTable


@click.command()
@click.argument("files", metavar="FILE.h5...", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option(
    "-f", "--format", "kind", type=click.Choice(PICTURE_KINDS), help="[default: from the suffix of -o, or png]"
)
@click.option("-o", "--output", type=OUTPUT_FILE, help="The picture; - for standard output.  [default: FILE.png]")
@click.option(
    "--region", metavar="FROM:TO", multiple=True, help="Zoom to this range in ppm; y=105:130 for another axis."
)
@click.option("--multiplets", is_flag=True, help="Draw the fit's multiplets, each with its integral and coupling tree.")
@click.option(
    "--style",
    type=click.Choice(["fit", "publication"]),
    help="Data, model and residual; or the data alone, with shifts and integrals. Several files, or any option below, "
    "choose publication.  [default: fit]",
)
@click.option("--title", metavar="TEXT", help="[default: nucleus, frequency and solvent]")
@click.option("--scale", type=float, metavar="FACTOR", help="Enlarge vertically; in 2-D, lower the contours.")
@click.option("--lb", "broadening_hz", type=float, metavar="HZ", help="Exponential line broadening on x.")
@click.option("--inset", metavar="FROM:TO", multiple=True, help="Add an expansion of this range. May be repeated.")
@click.option("--name", "names", metavar="TEXT", multiple=True, help="Name each of several spectra, in their order.")
def plot(
    files: tuple[Path, ...],
    kind: str | None,
    output: Path | None,
    region: tuple[str, ...],
    multiplets: bool,
    style: str | None,
    title: str | None,
    scale: float | None,
    broadening_hz: float | None,
    inset: tuple[str, ...],
    names: tuple[str, ...],
) -> None:
    """Draw the fit that a diagnostics file holds, or its spectrum for publication. Several files are stacked.

    \b
    Examples:
      nmrfit plot fit.h5 -o fit.pdf
      nmrfit plot hsqc.h5 --region 7.5:9 --region y=115:125 -o zoom.png
      nmrfit plot fit.h5 --title "Compound 3a" --inset 7.2:7.6 -o 3a.pdf
      nmrfit plot crude.h5 pure.h5 -o stack.svg
    """
    from nmrfit.writers.diagnostics import read_diagnostics

    regions, insets = _ranges("--region", region), _ranges("--inset", inset)
    implied = len(files) > 1 or bool(insets or names) or (title, scale, broadening_hz) != (None, None, None)
    if style == "fit" and implied:
        raise ConfigError("several files, --title, --scale, --lb, --inset and --name are for --style publication")
    publication = implied or style == "publication"
    if publication and multiplets:
        raise ConfigError("--multiplets is for --style fit; the publication style has integrals of its own")
    _check_layout(len(files), scale, broadening_hz, insets, names)
    if len(files) > 1 and output is None:
        raise ConfigError("name the picture of several files with -o")
    kind = kind or picture_kind_of(output)
    results = [read_diagnostics(file) for file in files]
    output = output or files[0].with_suffix(f".{kind}")
    check_targets([output], [*files, *(result.fid.source for result in results)])

    from nmrfit.writers.pictures.figure import picture_bytes
    from nmrfit.writers.pictures.publication import Layout, publication_bytes

    drawn = [_to_publish(file, result) for file, result in zip(files, results, strict=True)] if publication else []
    try:
        if publication:
            layout = Layout(title, names or _own_names(files), regions, insets, scale or 1.0, broadening_hz or 0.0)
            picture = publication_bytes(drawn, kind, layout)
        else:
            picture = picture_bytes(results[0], kind, regions, _multiplets_of(results[0]) if multiplets else None)
    except NmrfitError as error:
        raise NmrfitError(f"{', '.join(map(str, files))}: {error}") from error
    send(picture, output)
    note(f"picture written to {output}")


def _ranges(option: str, texts: Iterable[str]) -> tuple[ShiftRange, ...]:
    from nmrfit.model.ranges import parse_range

    try:
        return tuple(map(parse_range, texts))
    except ValueError as error:
        raise ConfigError(f"{option}: {error}") from error


def _check_layout(
    files: int, scale: float | None, broadening_hz: float | None, insets: Sequence[ShiftRange], names: Sequence[str]
) -> None:
    if scale is not None and not (isfinite(scale) and scale > 0):
        raise ConfigError(f"--scale must be above 0, not {scale:g}")
    if broadening_hz is not None and not (isfinite(broadening_hz) and broadening_hz >= 0):
        raise ConfigError(f"--lb must be 0 or more, not {broadening_hz:g}")
    if any(inset.axis for inset in insets):
        raise ConfigError("--inset takes a range on x")
    if names and (files == 1 or len(names) != files):
        raise ConfigError(f"--name is given once for each of several files, not {len(names)} for {files}; see --title")


def _multiplets_of(result: Result | ProjectionResult) -> PeakTable | None:
    from nmrfit.model.result import Result
    from nmrfit.multiplets.api import stored_analysis

    return stored_analysis(result).table if isinstance(result, Result) else None


def _to_publish(file: Path, result: Result | ProjectionResult) -> Analysis | Result:
    """The analysis of a 1-D, or else the result. The figure shows no verdict, so its doubts are told here."""
    from nmrfit.model.result import Result
    from nmrfit.multiplets.api import stored_analysis

    if not isinstance(result, Result):
        raise NmrfitError(f"{file}: holds a set of projections, which only --style fit draws")
    try:
        analysis = stored_analysis(result) if len(result.fid.axes) == 1 else None
    except NmrfitError as error:
        raise NmrfitError(naming(str(file), str(error))) from error
    for doubt in dict.fromkeys(result.doubts + (analysis.doubts if analysis else ())):
        warn(naming(str(file), doubt))
    return analysis or result


def _own_names(files: Sequence[Path]) -> tuple[str, ...]:
    """Each path less its suffix, and less the folders before and the name after that all of them share."""
    parts = [file.absolute().with_suffix("").parts for file in files]
    first = len(list(takewhile(lambda names: len(set(names)) == 1, zip(*(own[:-1] for own in parts), strict=False))))
    same_name = len({own[-1] for own in parts}) == 1
    return tuple("/".join(own[first : -1 if same_name else None]) or own[-1] for own in parts)
