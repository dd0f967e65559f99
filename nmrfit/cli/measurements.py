"""What `nmrfit spins` and `nmrfit quantify` share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import naming, warn
from nmrfit.cli.options import stacked

if TYPE_CHECKING:
    from nmrfit.config.schema import Config
    from nmrfit.model.measurement import Measurement
    from nmrfit.model.result import Result
    from nmrfit.pipeline.run import Progress
    from nmrfit.writers.peak_list import PeakList

scale_options = stacked(
    click.option("--reference", metavar="solvent|tms|PPM", help="Set the scale first, as `nmrfit multiplets` does."),
    click.option("--solvent", metavar="NAME", help="The solvent, such as CDCl3.  [default: from the parameters]"),
)


def fit_of_one_spectrum(source: str, config: Config, jobs: int, progress: Progress) -> Result:
    """The fit that the source holds, or a new one. A 2-D or a series is refused before it is fitted."""
    from nmrfit.api import read
    from nmrfit.config.loading import load_config
    from nmrfit.model.measurement import check_one_spectrum
    from nmrfit.multiplets.api import fit_of, is_stored
    from nmrfit.multiplets.request import whole_table

    progress("Reading", 0)
    if is_stored(source):
        if whole_table(config) != load_config():
            warn(f"{source}: is fitted already, so the settings of reading and fitting have no effect on it")
        return fit_of(source, config)
    check_one_spectrum(fid := read(source, config))
    return fit_of(fid, config, jobs, progress)


def reported(measurement: Measurement, source: str) -> PeakList:
    """Its table, once its own warnings are said."""
    from nmrfit.writers.peak_list import PeakList

    for warning in measurement.own_doubts + measurement.notes:
        warn(naming(source, warning))
    fid = measurement.result.fid
    return PeakList(measurement.table, fid.axes, source, fid.checksum, fid.solvent, measurement.doubts)
