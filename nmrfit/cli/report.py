"""`nmrfit report`."""

from __future__ import annotations

import os
from pathlib import Path

import click

from nmrfit.cli.console import Failures, note, progress_bar
from nmrfit.cli.options import OUTPUT_FILE
from nmrfit.cli.targets import check_targets, send
from nmrfit.model.errors import NmrfitError


@click.command()
@click.argument("source", metavar="FILE.h5|FOLDER", type=click.Path(readable=False, path_type=Path))
@click.option("-o", "--output", type=OUTPUT_FILE, help="The page.  [default: FILE.html, or FOLDER/index.html]")
def report(source: Path, output: Path | None) -> None:
    """Write a web page that needs no network: the spectrum to zoom into, the table and the settings.

    Given the output folder of a batch, write a page for each experiment, and an index of them all.
    """
    failures = Failures()
    if source.is_dir():
        output = output or source / "index.html"
        _write_index(source, output, failures)
    else:
        output = output or source.with_suffix(".html")
        _write_page(source, output)
    note(f"report written to {output}")
    failures.exit_if_any()


def _write_page(file: Path, page: Path) -> None:
    from nmrfit.model.projections import ProjectionResult
    from nmrfit.multiplets.api import multiplets_to_draw
    from nmrfit.writers.diagnostics import read_diagnostics
    from nmrfit.writers.report.page import page_bytes

    result = read_diagnostics(file)
    if isinstance(result, ProjectionResult):
        raise NmrfitError(f"{file}: holds a set of projections, for which there is no report; use plot or export")
    check_targets([page], [file, result.fid.source])
    send(page_bytes(result, multiplets_to_draw(result)), page)


def _write_index(folder: Path, index: Path, failures: Failures) -> None:
    from nmrfit.batch.ledger import DIAGNOSTICS, PAGE, Ledger
    from nmrfit.writers.report.index import index_bytes

    outcomes = Ledger(folder).outcomes()
    if outcomes is None:
        raise NmrfitError(f"{folder}: is not the --out folder of `nmrfit batch`")
    done = [outcome.source for outcome in outcomes if outcome.status == "done"]
    check_targets([index], [folder / name / DIAGNOSTICS for name in done])
    links = {}
    with progress_bar(str(folder)) as progress:
        for number, name in enumerate(done):
            progress(name, number / len(done))
            file, page = folder / name / DIAGNOSTICS, folder / name / PAGE
            with failures.noted(str(file)):
                if not (page.is_file() and file.is_file() and page.stat().st_mtime_ns >= file.stat().st_mtime_ns):
                    _write_page(file, page)
                links[name] = Path(os.path.relpath(page, index.parent)).as_posix()
    send(index_bytes(folder.resolve().name, outcomes, links), index)
