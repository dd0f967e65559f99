"""`nmrfit multiplets`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nmrfit.cli.analyses import analyses_of, analysis_options
from nmrfit.cli.console import Failures, naming, warn
from nmrfit.cli.options import OUTPUT_FILE, config_files, jobs_option
from nmrfit.cli.outputs import Outputs, output_options_for
from nmrfit.cli.series_options import values_files
from nmrfit.cli.targets import one_for_each, send
from nmrfit.writers.formats import MULTIPLET_FORMATS

if TYPE_CHECKING:
    from nmrfit.config.schema import Config
    from nmrfit.series.request import SeriesRequest


@click.command()
@click.argument("sources", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option(
    "--range", "ranges", metavar="FROM:TO", multiple=True, help="Make one multiplet of this range. May be repeated."
)
@click.option("--structure", metavar="SMILES|FILE", help="What the compound is: SMILES, or a MOL or SDF file.")
@click.option("--edits", metavar="FILE", help="A YAML list of corrections, each to one range.")
@click.option("--substances", metavar="FILE", help="A YAML file of further solvents and impurities.")
@analysis_options
@output_options_for(MULTIPLET_FORMATS)
@click.option("--report", metavar="FILE.html", type=OUTPUT_FILE, help="Write a web page with these multiplets.")
@click.option("--write-system", metavar="FILE.yaml", type=OUTPUT_FILE, help="Write a start for `nmrfit spins`.")
@jobs_option
def multiplets(
    sources: tuple[str, ...],
    ranges: tuple[str, ...],
    structure: str | None,
    edits: str | None,
    substances: str | None,
    reference: str | None,
    solvent: str | None,
    curve: SeriesRequest,
    config: Config,
    outputs: Outputs,
    report: Path | None,
    write_system: Path | None,
    jobs: int,
) -> None:
    """List the multiplets of each INPUT: shift, pattern, couplings and nuclei. In 2-D, list the cross peaks.

    An INPUT is anything that `nmrfit fit` takes, or a diagnostics file, which is not fitted again.

    \b
    Examples:
      nmrfit multiplets sample/10 --reference solvent -f acs
      nmrfit multiplets sample/10 --structure "CCOC(=O)/C=C/C" --edits mine.yaml -f acs --strict
      nmrfit multiplets fit.h5 --range 2.30:2.45 --normalise 3.7:3.8=3 --plot multiplets.png
    """
    from nmrfit.multiplets.analysis import multiplet_analysis
    from nmrfit.multiplets.request import Request
    from nmrfit.writers.acs import remarks_on
    from nmrfit.writers.peak_list import PeakList

    request = Request.of(config, ranges, reference, None, solvent, structure, edits, substances)
    request.check_ranges_apart()
    pages, systems = one_for_each(report, sources), one_for_each(write_system, sources)
    read = [*config_files(config), *values_files(), *filter(None, (structure, edits, substances))]
    planned = outputs.for_each(sources, also_read=read, also_written=[*pages, *systems])
    failures, lists = Failures(), []
    outcomes = analyses_of(sources, config, jobs, partial(multiplet_analysis, request=request), curve)
    for source, outcome, files, page, system in zip(sources, outcomes, planned, pages, systems, strict=True):
        with failures.noted(source):
            analysis = outcome()
            listed = PeakList.of_analysis(analysis, source)
            remarks = remarks_on(listed) if outputs.table_format == "acs" else ()
            for remark in (*analysis.doubts, *analysis.notes, *remarks):
                warn(naming(source, remark))
            lists.append(listed)
            files.write_extras(analysis.result, analysis.table)
            if page is not None:
                from nmrfit.writers.report.page import page_bytes

                send(page_bytes(analysis.for_display()), page)
            if system is not None:
                from nmrfit.spins.template import system_text

                send(system_text(analysis.table).encode(), system)
    outputs.write_table(lists, len(sources) > 1, "multiplets")
    failures.exit_if_any()
