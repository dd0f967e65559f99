"""The `nmrfit` command. A subcommand's module is loaded only when it is run."""

from __future__ import annotations

import atexit
import gc
import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from nmrfit.cli.console import IN_DOUBT, complain
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.version import VERSION
from nmrfit.system import THREAD_LIMITS, discard_standard_output, keep_freed_memory, tolerate_any_console

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

# Each is the click command of that name in nmrfit/cli/<name>.py.
COMMANDS = {
    "fit": "Write the peak table of one or more FIDs.",
    "multiplets": "List multiplets with couplings and nuclei, or write journal text.",
    "integrate": "Write the integrals of ranges, with error bars.",
    "spins": "Fit the shifts and couplings of a spin system, solved exactly.",
    "quantify": "Write the amounts and purities of the compounds in a recipe.",
    "batch": "Fit every new or changed experiment under a folder.",
    "pipe": "Denoise, extend or clean data inside an NMRPipe script.",
    "series": "Fit one set of lines to many spectra: relaxation, diffusion.",
    "project": "Find N-D peaks from 2-D projections.",
    "plot": "Draw a fit from its diagnostics file.",
    "report": "Write a web page for a fit or a batch.",
    "export": "Write the peak table of a diagnostics file, in any format.",
    "info": "Say what was read from an input.",
    "config": "Print the resolved pipeline as YAML.",
    "simulate": "Write a synthetic FID.",
    "compare": "Compare estimators with the Cramér-Rao bound.",
}

_EXIT_IN_DOUBT = 3
_EXIT_INTERRUPTED, _EXIT_BROKEN_PIPE = 130, 141  # what a shell reports for SIGINT and SIGPIPE


class LazyGroup(click.Group):
    def main(self, *args: Any, **options: Any) -> Any:
        tolerate_any_console()  # before --help is printed
        return super().main(*args, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(import_module(f"nmrfit.cli.{cmd_name}"), cmd_name) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        from click.shell_completion import CompletionItem

        names = [CompletionItem(name, help=text) for name, text in COMMANDS.items() if name.startswith(incomplete)]
        return names + click.Command.shell_complete(self, ctx, incomplete)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            from difflib import get_close_matches

            nearest = [f"fit {args[0]}"] if os.path.lexists(args[0]) else get_close_matches(args[0], COMMANDS, n=1)
            ctx.fail(f"No such command {args[0]!r}." + "".join(f" Did you mean {name!r}?" for name in nearest))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        # The matrices are small, so threads only contend; this must precede the import of numpy.
        for name in THREAD_LIMITS:
            os.environ.setdefault(name, "1")
        keep_freed_memory()
        atexit.register(gc.freeze)  # the last collection would take a tenth of a small fit
        try:
            super().invoke(ctx)
        except NmrfitError as error:
            complain(str(error))
            ctx.exit(2 if isinstance(error, ConfigError) else 1)
        except KeyboardInterrupt:
            ctx.exit(_EXIT_INTERRUPTED)
        except BrokenPipeError:
            # Python flushes standard output again as it exits, and would complain.
            discard_standard_output()
            ctx.exit(_EXIT_BROKEN_PIPE)
        if ctx.meta.get(IN_DOUBT):
            ctx.exit(_EXIT_IN_DOUBT)


@click.group(
    "nmrfit", cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(VERSION, prog_name="nmrfit", message="%(prog)s %(version)s")
def main() -> None:
    """From a raw NMR signal to a peak table.

    \b
    Start with:        nmrfit fit FOLDER --plot fit.png
    Shell completion:  eval "$(_NMRFIT_COMPLETE=bash_source nmrfit)"   (or zsh_source)
    """
