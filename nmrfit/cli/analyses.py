"""What `nmrfit multiplets` and `nmrfit integrate` share: their options, and the run over their inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import warn
from nmrfit.cli.options import SHORTCUTS, config_options, stacked
from nmrfit.cli.series_options import series_options
from nmrfit.cli.several import in_order

if TYPE_CHECKING:
    from nmrfit.config.schema import Config
    from nmrfit.model.multiplets import Analysis
    from nmrfit.model.result import Result
    from nmrfit.pipeline.run import Progress
    from nmrfit.series.request import SeriesRequest

analysis_options = stacked(
    click.option(
        "--reference",
        metavar="solvent|tms|PPM",
        help="Put the shifts on the scale of the solvent or of TMS, or give this shift to the tallest line near it.",
    ),
    click.option("--solvent", metavar="NAME", help="The solvent, such as CDCl3.  [default: from the parameters]"),
    series_options(),
    config_options(*(name for name in SHORTCUTS if name not in ("reference", "peaks"))),
)


def analyses_of(
    sources: Sequence[str], config: Config, jobs: int, analyse: Callable[[Result], Analysis], curve: SeriesRequest
) -> Iterator[Callable[[], Analysis]]:
    """For each source, a function that returns its analysis or raises its error."""
    return in_order(partial(_analysed, config, analyse, curve), sources, jobs)


def _analysed(
    config: Config,
    analyse: Callable[[Result], Analysis],
    curve: SeriesRequest,
    source: str,
    jobs: int,
    progress: Progress,
) -> Analysis:
    from nmrfit.config.loading import load_config
    from nmrfit.multiplets.api import fit_of, is_stored
    from nmrfit.multiplets.request import whole_table
    from nmrfit.series.sums import with_summed_rates

    if is_stored(source) and whole_table(config) != load_config():
        warn(f"{source}: is fitted already, so the settings of reading and fitting have no effect on it")
    progress("Reading", 0)
    result = fit_of(source, config, jobs, lambda stage, share: progress(stage, 0.8 * share))
    progress("Analysing", 0.8)
    return with_summed_rates(analyse(result), curve)
