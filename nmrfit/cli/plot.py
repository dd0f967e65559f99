"""`nmrfit plot`."""

from __future__ import annotations

from pathlib import Path

import click

from nmrfit.cli.console import note
from nmrfit.cli.options import OUTPUT_FILE
from nmrfit.cli.targets import check_targets, send
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.writers.formats import PICTURE_KINDS, picture_kind_of


@click.command()
@click.argument("file", metavar="FILE.h5", type=click.Path(readable=False, path_type=Path))
@click.option(
    "-f", "--format", "kind", type=click.Choice(PICTURE_KINDS), help="[default: from the suffix of -o, or png]"
)
@click.option("-o", "--output", type=OUTPUT_FILE, help="The picture; - for standard output.  [default: FILE.png]")
@click.option(
    "--region", metavar="FROM:TO", multiple=True, help="Zoom to this range in ppm; y=105:130 for another axis."
)
@click.option("--multiplets", is_flag=True, help="Draw the multiplets, each with its integral and coupling tree.")
def plot(file: Path, kind: str | None, output: Path | None, region: tuple[str, ...], multiplets: bool) -> None:
    """Draw the fit that a diagnostics file holds.

    \b
    Examples:
      nmrfit plot fit.h5 -o fit.pdf
      nmrfit plot hsqc.h5 --region 7.5:9 --region y=115:125 -o zoom.png
    """
    from nmrfit.model.ranges import parse_range
    from nmrfit.writers.diagnostics import read_diagnostics

    try:
        regions = [parse_range(text) for text in region]
    except ValueError as error:
        raise ConfigError(f"--region: {error}") from error
    kind = kind or picture_kind_of(output)
    result = read_diagnostics(file)
    output = output or file.with_suffix(f".{kind}")
    check_targets([output], [file, result.fid.source])

    from nmrfit.multiplets.api import multiplets_to_draw
    from nmrfit.writers.pictures.figure import picture_bytes

    try:
        picture = picture_bytes(result, kind, regions, multiplets_to_draw(result) if multiplets else None)
    except NmrfitError as error:
        raise NmrfitError(f"{file}: {error}") from error
    send(picture, output)
    note(f"picture written to {output}")
