"""`nmrfit series`."""

from __future__ import annotations

from math import isfinite
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import note, progress_bar
from nmrfit.cli.options import Decorator, config_files, config_options, jobs_option
from nmrfit.cli.outputs import Outputs, output_options
from nmrfit.model.errors import ConfigError

if TYPE_CHECKING:
    from nmrfit.config.schema import Config


def _timing(flag: str, name: str, metavar: str, meaning: str) -> Decorator:
    def positive(ctx: click.Context, param: click.Parameter, value: float | None) -> float | None:
        if value is not None and not (isfinite(value) and value > 0):
            raise click.BadParameter(f"{value:g} is not a positive number")
        return value

    return click.option(flag, name, metavar=metavar, type=float, callback=positive, help=f"Diffusion: {meaning}.")


@click.command()
@click.argument("sources", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option("--model", type=click.Choice(["decay", "recovery", "diffusion"]), help="Fit this curve to each line.")
@click.option(
    "--values",
    metavar="FILE",
    type=click.Path(readable=False),
    help="A delay or gradient for each spectrum.  [default: vdlist, difflist or the arrayed parameter]",
)
@click.option("--drift/--no-drift", default=True, help="Take out drifts of field and phase.  [default: on]")
@_timing("--little-delta", "gradient_s", "SECONDS", "the gradient's length δ; both halves of a bipolar pair")
@_timing("--big-delta", "diffusion_s", "SECONDS", "the diffusion time Δ, less half the gap of a bipolar pair")
@_timing("--gamma", "nucleus_gamma", "RAD/S/T", "the gyromagnetic ratio, if not that of the nucleus of x")
@click.option(
    "--gradient-unit", type=click.Choice(["G/cm", "G/mm", "mT/m", "T/m"]), help="Diffusion: the unit of the values."
)
@config_options()
@output_options
@jobs_option
def series(
    sources: tuple[str, ...],
    model: str | None,
    values: str | None,
    drift: bool,
    gradient_unit: str | None,
    config: Config,
    outputs: Outputs,
    jobs: int,
    **timings: float | None,
) -> None:
    """Fit one set of lines to many spectra, and list each line's amplitude in each.

    Give one pseudo-2-D or pseudo-3-D data set, or several 1-D or 2-D inputs in order. With --model the table also
    has `rate` and `rate_err`, per unit of the values; for diffusion, per unit of their square.

    \b
    Examples:
      nmrfit series t1/10 --model recovery --plot t1.png
      nmrfit series plane?.fid --values delays.txt --model decay -o r2.tsv
      nmrfit series dosy/3 --model diffusion --exclude 4.5:4.9
    """
    from nmrfit.api import read
    from nmrfit.files.lists import read_values
    from nmrfit.series.aligned import fit_aligned
    from nmrfit.series.inputs import described, joined
    from nmrfit.series.rates import check_model, with_rates
    from nmrfit.writers.peak_list import PeakList

    given = {name: value for name, value in timings.items() if value is not None}
    if (given or gradient_unit) and model != "diffusion":
        raise ConfigError("--little-delta, --big-delta, --gamma and --gradient-unit need --model diffusion")
    also_read = [*sources[1:], *filter(None, [values]), *config_files(config)]
    (files,) = outputs.for_each(sources[:1], also_read)
    with progress_bar(sources[0] + " …" * (len(sources) > 1)) as progress:
        progress("Reading", 0)
        listed = None if values is None else read_values(values)
        fid = joined([read(source, config) for source in sources])
        fid = described(fid, listed, gradient_unit, given, one_run=len(sources) == 1)
        if model:
            check_model(fid, model)
        result = fit_aligned(fid, config, drift=drift, jobs=jobs, progress=progress)
        if model:
            result = with_rates(result, model)
        progress("Writing", 1)
        files.write_extras(result)
    if result.drift is not None:
        note(result.drift.summary)
    outputs.write_table([PeakList.of(result)])
