"""`nmrfit export`."""

from __future__ import annotations

from pathlib import Path

import click

from nmrfit.cli.console import Failures
from nmrfit.cli.outputs import Outputs, table_options
from nmrfit.writers.formats import format_of


@click.command()
@click.argument("files", metavar="FILE.h5...", nargs=-1, required=True, type=click.Path(readable=False))
@table_options
def export(files: tuple[str, ...], table_format: str | None, output: Path | None) -> None:
    """Write the peak table that a diagnostics file holds. Several files give one table with a `source` column.

    \b
    Examples:
      nmrfit export fit.h5 -o peaks.nef
      nmrfit export out/*/diagnostics.h5 -f csv
    """
    from nmrfit.writers.diagnostics import read_diagnostics
    from nmrfit.writers.peak_list import PeakList

    outputs, failures = Outputs(table_format or format_of(output), output), Failures()
    outputs.for_each(files)
    lists = []
    for file in files:
        with failures.noted(file):
            lists.append(PeakList.of(read_diagnostics(Path(file))))
    outputs.write_table(lists, len(files) > 1)
    failures.exit_if_any()
