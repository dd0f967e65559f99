"""`nmrfit pipe`."""

from __future__ import annotations

import re
import sys
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import end_in_doubt, progress_bar, warn
from nmrfit.cli.options import config_options, jobs_option, strict_option
from nmrfit.cli.targets import send
from nmrfit.model.errors import ConfigError

if TYPE_CHECKING:
    from nmrfit.config.schema import Config


@click.command()
@click.option(
    "--mode",
    type=click.Choice(["model", "residual", "extend", "suppress", "dmusic"]),
    default="model",
    help="What to write.  [default: model]",
)
@click.option(
    "--size",
    "sizes",
    metavar="POINTS",
    multiple=True,
    help="Complex points to write on the current axis; y=128 names an axis. May be repeated.  [extend: twice as many]",
)
@click.option(
    "--region",
    "--exclude",
    "ranges",
    metavar="FROM:TO",
    multiple=True,
    help="The lines to suppress, in ppm on the current axis; y=105:130 names an axis. May be repeated.",
)
@config_options("method", "order", "schedule")
@strict_option
@jobs_option
def pipe(mode: str, sizes: tuple[str, ...], ranges: tuple[str, ...], config: Config, strict: bool, jobs: int) -> None:
    """Filter NMRPipe data from standard input to standard output.

    With every axis in the time domain they are fitted jointly; otherwise each row of the current axis is, plane by
    plane. Put it before that axis's window and FT.

    \b
    Modes:
      model     the fitted lines, without the noise; with --schedule, on the full grid
      residual  the data less the model
      extend    the data, continued by the model
      suppress  the data less the lines in --region
      dmusic    DMUSIC's pseudo-spectrum, as a real spectrum

    \b
    Examples:
      nmrPipe -in test.fid | nmrfit pipe --mode extend --size 512 | nmrPipe -fn FT -out test.ft
      nmrfit pipe --mode suppress --region 4.5:4.9 < test.fid > dry.fid
    """
    from nmrfit.model.axis import AXIS_NAMES
    from nmrfit.model.ranges import parse_range
    from nmrfit.pipe.request import Request
    from nmrfit.pipe.stream import filtered

    def request_for(current: int) -> Request:
        def named(text: str) -> str:
            return text if "=" in text else f"{AXIS_NAMES[current]}={text}"

        try:
            limits = [parse_range(named(text)) for text in ranges]
        except ValueError as error:
            raise ConfigError(f"--region: {error}") from error
        return Request(mode, dict(_size(named(text)) for text in sizes), limits, current)

    def in_doubt(reason: str) -> None:
        warn(f"standard input: {reason}")
        if strict:
            end_in_doubt()

    _check_usage(mode, sizes, ranges, config)
    request_for(0)  # a wrong option should not wait for the data
    with progress_bar("pipe") as progress:
        for piece in filtered(sys.stdin.buffer, request_for, config, jobs, progress, in_doubt):
            send(piece, None)


def _size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([xyz])=([1-9][0-9]{0,11})", text)):
        raise ConfigError(f"--size: {text.removeprefix('x=')!r} is no size; write POINTS, such as 512 or y=128")
    return "xyz".index(match[1]), int(match[2])


def _check_usage(mode: str, sizes: tuple[str, ...], ranges: tuple[str, ...], config: Config) -> None:
    if mode == "suppress" and not ranges:
        raise ConfigError("--mode suppress needs the lines' range, such as --region 4.5:4.9")
    if ranges and mode != "suppress":
        raise ConfigError("--region needs --mode suppress")
    if sizes and mode in ("residual", "suppress"):
        raise ConfigError(f"--mode {mode} keeps the size of the data, and takes no --size")
    if config.input != type(config.input)(schedule=config.input.schedule, series=config.input.series):
        raise ConfigError("pipe goes by the header; of the input settings it takes only schedule and series")
    if sys.stdin is None or sys.stdin.isatty() or sys.stdout.isatty():
        raise ConfigError("pipe needs NMRPipe data on standard input, and a pipe or a file as standard output")
