"""The options that fit a curve to a series, which `series`, `multiplets` and `integrate` share."""

from __future__ import annotations

from collections.abc import Sequence
from functools import wraps
from math import isfinite
from typing import Any

import click

from nmrfit.cli.options import Command, Decorator, stacked
from nmrfit.model.errors import ConfigError

AMPLITUDE_MODELS = ("decay", "recovery", "diffusion", "ratio")

_TIMINGS = {
    "gradient_s": ("--little-delta", "SECONDS", "the gradient's length δ; both halves of a bipolar pair"),
    "diffusion_s": ("--big-delta", "SECONDS", "the diffusion time Δ, less half the gap of a bipolar pair"),
    "nucleus_gamma": ("--gamma", "RAD/S/T", "the gyromagnetic ratio, if not that of the nucleus of x"),
}


def series_options(models: Sequence[str] = AMPLITUDE_MODELS) -> Decorator:
    """Add --model, --values and the options of diffusion. The command gets one argument, `curve`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(model: str | None, values: str | None, gradient_unit: str | None, **arguments: Any) -> None:
            from nmrfit.files.lists import read_values
            from nmrfit.series.request import SeriesRequest

            timings = tuple((name, value) for name in _TIMINGS if (value := arguments.pop(name)) is not None)
            if (timings or gradient_unit) and model != "diffusion":
                raise ConfigError("--little-delta, --big-delta, --gamma and --gradient-unit need --model diffusion")
            listed = None if values is None else read_values(values)
            command(curve=SeriesRequest(model, listed, gradient_unit, timings), **arguments)

        return stacked(
            click.option("--model", type=click.Choice(models), help="Fit this curve to each row of a series."),
            click.option(
                "--values",
                metavar="FILE",
                type=click.Path(readable=False),
                help="A delay, gradient or concentration for each spectrum.  [default: the data set's own list]",
            ),
            *(
                click.option(flag, name, metavar=unit, type=float, callback=_positive, help=f"Diffusion: {meaning}.")
                for name, (flag, unit, meaning) in _TIMINGS.items()
            ),
            click.option(
                "--gradient-unit",
                type=click.Choice(["G/cm", "G/mm", "mT/m", "T/m"]),
                help="Diffusion: the unit of the values.",
            ),
        )(gathered)

    return decorate


def values_files() -> list[str]:
    """The running command's --values, which no output may replace."""
    return [path] if (path := click.get_current_context().params.get("values")) else []


def _positive(ctx: click.Context, param: click.Parameter, value: float | None) -> float | None:
    if value is not None and not (isfinite(value) and value > 0):
        raise click.BadParameter(f"{value:g} is not a positive number")
    return value
