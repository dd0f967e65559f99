"""Options that several commands share. Importing this module loads nothing heavy."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nmrfit.model.errors import ConfigError
from nmrfit.system import usable_cores

if TYPE_CHECKING:
    from nmrfit.config.schema import Config

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

OUTPUT_FILE = click.Path(dir_okay=False, path_type=Path)


@dataclass(frozen=True, slots=True)
class Shortcut:
    """An option that stands for one key of the config."""

    key: str
    flags: tuple[str, ...]
    keywords: Mapping[str, Any]


def _shortcut(key: str, *flags: str, **keywords: Any) -> Shortcut:
    return Shortcut(key, flags, keywords)


def _order(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdecimal() else text


def _methods(ctx: click.Context, param: click.Parameter, start: str) -> list[str]:
    from nmrfit.estimators.registry import ESTIMATORS

    return [name for name in ESTIMATORS if name.startswith(start)]


SHORTCUTS = {
    "method": _shortcut(
        "estimator.method", "-m", "--method", metavar="METHOD", shell_complete=_methods,
        help="The estimator: esprit, dmusic, pencil, weighted-pencil, kt, memp, mde, tls-prony or tls-prony2.",
    ),
    "order": _shortcut(
        "estimator.order", "-k", "--order", metavar="ORDER", type=_order,
        help="The number of lines, or the rule that counts them: noise or mdl.  [default: noise]",
    ),
    "region": _shortcut(
        "table.region", "--region", metavar="FROM:TO", multiple=True,
        help="List only this range in ppm; y=105:130 for another axis. May be repeated.",
    ),
    "exclude": _shortcut(
        "table.exclude", "--exclude", metavar="FROM:TO", multiple=True, help="Leave out this range. May be repeated."
    ),
    "reference": _shortcut(
        "table.reference_ppm", "--reference", metavar="PPM", type=float,
        help="Give this shift to the tallest line near it.",
    ),
    "normalise": _shortcut(
        "table.normalise", "--normalise", metavar="FROM:TO=N",
        help="Scale amplitudes so that this range counts N nuclei.",
    ),
    "components": _shortcut(
        "table.fold", "--components", is_flag=True, callback=lambda ctx, param, given: False if given else None,
        help="List every fitted component, not one row for each visible line.",
    ),
    "schedule": _shortcut(
        "input.schedule", "--schedule", metavar="NUSLIST", type=click.Path(),
        help="The increments that a sparse experiment recorded.",
    ),
    "peaks": _shortcut(
        "input.peaks", "--peaks", metavar="FILE", type=click.Path(readable=False),
        help="Fit these named peaks, and label their rows: a Sparky list, an NMRPipe .tab, NEF, or a table.",
    ),
    "mirror": _shortcut(
        "input.mirror", "--mirror", type=click.Choice(["x", "y", "z"]), multiple=True,
        help="Mirror an axis about its carrier. May be repeated.",
    ),
}  # fmt: skip


def config_options(*names: str) -> Decorator:
    """Add -c, --set and the named SHORTCUTS (all, if none is named). The command gets one argument, `config`."""
    chosen = {name: SHORTCUTS[name] for name in names or SHORTCUTS}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def resolved(config: str | None, assignments: tuple[str, ...], **arguments: Any) -> None:
            given = {shortcut.key: arguments.pop(name) for name, shortcut in chosen.items()}
            command(config=_load(config, assignments, given), **arguments)

        options = [
            click.option("-c", "--config", metavar="PRESET|FILE", type=click.Path(), help="A preset or a YAML file."),
            *(click.option(*shortcut.flags, name, **shortcut.keywords) for name, shortcut in chosen.items()),
            click.option(
                "--set",
                "assignments",
                metavar="KEY=VALUE",
                multiple=True,
                help="Set any key that `nmrfit config` shows, such as refine.line_shape=false. May be repeated.",
            ),
        ]
        return stacked(*options)(resolved)

    return decorate


def config_files(config: Config) -> list[str]:
    """The files that the running command's settings came from or name, which no output may replace."""
    named = click.get_current_context().params.get("config"), config.input.schedule, config.input.peaks
    return [path for path in named if path]


def stacked(*decorators: Decorator) -> Decorator:
    """One decorator from several; `--help` lists their options in this order."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


jobs_option: Decorator = click.option(
    "-j",
    "--jobs",
    metavar="N",
    type=click.IntRange(min=1),
    default=usable_cores,
    help="Processes to use.  [default: the cores that this process may use]",
)


strict_option: Decorator = click.option("--strict", is_flag=True, help="Exit with 3 if a result is in doubt.")


def _load(config: str | None, assignments: tuple[str, ...], shortcuts: Mapping[str, Any]) -> Config:
    from nmrfit.config.loading import load_config, parse_settings

    given = {key: value for key, value in shortcuts.items() if value is not None and value != ()}
    try:
        return load_config(config, parse_settings(assignments) | given)
    except ConfigError as error:  # name the option that was typed, not the key that it stands for
        place, _, cause = str(error).partition(": ")
        flags = {shortcut.key: shortcut.flags[-1] for shortcut in SHORTCUTS.values() if shortcut.key in given}
        if flag := flags.get(re.sub(r"\[\d+\]$", "", place)):
            raise ConfigError(f"{flag}: {cause}") from None
        raise
