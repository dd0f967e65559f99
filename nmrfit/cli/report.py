"""`nmrfit report`."""

from __future__ import annotations

import os
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import Failures, naming, note, progress_bar, warn
from nmrfit.cli.options import OUTPUT_FILE
from nmrfit.cli.targets import check_targets, send
from nmrfit.model.errors import NmrfitError

if TYPE_CHECKING:
    from nmrfit.model.multiplets import Analysis
    from nmrfit.model.result import Result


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


def _write_page(file: Path, page: Path, index: str | None = None, doubt: str = "") -> None:
    """`doubt` is a batch's, which may have had reasons that the file does not keep."""
    from nmrfit.model.projections import ProjectionResult
    from nmrfit.model.verdict import with_doubts
    from nmrfit.writers.diagnostics import read_diagnostics
    from nmrfit.writers.report.page import page_bytes

    result = read_diagnostics(file)
    if isinstance(result, ProjectionResult):
        raise NmrfitError(f"{file}: holds a set of projections, for which there is no report; use plot or export")
    check_targets([page], [file, result.fid.source])
    analysis = _analysis_of(result)
    if doubt and not (analysis.doubts or result.doubts):
        analysis = replace(analysis, result=with_doubts(analysis.result, doubt))
    send(page_bytes(analysis, index), page)


def _analysis_of(result: Result) -> Analysis:
    """A series has multiplets only where they were asked for: a doubt of their counts says nothing of its rates."""
    import numpy as np

    from nmrfit.model.multiplets import Analysis
    from nmrfit.model.table import PeakTable
    from nmrfit.multiplets.api import stored_analysis
    from nmrfit.series.request import SeriesRequest
    from nmrfit.series.sums import with_summed_rates

    if result.fid.spectra == 1 or result.request_yaml:
        try:
            return with_summed_rates(stored_analysis(result), SeriesRequest())
        except NmrfitError as error:  # the lines are still worth a page
            warn(naming(result.fid.source, cause := f"there are no multiplets: {error}"))
            result = replace(result, warnings=(*result.warnings, cause))
    return Analysis(result, PeakTable({"id": np.empty(0, dtype=int)}))


def _current_verdict(file: Path, page: Path, index: str) -> str | None:
    """What the page says; None where it must be written anew."""
    from nmrfit.writers.report.page import HEAD_BYTES, verdict_on_page

    try:
        if not page.is_file() or page.stat().st_mtime_ns < file.stat().st_mtime_ns:
            return None
        with page.open("rb") as opened:
            return verdict_on_page(opened.read(HEAD_BYTES), index)
    except OSError:  # writing it will name the cause
        return None


def _path_between(page: Path, other: Path) -> str:
    return Path(os.path.relpath(other, page.parent)).as_posix()


def _write_index(folder: Path, index: Path, failures: Failures) -> None:
    from nmrfit.batch.ledger import DIAGNOSTICS, PAGE, Ledger
    from nmrfit.writers.report.index import Page, index_bytes

    ledger = Ledger(folder)
    outcomes = ledger.outcomes()
    if outcomes is None:
        raise NmrfitError(f"{folder}: is not the --out folder of `nmrfit batch`")
    done = [outcome.source for outcome in outcomes if outcome.status == "done"]
    check_targets([index], [ledger.path_of(name) / DIAGNOSTICS for name in done])
    doubts = {outcome.source: outcome.message for outcome in outcomes if outcome.verdict == "doubt"}
    pages = {}
    with progress_bar(str(folder)) as progress:
        for number, name in enumerate(done):
            progress(name, number / len(done))
            file, page = ledger.path_of(name) / DIAGNOSTICS, ledger.path_of(name) / PAGE
            with failures.noted(str(file)):
                back = _path_between(page, index)
                if _current_verdict(file, page, back) is None:
                    _write_page(file, page, back, doubts.get(name, ""))
                verdict = _current_verdict(file, page, back) or ""
                pages[name] = Page(_path_between(index, page), verdict, file.stat().st_mtime)
    send(index_bytes(folder.resolve().name, outcomes, pages, time.time()), index)
