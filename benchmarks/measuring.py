"""What a whole process costs, and tables to say so."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
NMRFIT = (sys.executable, "-m", "nmrfit")

# A child's peak memory starts at its parent's, so a bare interpreter stands between us and the command.
_LAUNCHER = """
import json, os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
unit_bytes = 1 if sys.platform == "darwin" else 1024
print("", json.dumps([time.perf_counter() - start, usage.ru_maxrss * unit_bytes / 1e6]), sep="\\n", end="")
sys.exit(status != 0)
"""


class CommandError(Exception):
    """A command failed. The message is the last line that it wrote to standard error."""


@dataclass(frozen=True, slots=True)
class Run:
    seconds: float  # on the clock
    peak_mb: float  # resident, of the largest single process
    output: str


def run(command: Command) -> Run:
    done = subprocess.run([sys.executable, "-I", "-S", "-c", _LAUNCHER, *command], capture_output=True, text=True)
    if done.returncode:
        raise CommandError(done.stderr.strip().rpartition("\n")[2] or "failed without a message")
    output, _, cost = done.stdout.rpartition("\n")
    seconds, peak_mb = json.loads(cost)
    return Run(seconds, peak_mb, output)


def quickest(commands: Sequence[Command], repeats: int) -> list[Run]:
    """The quickest run of each. They take turns, so that a busy spell slows them alike."""
    rounds = [[run(command) for command in commands] for _ in range(repeats)]
    return [min(runs, key=lambda one: one.seconds) for runs in zip(*rounds, strict=True)]


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print("|---" * len(names) + "|")


def print_row(*cells: str) -> None:
    print("|", " | ".join(cell.replace("|", "\\|") for cell in cells), "|", flush=True)
