"""What does `nmrfit fit` cost beside a Fourier transform and peak pick, and how does the cost grow?

Whole processes are timed by turns, and the quickest run of each counts. Run it on a quiet machine with two free cores:

    python benchmarks/fourier.py [--quick]      synthetic scenes
    python benchmarks/fourier.py INPUT...       your own data

A fit uses every core, unless its column says -j 1. Memory is taken with -j 1, where one process holds it all.
"""

from __future__ import annotations

import argparse
import csv
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from measuring import NMRFIT, Command, CommandError, Run, print_header, print_row, quickest
from scenes import SCORE_NAMES, Score, cube, hsqc, multiplets, score, write_fid

from nmrfit.model.axis import AXIS_NAMES
from nmrfit.simulation.scene import Scene

FOURIER_PICK = (sys.executable, Path(__file__).with_name("fourier_pick.py"))
COST_NAMES = ("fit, s", "pick, s", "fit / pick", "-j 1 / -j 2", "memory, MB")


@dataclass(frozen=True, slots=True)
class Costs:
    fit: Run
    one_job: Run
    two_jobs: Run
    pick: Run

    @property
    def over_pick(self) -> float:
        return self.fit.seconds / self.pick.seconds

    def cells(self) -> list[str]:
        figures = self.fit.seconds, self.pick.seconds, self.over_pick, self.one_job.seconds / self.two_jobs.seconds
        return [*(f"{figure:.2f}" for figure in figures), f"{self.one_job.peak_mb:.0f}"]


def costs_of(path: Path, repeats: int) -> Costs:
    fit: Command = (*NMRFIT, "fit", path)
    commands: list[Command] = [(*FOURIER_PICK, path), (*fit, "-j", "1"), (*fit, "-j", "2")]
    # With two cores the default is -j 2, which need not be timed twice.
    pick, one_job, two_jobs, *default = quickest(commands if usable_cores() == 2 else [*commands, fit], repeats)
    return Costs(default[0] if default else two_jobs, one_job, two_jobs, pick)


def usable_cores() -> int | None:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def score_table(scene: Scene, table: str) -> Score:
    rows = list(csv.DictReader(table.splitlines(), delimiter="\t"))
    named = zip(AXIS_NAMES, scene.axes, strict=False)
    radians = [axis.radians([float(row[f"{name}_ppm"]) for row in rows]) for name, axis in named]
    return score(scene, np.column_stack(radians))


def report_scenes(folder: Path, seed: int, repeats: int, quick: bool) -> None:
    rng = np.random.default_rng(seed)
    scenes = {"start-up": multiplets(rng, 1 / 128), "multiplets": multiplets(rng), "HSQC": hsqc(rng)}
    if not quick:
        scenes |= {"cube": cube(rng), "multiplets × 10": multiplets(rng, 10)}
    costs = {}
    print_header("scene", "points", "lines", *COST_NAMES, *SCORE_NAMES)
    for number, (name, scene) in enumerate(scenes.items()):
        path = write_fid(scene, folder / "scene.fid", np.random.default_rng([seed, 1, number]))
        costs[name] = cost = costs_of(path, repeats)
        points = " × ".join(str(axis.points) for axis in reversed(scene.axes))
        print_row(name, points, str(len(scene.poles)), *cost.cells(), *score_table(scene, cost.fit.output).cells())
    print_header("measure", "this", "against", "ratio")
    if not quick:
        report_growth(costs["start-up"].one_job, costs["multiplets"].one_job, costs["multiplets × 10"].one_job)
    usage, numpy = quickest([(*NMRFIT, "--help"), (sys.executable, "-c", "import numpy")], repeats)
    print_ratio("`nmrfit --help` against importing NumPy, s", usage.seconds, numpy.seconds)


def report_growth(start_up: Run, usual: Run, tenfold: Run) -> None:
    for unit, field in (("s", "seconds"), ("MB", "peak_mb")):
        least, *figures = (getattr(one, field) for one in (start_up, tenfold, usual))
        print_ratio(f"× 10 against × 1, -j 1, less start-up, {unit}", *(figure - least for figure in figures))


def print_ratio(name: str, this: float, against: float) -> None:
    print_row(name, f"{this:.3g}", f"{against:.3g}", f"{this / against:.2f}" if against > 0 else "too small to tell")


def report_inputs(paths: list[Path], repeats: int) -> None:
    ratios, failures = [], []
    print_header("input", "rows", *COST_NAMES)
    for path in paths:
        try:
            cost = costs_of(path, repeats)
        except CommandError as error:
            failures.append(f"{path} was not measured: {error}")
            continue
        ratios.append(cost.over_pick)
        print_row(str(path), str(len(cost.fit.output.splitlines()) - 1), *cost.cells())
    if len(ratios) > 1:
        print(f"\nfit / pick: median {median(ratios):.2f}, largest {max(ratios):.2f}")
    if failures:
        sys.exit("\n".join(failures))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("inputs", nargs="*", type=Path, metavar="INPUT", help="measure these, not the scenes")
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 100), metavar="N", help="default: 3")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--quick", action="store_true", help="one run of each, and no large scene")
    options = parser.parse_args()
    repeats = 1 if options.quick else options.repeats
    if options.inputs:
        report_inputs(options.inputs, repeats)
    else:
        with TemporaryDirectory() as folder:
            report_scenes(Path(folder), options.seed, repeats, options.quick)


if __name__ == "__main__":
    main()
