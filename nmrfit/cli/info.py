"""`nmrfit info`."""

from __future__ import annotations

from math import prod
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import Failures, naming, warn
from nmrfit.cli.options import config_options
from nmrfit.writers.text import printable

if TYPE_CHECKING:
    from nmrfit.config.schema import Config
    from nmrfit.model.axis import Axis
    from nmrfit.model.fid import Fid, Series

_MOST_VALUES_SHOWN = 12
_TIMINGS = {"gradient_s": "gradient", "diffusion_s": "diffusion time", "gap_s": "bipolar gap"}


@click.command()
@click.argument("sources", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False))
@config_options("schedule", "mirror")
def info(sources: tuple[str, ...], config: Config) -> None:
    """Say what is read from each INPUT: its format, axes, scales and sampling. Nothing is fitted.

    \b
    Examples:
      nmrfit info sample/10
      nmrfit info signal.npy --set input.x.sweep_hz=5000
    """
    from nmrfit.api import read

    failures, gap = Failures(), ""
    for source in sources:
        with failures.noted(source):
            fid = read(source, config)
            facts = _facts(fid)
            width = max(len(name) for name, _ in facts)
            click.echo(gap + "\n".join(f"{name:{width}}  {printable(value)}" for name, value in facts))
            gap = "\n"
            for warning in (*fid.warnings, *(fid.series.doubts if fid.series else ())):
                warn(naming(source, warning))
    failures.exit_if_any()


def _facts(fid: Fid) -> list[tuple[str, str]]:
    from nmrfit.model.axis import AXIS_NAMES

    facts = [("source", fid.source), ("format", f"{fid.kind}, {len(fid.axes)}-D")]
    facts += [(name, _axis_text(axis)) for name, axis in zip(AXIS_NAMES, fid.axes, strict=False)]
    facts.append(("acquisition time", f"{fid.axes[0].points / fid.axes[0].sweep_hz:.4g} s"))
    if delay := fid.axes[0].delay_points:
        facts.append(("filter delay", f"{delay:g} points"))
    if fid.schedule is not None:
        grid = prod(axis.points for axis in fid.axes[1:])
        facts.append(("sampling", f"sparse, {len(fid.schedule)} of {grid} increments"))
    if fid.series:
        facts += _series_facts(fid.series, fid.spectra)
    return [*facts, *fid.facts, ("checksum", fid.checksum)]


def _axis_text(axis: Axis) -> str:
    half_ppm = axis.sweep_hz / axis.reference_mhz / 2
    parts = [
        axis.nucleus,
        f"{axis.points} complex points",
        f"{axis.points / axis.sweep_hz:.4g} s",
        f"sweep {axis.sweep_hz:.7g} Hz",
        f"{axis.reference_mhz:.9g} MHz",
        f"{axis.carrier_ppm + half_ppm:z.3f} to {axis.carrier_ppm - half_ppm:z.3f} ppm",
        f"carrier {axis.carrier_ppm:z.4f} ppm",
    ]
    return ", ".join(filter(None, parts))


def _series_facts(series: Series, spectra: int) -> list[tuple[str, str]]:
    facts = [("series", f"{spectra} spectra" + (f", by {series.name}" if series.name else ""))]
    if series.values is not None:
        shown = " ".join(f"{value:g}" for value in series.values[:_MOST_VALUES_SHOWN])
        more = " ..." if len(series.values) > _MOST_VALUES_SHOWN else ""
        facts.append(("values", f"{shown}{more} {series.unit}".rstrip()))
    return facts + [(_TIMINGS[name], f"{value:g} s") for name, value in series.timings if name in _TIMINGS and value]
