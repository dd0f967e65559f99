"""`nmrfit spins`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import Failures, progress_bar
from nmrfit.cli.measurements import fit_of_one_spectrum, reported, scale_options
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
    from nmrfit.spins.analysis import spin_analysis
    from nmrfit.spins.system import load_system

    start, request = load_system(system), Request.of(config, reference=reference, solvent=solvent)
    (files,) = outputs.for_each([source], also_read=[system, *config_files(config)])
    failures = Failures()
    with failures.noted(source):
        with progress_bar(source) as progress:
            result = fit_of_one_spectrum(source, config, jobs, lambda stage, share: progress(stage, share / 2))
            measurement = spin_analysis(result, start, request, lambda share: progress("Searching", (1 + share) / 2))
        replace(files, plot=None).write_extras(measurement.result)
        listed = reported(measurement, source)
        if files.plot is not None:
            from nmrfit.writers.pictures.spins import spins_bytes

            send(spins_bytes(measurement, picture_kind_of(files.plot)), files.plot)
        outputs.write_table([listed], rows="shifts and couplings")
    failures.exit_if_any()
