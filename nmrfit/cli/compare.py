"""`nmrfit compare`."""

from __future__ import annotations

from functools import partial
from math import floor
from pathlib import Path

import click

from nmrfit.cli.console import Failures, progress_bar
from nmrfit.cli.options import OUTPUT_FILE, jobs_option
from nmrfit.cli.simulate import scene_options
from nmrfit.cli.targets import check_targets, send, send_tab_separated
from nmrfit.estimators.registry import ESTIMATORS
from nmrfit.writers.formats import picture_kind_of

_MOST_LEVELS = 200


def _levels(text: str) -> list[float]:
    """From "DB" or "FROM:TO:STEP"."""
    try:
        numbers = [float(part) for part in text.split(":")]
        first, last, step = (numbers[0], numbers[0], 1.0) if len(numbers) == 1 else numbers
        if -100 <= first <= last <= 300 and 0 < step < 1e3 and (last - first) / step < _MOST_LEVELS:
            return [first + step * number for number in range(floor((last - first) / step + 1e-9) + 1)]
    except ValueError:
        pass
    raise ValueError(f"{text!r} is no SNR; write dB from -100 to 300, as 20 or FROM:TO:STEP such as 0:40:5")


@click.command()
@click.option(
    "-m",
    "--method",
    "methods",
    metavar="METHOD",
    multiple=True,
    type=click.Choice(list(ESTIMATORS)),
    help="May be repeated.  [default: the scene's, or all that serve its dimensions]",
)
@click.option(
    "--snr",
    "levels",
    metavar="DB|FROM:TO:STEP",
    multiple=True,
    type=_levels,
    help="May be repeated.  [default: the scene's, or 0:40:5]",
)
@click.option("--runs", metavar="N", type=click.IntRange(1, 10**6), help="Noise draws.  [default: the scene's, or 100]")
@scene_options
@click.option("-o", "--output", type=OUTPUT_FILE, help="Write the table here, not to standard output.")
@click.option("--plot", type=OUTPUT_FILE, help="Draw the errors and the bound: a .png, .pdf or .svg file.")
@jobs_option
def compare(
    source: str,
    methods: tuple[str, ...],
    levels: tuple[list[float], ...],
    runs: int | None,
    like: str | None,
    seed: int,
    output: Path | None,
    plot: Path | None,
    jobs: int,
) -> None:
    """Run estimators on noisy copies of a SCENE, and list their mean squared errors beside the Cramér-Rao bound.

    A SCENE is a YAML file or a peak table, as for `nmrfit simulate`. Each method works alone, with no refinement,
    and is told the number of peaks.

    \b
    Example:
      nmrfit compare scene.yaml -m esprit -m kt --snr 0:30:5 --plot mse.png
    """
    from nmrfit.simulation.monte_carlo import compare_methods
    from nmrfit.simulation.scene_loading import load_scene
    from nmrfit.writers.comparison_table import comparison_text

    kind, scene = picture_kind_of(plot), load_scene(source, like)
    check_targets([output, plot], scene.files)
    given = {"methods": methods, "snr_db": tuple(level for part in levels for level in part), "runs": runs}
    plan = scene.compare.model_copy(update={key: value for key, value in given.items() if value})
    failures = Failures()
    with failures.noted(source), progress_bar(source) as progress:
        comparison = compare_methods(scene, plan, seed, jobs, partial(progress, f"{plan.runs} runs"))
    failures.exit_if_any()
    if plot is not None:
        from nmrfit.writers.pictures.comparison import comparison_bytes

        send(comparison_bytes(comparison, kind), plot)
    send_tab_separated(comparison_text(comparison).encode(), output)
