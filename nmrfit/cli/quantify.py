"""`nmrfit quantify`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import Failures
from nmrfit.cli.measurements import fit_of_one_spectrum, reported, scale_options
from nmrfit.cli.options import config_files, config_options, jobs_option
from nmrfit.cli.outputs import Outputs, output_options_for
from nmrfit.cli.several import in_order
from nmrfit.writers.formats import PLAIN_FORMATS

if TYPE_CHECKING:
    from nmrfit.amounts.recipe import Recipe
    from nmrfit.config.schema import Config
    from nmrfit.model.measurement import Measurement
    from nmrfit.multiplets.request import Request
    from nmrfit.pipeline.run import Progress


@click.command()
@click.argument("sources", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option(
    "--recipe", metavar="FILE", type=click.Path(), required=True, help="The compounds and their ranges, in YAML."
)
@scale_options
@config_options("exclude", "mirror")
@output_options_for(PLAIN_FORMATS)
@jobs_option
def quantify(
    sources: tuple[str, ...],
    recipe: str,
    reference: str | None,
    solvent: str | None,
    config: Config,
    outputs: Outputs,
    jobs: int,
) -> None:
    """Write the amount and the purity of each compound of a recipe, in each INPUT.

    An INPUT is a 1-D FID, or its diagnostics file, which is not fitted again.

    \b
    Example:
      nmrfit quantify samples/*/10 --recipe assay.yaml --strict -o purities.csv
    """
    from nmrfit.amounts.recipe import load_recipe
    from nmrfit.multiplets.request import Request

    request = Request.of(config, reference=reference, solvent=solvent)
    work = partial(_quantified, config, load_recipe(recipe), request)
    planned = outputs.for_each(sources, also_read=[recipe, *config_files(config)])
    failures, lists = Failures(), []
    for source, outcome, files in zip(sources, in_order(work, sources, jobs), planned, strict=True):
        with failures.noted(source):
            measurement = outcome()
            lists.append(reported(measurement, source))
            files.write_extras(measurement.result)
    outputs.write_table(lists, len(sources) > 1, "amounts")
    failures.exit_if_any()


def _quantified(
    config: Config, recipe: Recipe, request: Request, source: str, jobs: int, progress: Progress
) -> Measurement:
    from nmrfit.amounts.analysis import amount_analysis

    return amount_analysis(fit_of_one_spectrum(source, config, jobs, progress), recipe, request)
