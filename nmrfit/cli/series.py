"""`nmrfit series`."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import note, progress_bar
from nmrfit.cli.options import config_files, config_options, jobs_option
from nmrfit.cli.outputs import Outputs, output_options
from nmrfit.cli.series_options import AMPLITUDE_MODELS, series_options, values_files
from nmrfit.model.errors import ConfigError, NmrfitError

if TYPE_CHECKING:
    from nmrfit.config.schema import Config
    from nmrfit.model.fid import Series
    from nmrfit.series.request import SeriesRequest


@click.command()
@click.argument("sources", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False))
@series_options((*AMPLITUDE_MODELS, "binding"))
@click.option("--follow", is_flag=True, help="Let each peak move and change width from one spectrum to the next.")
@click.option(
    "--host", metavar="C|FILE", help="Binding: the observed molecule's concentration, or one for each spectrum."
)
@click.option("--drift/--no-drift", default=True, help="Take out drifts of field and phase.  [default: on]")
@config_options()
@output_options
@jobs_option
def series(
    sources: tuple[str, ...],
    curve: SeriesRequest,
    follow: bool,
    host: str | None,
    drift: bool,
    config: Config,
    outputs: Outputs,
    jobs: int,
) -> None:
    """Fit one set of lines to many spectra, and list each line's amplitude in each.

    Give one pseudo-2-D or pseudo-3-D data set, or several 1-D or 2-D inputs in order. With --model the table also
    has `rate` and `rate_err`, per unit of the values; for diffusion, per unit of their square. With --model binding it
    has `kd` and `kd_err`, in the unit of the values.

    \b
    Examples:
      nmrfit series t1/10 --model recovery --plot t1.png
      nmrfit series plane?.fid --peaks amides.list --values delays.txt --model decay -o r2.tsv
      nmrfit series dosy/3 --model diffusion --exclude 4.5:4.9
      nmrfit series steps/? --peaks free.list --values ligand.txt --model binding --host 100
    """
    from nmrfit.api import read
    from nmrfit.series.run import fit_series, series_of, summaries
    from nmrfit.writers.peak_list import PeakList

    if (host is None) == (curve.model == "binding"):
        raise ConfigError("--model binding and --host need each other")
    if follow and curve.model in ("recovery", "ratio"):
        raise ConfigError(f"--model {curve.model} needs signs, and with --follow each spectrum is taken as upright")
    curve = replace(curve, follow=follow, drift=drift, host=None if host is None else _concentrations(host))
    (files,) = outputs.for_each(
        sources[:1], [*sources[1:], *filter(None, [host]), *values_files(), *config_files(config)]
    )
    with progress_bar(sources[0] + " …" * (len(sources) > 1)) as progress:
        progress("Reading", 0)
        result = fit_series(
            series_of([read(source, config) for source in sources], curve), config, curve, jobs, progress
        )
        progress("Writing", 1)
        files.write_extras(result)
    for summary in summaries(result):
        note(summary)
    outputs.write_table([PeakList.of(result)])


def _concentrations(host: str) -> Series:
    """A number, which may have a unit, or a file of them."""
    from nmrfit.files.lists import parse_values, read_values

    if Path(host).exists() or not re.match(r"[-+.0-9]", host):
        return read_values(host)
    try:
        return parse_values(host, "--host")
    except NmrfitError as error:
        raise ConfigError(f"--host: {str(error).removeprefix('line 1: ')}") from None
