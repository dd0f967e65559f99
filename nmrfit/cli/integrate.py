"""`nmrfit integrate`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import click

from nmrfit.cli.analyses import analyses_of, analysis_options
from nmrfit.cli.console import Failures
from nmrfit.cli.options import config_files, jobs_option
from nmrfit.cli.outputs import Outputs, output_options_for
from nmrfit.cli.series_options import values_files
from nmrfit.writers.formats import PLAIN_FORMATS

if TYPE_CHECKING:
    from nmrfit.config.schema import Config
    from nmrfit.series.request import SeriesRequest


@click.command()
@click.argument("sources", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option(
    "--range", "ranges", metavar="FROM:TO", multiple=True, required=True, help="A range in ppm. May be repeated."
)
@analysis_options
@output_options_for(PLAIN_FORMATS)
@jobs_option
def integrate(
    sources: tuple[str, ...],
    ranges: tuple[str, ...],
    reference: str | None,
    solvent: str | None,
    curve: SeriesRequest,
    config: Config,
    outputs: Outputs,
    jobs: int,
) -> None:
    """Sum the lines of each INPUT over each range, tails included, with an error bar.

    An INPUT is anything that `nmrfit fit` takes, or a diagnostics file, which is not fitted again.

    \b
    Examples:
      nmrfit integrate sample/10 --range 7.2:7.5 --range 3.6:3.9 --normalise 3.6:3.9=3
      nmrfit integrate out/*/diagnostics.h5 --reference tms --range 1.31:1.35 -o lactate.csv
    """
    from nmrfit.multiplets.analysis import integral_analysis
    from nmrfit.multiplets.request import Request
    from nmrfit.writers.peak_list import PeakList

    request = Request.of(config, ranges, reference, solvent=solvent)
    planned = outputs.for_each(sources, also_read=[*config_files(config), *values_files()])
    failures, lists = Failures(), []
    outcomes = analyses_of(sources, config, jobs, partial(integral_analysis, request=request), curve)
    for source, outcome, files in zip(sources, outcomes, planned, strict=True):
        with failures.noted(source):
            analysis = outcome()
            lists.append(PeakList.of_analysis(analysis, source))
            files.write_extras(analysis.result)
    outputs.write_table(lists, len(sources) > 1, "integrals")
    failures.exit_if_any()
