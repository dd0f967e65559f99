"""`nmrfit spins`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from nmrfit.cli.analyses import analyses_of
from nmrfit.cli.console import Failures, progress_bar
from nmrfit.cli.measurements import reported, scale_options
from nmrfit.cli.options import config_files, config_options, jobs_option
from nmrfit.cli.outputs import Outputs, output_options_for
from nmrfit.cli.targets import send
from nmrfit.writers.formats import PLAIN_FORMATS, picture_kind_of

if TYPE_CHECKING:
    from nmrfit.config.schema import Config


@click.command()
@click.argument("source", metavar="INPUT", type=click.Path(readable=False))
@click.option("--system", metavar="FILE", type=click.Path(), required=True, help="Rough shifts and couplings, in YAML.")
@scale_options
@config_options("mirror")
@output_options_for(PLAIN_FORMATS)
@jobs_option
def spins(
    source: str, system: str, reference: str | None, solvent: str | None, config: Config, outputs: Outputs, jobs: int
) -> None:
    """Fit the shifts and couplings of a spin system to INPUT, however strong the coupling.

    An INPUT is a 1-D FID, or its diagnostics file. `nmrfit multiplets --write-system FILE` writes a start.

    \b
    Example:
      nmrfit spins sample/10 --system abx.yaml --plot abx.png
    """
    from nmrfit.multiplets.request import Request
    from nmrfit.multiplets.substances.referencing import as_requested
    from nmrfit.spins.analysis import spin_analysis
    from nmrfit.spins.system import load_system

    start, request = load_system(system), Request.of(config, reference=reference, solvent=solvent)
    (files,) = outputs.for_each([source], also_read=[system, *config_files(config)])
    failures = Failures()
    with failures.noted(source):
        (fitted,) = analyses_of([source], config, jobs, lambda result: as_requested(result, request))
        result = fitted()
        with progress_bar(source) as progress:
            measurement = spin_analysis(result, start, lambda share: progress("Fitting the spins", share))
        replace(files, plot=None).write_extras(result)
        listed = reported(measurement, source)
        if files.plot is not None:
            from nmrfit.writers.pictures.spins import spins_bytes

            send(spins_bytes(measurement, picture_kind_of(files.plot)), files.plot)
        outputs.write_table([listed], rows="shifts and couplings")
    failures.exit_if_any()
