"""`nmrfit series`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import note, progress_bar
from nmrfit.cli.options import config_files, config_options, jobs_option
from nmrfit.cli.outputs import Outputs, output_options
from nmrfit.cli.series_options import AMPLITUDE_MODELS, series_options, values_files

if TYPE_CHECKING:
    from nmrfit.config.schema import Config
    from nmrfit.series.request import SeriesRequest


@click.command()
@click.argument("sources", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False))
@series_options(AMPLITUDE_MODELS)
@click.option("--drift/--no-drift", default=True, help="Take out drifts of field and phase.  [default: on]")
@config_options()
@output_options
@jobs_option
def series(
    sources: tuple[str, ...], curve: SeriesRequest, drift: bool, config: Config, outputs: Outputs, jobs: int
) -> None:
    """Fit one set of lines to many spectra, and list each line's amplitude in each.

    Give one pseudo-2-D or pseudo-3-D data set, or several 1-D or 2-D inputs in order. With --model the table also
    has `rate` and `rate_err`, per unit of the values; for diffusion, per unit of their square.

    \b
    Examples:
      nmrfit series t1/10 --model recovery --plot t1.png
      nmrfit series plane?.fid --peaks amides.list --values delays.txt --model decay -o r2.tsv
      nmrfit series dosy/3 --model diffusion --exclude 4.5:4.9
    """
    from nmrfit.api import read
    from nmrfit.series.aligned import fit_aligned
    from nmrfit.series.inputs import described, joined, with_clock_times
    from nmrfit.series.rates import check_model, with_rates
    from nmrfit.writers.peak_list import PeakList

    (files,) = outputs.for_each(sources[:1], [*sources[1:], *values_files(), *config_files(config)])
    with progress_bar(sources[0] + " …" * (len(sources) > 1)) as progress:
        progress("Reading", 0)
        parts = [read(source, config) for source in sources]
        fid = joined(parts, compared=curve.model in AMPLITUDE_MODELS)
        if curve.model == "decay" and curve.values is None:
            fid = with_clock_times(fid, parts)
        del parts
        fid = described(fid, curve, one_run=len(sources) == 1)
        if curve.model:
            check_model(fid, curve.model)
        result = fit_aligned(fid, config, drift=drift, jobs=jobs, progress=progress)
        if curve.model:
            result = with_rates(result, curve.model)
        progress("Writing", 1)
        files.write_extras(result)
    if result.drift is not None:
        note(result.drift.summary)
    outputs.write_table([PeakList.of(result)])
