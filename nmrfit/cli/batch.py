"""`nmrfit batch`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import complain, end_in_doubt, note, progress_bar, warn
from nmrfit.cli.options import config_options, jobs_option, strict_option
from nmrfit.model.errors import ConfigError
from nmrfit.system import unwind_on_termination

if TYPE_CHECKING:
    from nmrfit.config.schema import Config
    from nmrfit.writers.summary import Outcome


@click.command()
@click.argument("tree", metavar="DIR", type=click.Path(exists=True, path_type=Path))
@click.option(
    "-o", "--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="The folder for the results."
)
@config_options()
@click.option("--multiplets", is_flag=True, help="Write multiplets.tsv beside each peaks.tsv.")
@click.option(
    "--recipe", metavar="FILE", type=click.Path(path_type=Path), help="Write the amounts of all to OUT/amounts.tsv."
)
@jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not on local processes.")
@click.option(
    "--timeout", metavar="SECONDS", type=click.FloatRange(0, min_open=True), help="Give up on an experiment after this."
)
@click.option(
    "--settle",
    metavar="SECONDS",
    type=click.FloatRange(0),
    default=2.0,
    show_default=True,
    help="Leave an experiment alone until its files have been unchanged for this long.",
)
@click.option("-q", "--quiet", is_flag=True, help="Do not repeat the failures and doubts that an earlier run named.")
@strict_option
def batch(
    tree: Path,
    out: Path,
    config: Config,
    multiplets: bool,
    recipe: Path | None,
    jobs: int,
    scheduler: str | None,
    timeout: float | None,
    settle: float,
    quiet: bool,
    strict: bool,
) -> None:
    """Fit every experiment under DIR, a folder or a zip archive, that is new or has changed.

    Each gets OUT/<its path>/peaks.tsv and diagnostics.h5, and a row in OUT/summary.tsv. A run may be killed and
    started again at any moment. Off a terminal it says nothing unless an experiment fails or is in doubt.

    \b
    Examples:
      nmrfit batch data --out results && nmrfit report results
      nmrfit batch /nmr/data --out /nmr/peaks --settle 600 --timeout 900 --quiet
    """
    from nmrfit.batch.executors import run_locally, run_on_dask
    from nmrfit.batch.ledger import Ledger
    from nmrfit.batch.run import Batch
    from nmrfit.readers.archive import place_in_archive

    if tree.is_file() and not place_in_archive(tree):
        raise ConfigError(f"{tree}: is neither a folder nor a zip archive; use `nmrfit fit`")
    if out.resolve() == tree.resolve():
        raise ConfigError(f"{out}: is the folder of the inputs; choose another --out")
    click.get_current_context().call_on_close(unwind_on_termination())  # the summary is then written
    executor = partial(run_on_dask, address=scheduler) if scheduler else partial(run_locally, jobs=jobs)
    ledger = Ledger(out.resolve())
    with ledger.claimed() as free:
        if not free:
            note(f"{out}: another run is at work there, and is left to it")
            return
        run = Batch(tree.resolve(), ledger, config, multiplets, recipe)

        def name_unless_ok(outcome: Outcome) -> None:
            earlier = run.earlier.get(outcome.source)
            if quiet and earlier and (earlier.message, earlier.verdict) == (outcome.message, outcome.verdict):
                return
            if outcome.status == "failed":
                complain(f"{tree / outcome.source}: {outcome.message}")
            elif outcome.verdict == "doubt":
                warn(f"{tree / outcome.source}: in doubt: {outcome.message}")

        with progress_bar(str(tree)) as progress:
            progress("Looking for changes", 0)
            due = run.due(settle)
            unchanged = len(run.current)
            for outcome in run.current.values():
                name_unless_ok(outcome)

            def tell(outcome: Outcome) -> None:
                name_unless_ok(outcome)
                progress(f"{len(run.current) - unchanged} of {len(due)}", (len(run.current) - unchanged) / len(due))

            progress(f"0 of {len(due)}", 0)
            run.work(due, partial(executor, timeout_s=timeout), tell)
    failed = sum(outcome.status == "failed" for outcome in run.current.values())
    doubted = sum(outcome.verdict == "doubt" for outcome in run.current.values())
    counts = {"unchanged": unchanged, "failed": failed, "in doubt": doubted}
    counts["still being written"] = len(run.experiments) - len(run.current)
    details = "".join(f", {count} {state}" for state, count in counts.items() if count)
    note(f"{len(run.experiments)} experiments{details}: see {out / 'summary.tsv'}")
    if failed:
        raise SystemExit(1)
    if strict and doubted:
        end_in_doubt()
