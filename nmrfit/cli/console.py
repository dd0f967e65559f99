"""Messages and progress, all on standard error. Colour and bars appear only on a terminal."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.writers.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

IN_DOUBT = "nmrfit.in_doubt"  # a key of the context's `meta`

_REDRAW_S = 0.08
_bars: list[Progress] = []


def on_terminal() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def complain(message: str) -> None:
    _say(message, "error: ", "red")


def warn(message: str) -> None:
    _say(message, "warning: ", "yellow")


def note(message: str) -> None:
    """Tell a person at a terminal; scripts and cron hear nothing."""
    if on_terminal():
        _say(message, "", "reset")


def naming(source: str, message: str) -> str:
    """The message, led by the input's name unless it has that already."""
    return message if message.startswith(source.rstrip("/")) else f"{source}: {message}"


def end_in_doubt() -> None:
    """The command goes on, and exits with 3 unless it fails."""
    click.get_current_context().meta[IN_DOUBT] = True


class Failures:
    """Lets a command go on to its other inputs when one fails, and exit with 1 in the end."""

    def __init__(self) -> None:
        self.count = 0

    @contextmanager
    def noted(self, source: str) -> Iterator[None]:
        try:
            yield
        except (ConfigError, BrokenPipeError):
            raise
        except (NmrfitError, MemoryError) as error:
            complain(naming(source, "there is not enough memory" if isinstance(error, MemoryError) else str(error)))
            self.count += 1
        except Exception:  # a bug keeps its traceback, but does not cost the other inputs their results
            import traceback

            traceback.print_exc()
            complain(f"{source}: internal error, shown above")
            self.count += 1

    def exit_if_any(self) -> None:
        if self.count:
            raise SystemExit(1)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[str, float], None]]:
    """Yield a function that takes a stage's name and the share done. The bar vanishes at the end."""
    if not on_terminal():
        yield lambda stage, share: None
        return
    bar = _new_bar()
    task = bar.add_task(printable(title), total=1.0, stage="")
    drawn = 0.0, ""

    def advance(stage: str, share: float) -> None:
        nonlocal drawn
        if stage != drawn[1] or time.monotonic() > drawn[0] + _REDRAW_S:
            bar.update(task, completed=share, stage=printable(stage), refresh=True)
            drawn = time.monotonic(), stage

    _bars.append(bar)
    try:
        with bar:
            yield advance
    finally:
        _bars.pop()


def _new_bar() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    return Progress(
        TextColumn("{task.description}", style="bold", markup=False),
        BarColumn(bar_width=24),
        TimeElapsedColumn(),
        TextColumn("{task.fields[stage]}", style="dim", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,  # a drawing thread could hold a lock at the moment when a worker is forked
        redirect_stdout=False,
        redirect_stderr=False,
        transient=True,
    )


def _say(message: str, label: str, colour: str) -> None:
    coloured = on_terminal() and not os.environ.get("NO_COLOR")
    line = (click.style(label, fg=colour, bold=True) if coloured else label) + printable(message)
    if _bars:
        from rich.text import Text

        _bars[-1].console.print(Text.from_ansi(line), soft_wrap=True)
    else:
        click.echo(line, err=True)
