"""What `nmrfit multiplets` and `nmrfit integrate` share: their options, and the run over their inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import progress_bar, warn
from nmrfit.cli.options import SHORTCUTS, config_options, stacked

if TYPE_CHECKING:
    from nmrfit.config.schema import Config
    from nmrfit.model.multiplets import Analysis
    from nmrfit.model.result import Result

analysis_options = stacked(
    click.option(
        "--reference",
        metavar="solvent|tms|PPM",
        help="Put the shifts on the scale of the solvent or of TMS, or give this shift to the tallest line near it.",
    ),
    click.option("--solvent", metavar="NAME", help="The solvent, such as CDCl3.  [default: from the parameters]"),
    config_options(*(name for name in SHORTCUTS if name != "reference")),
)


def analysed(source: str, title: str, config: Config, jobs: int, analyse: Callable[[Result], Analysis]) -> Analysis:
    from nmrfit.config.loading import load_config
    from nmrfit.multiplets.api import fit_of, is_stored
    from nmrfit.multiplets.request import whole_table

    if is_stored(source) and whole_table(config) != load_config():
        warn(f"{source}: is fitted already, so the settings of reading and fitting have no effect on it")
    with progress_bar(title) as progress:
        progress("Reading", 0)
        result = fit_of(source, config, jobs, lambda stage, share: progress(stage, 0.8 * share))
        progress("Analysing", 0.8)
        return analyse(result)


def titles_of(sources: Sequence[str]) -> Iterator[str]:
    for number, source in enumerate(sources, 1):
        yield f"{source} ({number}/{len(sources)})" if len(sources) > 1 else source
