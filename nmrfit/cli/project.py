"""`nmrfit project`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import progress_bar
from nmrfit.cli.options import config_files, config_options, jobs_option
from nmrfit.cli.outputs import Outputs, output_options

if TYPE_CHECKING:
    from nmrfit.config.schema import Config


@click.command()
@click.argument("source", metavar="MANIFEST", type=click.Path(readable=False))
@config_options("method", "region", "exclude", "schedule", "mirror")
@output_options
@jobs_option
def project(source: str, config: Config, outputs: Outputs, jobs: int) -> None:
    """Find the peaks of a 3-D to 5-D spectrum from its 2-D projections, which a YAML MANIFEST lists:

    \b
      axes:
        - {name: N, observe_mhz: 60.81, carrier_ppm: 118.0}
        - {name: CO, observe_mhz: 150.9, carrier_ppm: 176.0}
      projections:
        - {file: p0.fid, weights: [1, 0]}
        - {file: p1.fid, weights: [0.866, -0.5]}
        - {file: p2.fid, angles_deg: 60}

    The settings apply to the fit of each projection. Ranges can be given on x alone.

    \b
    Example:
      nmrfit project hnco.yaml -o peaks.nef --plot projections.png
    """
    from nmrfit.projections.manifest import load_manifest
    from nmrfit.projections.run import run_projections
    from nmrfit.writers.peak_list import PeakList

    manifest = load_manifest(source)
    outputs.for_each([source], also_read=[*manifest.sources, *config_files(config)])
    with progress_bar(source) as progress:
        result = run_projections(manifest, config, jobs, progress)
        progress("Writing", 1)
        outputs.write_extras(result)
    outputs.write_table([PeakList.of(result)])
