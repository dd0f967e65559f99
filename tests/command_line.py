"""Running the command, in this process or in another, on tiny inputs."""

import csv
import io
import sys
import time

import numpy as np
from click.testing import CliRunner

from nmrfit.cli.main import main

CYCLES = (0.21, -0.13)  # where the two lines of `write_signal` lie on x


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def command(*words):
    return [sys.executable, "-m", "nmrfit", *map(str, words)]


def table_rows(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


def write_signal(path, seed=0, shape=(256,)):
    """Two clear lines, of the amplitudes 10 and 5, as a .npy file."""
    times = np.indices(shape).sum(axis=0)
    signal = sum(size * np.exp((2j * np.pi * at - 0.02) * times) for size, at in zip((10, 5), CYCLES, strict=True))
    path.parent.mkdir(parents=True, exist_ok=True)
    np.save(path, signal + np.random.default_rng(seed).normal(0, 0.05, (*shape, 2)) @ [1, 1j])
    return path


def wait_for(condition, limit_s=120):
    deadline = time.monotonic() + limit_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return found
