"""Scenes whose lines are known, and how well a list of positions agrees with them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import comb
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from nmrfit.model.arrays import Real
from nmrfit.model.axis import Axis
from nmrfit.model.bounds import cramer_rao
from nmrfit.simulation.scene import Scene
from nmrfit.writers.nmrpipe import pipe_bytes

OCCUPIED = 0.44  # of the sweep, either side of the carrier; beyond it there is only noise
SCORE_NAMES = ("recall", "precision", "rms error / bound", "median error / bound")
_MEDIAN_MISS = 0.6745  # of a normal variable, in deviations


def with_weakest_at(scene: Scene, snr: float) -> Scene:
    """The scene with the noise at which its weakest line, alone and of known shape, would have this SNR."""
    rates, points = -2 * scene.poles.real, [axis.points for axis in scene.axes]
    norms = np.abs(scene.amplitudes) * np.sqrt(np.prod(np.expm1(-rates * points) / np.expm1(-rates), axis=1))
    return replace(scene, noise=norms.min() / snr)


def multiplets(rng: np.random.Generator, size: float = 1) -> Scene:
    """Singlets to quintets at random, so that some overlap. Points, sweep and lines all grow with `size`."""
    axis = _protons(size)
    lines: list[tuple[float, float, float]] = []
    while len(lines) < 100 * size:
        neighbours, coupling_hz, width_hz = int(rng.integers(5)), rng.uniform(3, 11), rng.uniform(0.9, 2.4)
        lowest_hz = rng.uniform(-OCCUPIED * axis.sweep_hz, OCCUPIED * axis.sweep_hz - neighbours * coupling_hz)
        outer = 50 ** rng.uniform()
        lines += [(lowest_hz + k * coupling_hz, width_hz, outer * comb(neighbours, k)) for k in range(neighbours + 1)]
    offsets_hz, widths_hz, amplitudes = np.transpose(lines)
    return _scene(rng, (axis,), offsets_hz[:, None], widths_hz[:, None], amplitudes, snr=12)


def close_pairs(rng: np.random.Generator) -> Scene:
    """25 pairs, from 0.4 to 1.2 widths apart. About a third of them show a single maximum."""
    axis, pairs = _protons(1), 25
    centres_hz = (np.linspace(-0.42, 0.42, pairs) + rng.uniform(-0.01, 0.01, pairs)) * axis.sweep_hz
    widths_hz = rng.uniform(1.4, 2.8, pairs)
    gaps_hz = rng.permutation(np.linspace(0.4, 1.2, pairs)) * widths_hz
    offsets_hz, amplitudes = np.r_[centres_hz, centres_hz + gaps_hz], rng.uniform(1, 2, 2 * pairs)
    return _scene(rng, (axis,), offsets_hz[:, None], np.tile(widths_hz, 2)[:, None], amplitudes, snr=150)


def hsqc(rng: np.random.Generator) -> Scene:
    return _protein(rng, (Axis(512, 4200.0, 700.0, 8.2, "1H"), Axis(64, 2200.0, 70.9, 118.0, "15N")), 100)


def cube(rng: np.random.Generator) -> Scene:
    indirect = Axis(32, 2200.0, 70.9, 118.0, "15N"), Axis(32, 2000.0, 176.0, 176.0, "13C")
    return _protein(rng, (Axis(256, 3500.0, 700.0, 8.2, "1H"), *indirect), 60)


def _protons(size: float) -> Axis:
    return Axis(round(16384 * size), 6000.0 * size, 500.0, 5.0, "1H")


def _protein(rng: np.random.Generator, axes: tuple[Axis, ...], peaks: int) -> Scene:
    offsets_hz = rng.triangular(-OCCUPIED, 0, OCCUPIED, (peaks, len(axes))) * [axis.sweep_hz for axis in axes]
    widths_hz = np.column_stack([rng.uniform(15, 30, peaks), rng.uniform(8, 18, (peaks, len(axes) - 1))])
    return _scene(rng, axes, offsets_hz, widths_hz, 8 ** rng.uniform(size=peaks), snr=15)


def _scene(
    rng: np.random.Generator, axes: tuple[Axis, ...], offsets_hz: Real, widths_hz: Real, amplitudes: Real, snr: float
) -> Scene:
    """All lines share one random phase."""
    poles = np.pi * (2j * offsets_hz - widths_hz) / [axis.sweep_hz for axis in axes]
    return with_weakest_at(Scene(axes, poles, amplitudes * np.exp(2j * np.pi * rng.uniform())), snr)


def write_fid(scene: Scene, path: Path, rng: np.random.Generator) -> Path:
    path.write_bytes(pipe_bytes(scene.fid(rng, states=True)))
    return path


@dataclass(frozen=True, slots=True)
class Score:
    recall: float
    precision: float
    # Errors of frequency over the bound, for the lines found and on all axes. Both are 1 for a fit at the bound.
    rms_error: float
    median_error: float  # which a few merged lines cannot sway

    def cells(self) -> tuple[str, ...]:
        return f"{self.recall:.3f}", f"{self.precision:.3f}", f"{self.rms_error:.2f}", f"{self.median_error:.2f}"


def score(scene: Scene, radians: Real) -> Score:
    """Match positions (rows, axes) one to one with lines. A match is within half the line's width on every axis.

    The Cramér-Rao bound is that of lines with a phase each, so a fit that uses their common phase can go below 1.
    """
    misses = radians[:, None] - scene.poles.imag
    distances = np.abs(misses / scene.poles.real).max(axis=2)
    rows, lines = linear_sum_assignment(np.where(distances < 1, distances**2, len(scene.poles)))
    near = distances[rows, lines] < 1
    rows, lines = rows[near], lines[near]
    if not len(rows):
        return Score(0, 0, np.nan, np.nan)
    variances = scene.noise**2 * cramer_rao(scene.poles, scene.amplitudes, [axis.points for axis in scene.axes]).poles
    errors = np.abs(misses[rows, lines]) / np.sqrt(variances[lines])
    rms, median = float(np.sqrt(np.mean(errors**2))), float(np.median(errors)) / _MEDIAN_MISS
    return Score(len(rows) / len(scene.poles), len(rows) / len(radians), rms, median)
