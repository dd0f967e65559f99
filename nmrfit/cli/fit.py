"""`nmrfit fit`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import Failures, progress_bar
from nmrfit.cli.options import config_files, config_options, jobs_option
from nmrfit.cli.outputs import Outputs, output_options

if TYPE_CHECKING:
    from nmrfit.config.schema import Config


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
    from nmrfit.api import read
    from nmrfit.series.aligned import fit_aligned
    from nmrfit.writers.peak_list import PeakList

    several = len(sources) > 1
    lists: list[PeakList] = []
    failures, planned = Failures(), outputs.for_each(sources, also_read=config_files(config))
    for number, (source, files) in enumerate(zip(sources, planned, strict=True), 1):
        title = f"{source} ({number}/{len(sources)})" if several else source
        with failures.noted(source), progress_bar(title) as progress:
            progress("Reading", 0)
            result = fit_aligned(read(source, config), config, jobs=jobs, progress=progress)
            lists.append(PeakList.of(result))
            progress("Writing", 1)
            files.write_extras(result)
    outputs.write_table(lists, several)
    failures.exit_if_any()
