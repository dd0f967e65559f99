"""How many peaks does `nmrfit project` find from how many projections, and do its error bars hold?

Each scene has 76 random peaks in projections of 60 × 512 points: the orthogonal ones first, then random directions.
Every projection is fitted once, and the first few are then combined. It takes a few CPU minutes:

    python benchmarks/projections.py [--scenes 2]
"""

from __future__ import annotations

import argparse

import numpy as np
from scenes import with_weakest_at
from threadpoolctl import threadpool_limits

from nmrfit.api import fit
from nmrfit.config.loading import load_config
from nmrfit.model.arrays import Real
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.projections.directions import Direction
from nmrfit.projections.manifest import IndirectAxis, Manifest
from nmrfit.projections.run import combine
from nmrfit.simulation.projections import projected
from nmrfit.simulation.scene import Scene

# With a reference of 1 MHz and no carrier, ppm are Hz.
AXES = (Axis(512, 4000.0), *(Axis(60, sweep_hz) for sweep_hz in (2000.0, 1800.0, 4000.0, 1800.0)))
COUNTS = {3: (2, 3, 4, 6, 10), 4: (3, 4, 5, 7, 12), 5: (4, 5, 6, 8, 12, 30)}
PEAKS, WEAKEST_SNR, FOUND_WITHIN_HZ = 76, 12, 10


def random_scene(rng: np.random.Generator, dimensions: int) -> Scene:
    axes = AXES[:dimensions]
    radians = 2 * np.pi * np.clip(rng.normal(0, 0.18, (PEAKS, dimensions)), -0.46, 0.46)
    widths_hz = np.column_stack([rng.uniform(14, 28, PEAKS), rng.uniform(6, 16, (PEAKS, dimensions - 1))])
    dampings = np.pi * widths_hz / [axis.sweep_hz for axis in axes]
    return Scene(axes, 1j * radians - dampings, rng.uniform(1, 4, PEAKS).astype(complex))


def fitted_projection(scene: Scene, weights: Real, rng: np.random.Generator) -> Result:
    plane = projected(scene, Direction(weights=tuple(weights)))
    return fit(with_weakest_at(plane, WEAKEST_SNR).fid(rng, states=True))


def table_of(fits: list[Result], weights: Real) -> PeakTable:
    axes = tuple(IndirectAxis(name=name, observe_mhz=1, carrier_ppm=0) for name in AXIS_NAMES[1 : weights.shape[1] + 1])
    manifest = Manifest("", axes, ("",) * len(fits), weights, (None,) * len(fits))
    return combine(manifest, fits, load_config(), lambda _stage, _share: None).peaks


def misses_and_error_bars(peaks: PeakTable, scene: Scene) -> Real:
    """(2, peaks found, axes), in Hz."""
    names = AXIS_NAMES[: len(scene.axes)]
    found, errors = (np.column_stack([peaks[f"{name}_{kind}"] for name in names]) for kind in ("ppm", "ppm_err"))
    true = scene.poles.imag * [axis.sweep_hz for axis in scene.axes] / (2 * np.pi)
    distances = np.abs(found[:, None] - true).max(axis=2)
    near = np.flatnonzero((distances < FOUND_WITHIN_HZ).any(axis=0))
    rows = distances[:, near].argmin(axis=0) if len(near) else near
    return np.array([found[rows] - true[near], errors[rows]])


def report(dimensions: int, scenes: int) -> None:
    counts = COUNTS[dimensions]
    listed, measured = dict.fromkeys(counts, 0), {count: [] for count in counts}
    for seed in range(scenes):
        rng = np.random.default_rng([dimensions, seed])
        scene, weights = random_scene(rng, dimensions), rng.normal(size=(max(counts), dimensions - 1))
        weights[: dimensions - 1] = np.eye(dimensions - 1)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        fits = [fitted_projection(scene, row, rng) for row in weights]
        for count in counts:
            peaks = table_of(fits[:count], weights[:count])
            listed[count] += len(peaks)
            measured[count].append(misses_and_error_bars(peaks, scene))
    for count in counts:
        misses, errors = np.concatenate(measured[count], axis=1)
        shares = " | ".join(f"{np.mean(np.abs(misses) < reach * errors):.0%}" for reach in (1, 2))
        found, rms_hz = len(misses), np.sqrt(np.mean(misses**2))
        print(f"| {dimensions} | {count} | {found} | {listed[count] - found} | {rms_hz:.2f} | {shares} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenes", type=int, default=2, help="for each number of dimensions")
    scenes = parser.parse_args().scenes
    print(f"| dimensions | projections | found of {PEAKS * scenes} | false | rms error, Hz | within 1σ | within 2σ |")
    print("|---" * 7 + "|")
    with threadpool_limits(1):
        for dimensions in COUNTS:
            report(dimensions, scenes)


if __name__ == "__main__":
    main()
