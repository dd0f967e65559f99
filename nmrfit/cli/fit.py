"""`nmrfit fit`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import Failures
from nmrfit.cli.options import config_files, config_options, jobs_option
from nmrfit.cli.outputs import Outputs, output_options
from nmrfit.cli.several import in_order

if TYPE_CHECKING:
    from nmrfit.config.schema import Config
    from nmrfit.model.result import Result
    from nmrfit.pipeline.run import Progress


@click.command()
@click.argument("sources", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False))
@config_options()
@output_options
@jobs_option
def fit(sources: tuple[str, ...], config: Config, outputs: Outputs, jobs: int) -> None:
    """Find the lines in each INPUT and write them as a table.

    An INPUT is a Bruker, Varian or Spinsolve folder, a JEOL, JCAMP-DX or NMRPipe FID (- is standard input), a complex
    .npy array, or a zip archive that holds one of these.

    Several inputs give one table with a `source` column, and a file each for --diagnostics and --plot: fit.png
    becomes fit-NAME.png. An input that fails does not stop the others.

    \b
    Examples:
      nmrfit fit sample/10 --plot fit.png
      nmrfit fit sample/10 --reference 7.26 --normalise 2.2:2.4=3
      nmrfit fit hsqc.fid --region 6:10 -o peaks.tab
    """
    from nmrfit.writers.peak_list import PeakList

    lists: list[PeakList] = []
    failures, planned = Failures(), outputs.for_each(sources, also_read=config_files(config))
    for source, files, outcome in zip(sources, planned, in_order(partial(_fitted, config), sources, jobs), strict=True):
        with failures.noted(source):
            result = outcome()
            lists.append(PeakList.of(result))
            files.write_extras(result)
    outputs.write_table(lists, len(sources) > 1)
    failures.exit_if_any()


def _fitted(config: Config, source: str, jobs: int, progress: Progress) -> Result:
    from nmrfit.api import read
    from nmrfit.series.aligned import fit_aligned

    progress("Reading", 0)
    return fit_aligned(read(source, config), config, jobs=jobs, progress=progress)
