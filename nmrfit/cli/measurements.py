"""What `nmrfit spins` and `nmrfit quantify` share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import naming, warn
from nmrfit.cli.options import stacked

if TYPE_CHECKING:
    from nmrfit.model.measurement import Measurement
    from nmrfit.writers.peak_list import PeakList

scale_options = stacked(
    click.option("--reference", metavar="solvent|tms|PPM", help="Set the scale first, as `nmrfit multiplets` does."),
    click.option("--solvent", metavar="NAME", help="The solvent, such as CDCl3.  [default: from the parameters]"),
)


def reported(measurement: Measurement, source: str) -> PeakList:
    """Its table, once its own warnings are said."""
    from nmrfit.writers.peak_list import PeakList

    for warning in measurement.own_doubts + measurement.notes:
        warn(naming(source, warning))
    fid = measurement.result.fid
    return PeakList(measurement.table, fid.axes, source, fid.checksum, fid.solvent, measurement.doubts)
