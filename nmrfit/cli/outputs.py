"""The table, the diagnostics file and the picture of a command that fits."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nmrfit.cli.console import end_in_doubt, naming, note, warn
from nmrfit.cli.options import OUTPUT_FILE, Command, Decorator, stacked, strict_option
from nmrfit.cli.targets import check_targets, is_standard_output, one_for_each, send, send_tab_separated
from nmrfit.model.errors import ConfigError
from nmrfit.writers.formats import ALL_FORMATS, FORMATS, format_of, picture_kind_of, table_bytes

if TYPE_CHECKING:
    from nmrfit.model.projections import ProjectionResult
    from nmrfit.model.result import Result
    from nmrfit.model.table import PeakTable
    from nmrfit.writers.peak_list import PeakList


def _table_options(formats: Collection[str]) -> Decorator:
    return stacked(
        click.option(
            "-f",
            "--format",
            "table_format",
            type=click.Choice(list(formats)),
            metavar="FORMAT",
            help=f"{', '.join(formats)}.  [default: from the suffix of -o, or tsv]",
        ),
        click.option("-o", "--output", type=OUTPUT_FILE, help="Write the table here, not to standard output."),
    )


@dataclass(frozen=True, slots=True)
class Outputs:
    table_format: str
    table: Path | None = None
    diagnostics: Path | None = None
    plot: Path | None = None
    strict: bool = False

    def for_each(
        self, sources: Sequence[str], also_read: Iterable[str | Path] = (), also_written: Sequence[Path | None] = ()
    ) -> list[Outputs]:
        """The files of each result to come, once it is sure that they can be written."""
        if len(sources) > 1 and not ALL_FORMATS[self.table_format].holds_several:
            able = ", ".join(name for name, known in FORMATS.items() if known.holds_several)
            raise ConfigError(f"a {self.table_format} table holds one spectrum; for several inputs use {able}")
        piped = [path for path in (self.table or Path("-"), self.diagnostics, self.plot, *also_written) if path]
        if sum(map(is_standard_output, piped)) > 1:
            raise ConfigError("two outputs cannot go to standard output; give the table a file with -o")
        picture_kind_of(self.plot)
        stored, drawn = one_for_each(self.diagnostics, sources), one_for_each(self.plot, sources)
        check_targets([self.table, *stored, *drawn, *also_written], [*sources, *also_read])
        return [replace(self, diagnostics=file, plot=picture) for file, picture in zip(stored, drawn, strict=True)]

    def write_extras(self, result: Result | ProjectionResult, multiplets: PeakTable | None = None) -> None:
        """The result's warnings, its diagnostics file and its picture."""
        for warning in result.warnings:
            warn(naming(result.fid.source, warning))
        if self.diagnostics is not None:
            from nmrfit.writers.diagnostics import diagnostics_bytes

            send(diagnostics_bytes(result), self.diagnostics)
        if self.plot is not None:
            from nmrfit.writers.pictures.figure import picture_bytes

            send(picture_bytes(result, picture_kind_of(self.plot), multiplets=multiplets), self.plot)

    def write_table(self, lists: Sequence[PeakList], several: bool = False, rows: str = "peaks") -> None:
        """With no list, every input having failed, an earlier file is left as it is."""
        if not lists:
            return
        deliver = send_tab_separated if self.table_format == "tsv" else send
        deliver(table_bytes(self.table_format, lists, several), self.table)
        if self.table is not None:
            note(f"{sum(len(listed.peaks) for listed in lists)} {rows} written to {self.table}")
        if self.strict and any(listed.doubts for listed in lists):
            end_in_doubt()


def output_options_for(formats: Collection[str]) -> Decorator:
    """Add -f, -o, --diagnostics, --plot and --strict. The command gets one argument, `outputs`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(
            table_format: str | None,
            output: Path | None,
            diagnostics: Path | None,
            plot: Path | None,
            strict: bool,
            **arguments: Any,
        ) -> None:
            if (chosen := table_format or format_of(output)) not in formats:
                raise ConfigError(f"{output}: {chosen} is for lines alone; choose -f from {', '.join(formats)}")
            command(outputs=Outputs(chosen, output, diagnostics, plot, strict), **arguments)

        return stacked(
            _table_options(formats),
            click.option(
                "--diagnostics",
                metavar="FILE.h5",
                type=OUTPUT_FILE,
                help="Keep the whole fit, for plot, report and export.",
            ),
            click.option("--plot", type=OUTPUT_FILE, help="Draw the fit: a .png, .pdf or .svg file."),
            strict_option,
        )(gathered)

    return decorate


output_options = output_options_for(FORMATS)
