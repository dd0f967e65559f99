"""DMUSIC's pseudo-spectrum, for looking at."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from nmrfit.estimators.dmusic_spectrum import Spectrum
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.result import PseudoSpectrum
from nmrfit.pipeline.schema.estimation import EstimatorSettings, SubbandSettings
from nmrfit.pipeline.tiles import Tile, decompose_tiles
from nmrfit.subbands.bands import Bands, wrapped

_FREQUENCIES, _DAMPINGS = 241, 81  # points of a plane
_LADDER = np.r_[0, np.geomspace(0.002, 1, 40)]  # dampings, a sample of a tile


def dmusic_trace(
    signal: Complex,
    noise: float | Real,
    subbands: SubbandSettings,
    estimator: EstimatorSettings,
    points: int,
    *,
    dynamic_range: float = inf,
) -> Real:
    """The pseudo-spectrum of a 1-D signal at the frequencies 2π · np.fft.fftfreq(points); 1 where there is no line.

    Each frequency shows its highest value over all dampings, as the zero-damping line hides broad and close lines.
    Heights say how sure a line is, not how large. The other arguments are those of `estimate_poles`.
    """
    heights = np.ones(points)
    if len(signal) < 2 or not signal.any():
        return heights
    (cut,), tiles = decompose_tiles(signal, noise, subbands, estimator, dynamic_range)
    for tile in tiles:
        low, high = np.ceil(cut.limits_rad[tile.place[0]] * points / (2 * np.pi) - 1e-6).astype(int)
        bins = np.arange(low, high)
        radians = (2 * np.pi * bins / points - cut.centres_rad[tile.place[0]]) * cut.decimation
        spectrum = Spectrum.of(tile.space)
        heights[bins] = np.max([spectrum.on_grid([1j * radians - damping]) for damping in _LADDER], axis=0)
    return heights


def dmusic_planes(tiles: Sequence[Tile], found: Sequence[Complex], cuts: Sequence[Bands]) -> tuple[PseudoSpectrum, ...]:
    """The planes of the paper's figures, for the tile with the strongest signal. `found` holds each tile's peaks."""
    tile, poles = max(zip(tiles, found, strict=True), key=lambda pair: pair[0].space.singular_values[0])
    return tuple(_planes(tile, poles, cuts))


def _planes(tile: Tile, poles: Complex, cuts: Sequence[Bands]) -> Iterator[PseudoSpectrum]:
    spectrum, peak, x = Spectrum.of(tile.space), poles[0], len(cuts) - 1
    names = AXIS_NAMES[x::-1]
    radians = np.linspace(-np.pi, np.pi, _FREQUENCIES)
    undamped = 1j * radians.astype(complex)
    dampings = np.linspace(0, np.clip(-2 * poles.real.min(), 0.05, 1), _DAMPINGS)
    centres = [cut.centres_rad[band] for cut, band in zip(cuts, tile.place, strict=True)]
    cycles = [(centre + radians / cut.decimation) / (2 * np.pi) for centre, cut in zip(centres, cuts, strict=True)]
    rates = [dampings / cut.decimation for cut in cuts]
    frequency, damping = "{} frequency (cycles a sample)".format, "{} damping (a sample)".format
    if not x:
        values = np.array([spectrum.on_grid([undamped - rate]) for rate in dampings])
        yield PseudoSpectrum("Damping against frequency", (damping("x"), frequency("x")), rates[0], cycles[0], values)
        return

    def plane(axis: int, along_axis: Complex, along_x: Complex) -> Real:
        grids = [{axis: along_axis, x: along_x}.get(other, peak[other : other + 1]) for other in range(x + 1)]
        return spectrum.on_grid(grids).reshape(len(along_axis), len(along_x))

    peak_cycles = wrapped(centres + peak.imag / [cut.decimation for cut in cuts]) / (2 * np.pi)
    at = [f"{name} = {value:.4f}" for name, value in zip(names, peak_cycles, strict=True)]
    for axis in reversed(range(x)):
        held = "".join(f", {at[other]}" for other in range(x) if other != axis)
        labels, values = (frequency(names[axis]), frequency("x")), plane(axis, undamped, undamped)
        yield PseudoSpectrum(f"Frequencies at zero damping{held}", labels, cycles[axis], cycles[x], values)
        labels = (damping(names[axis]), damping("x"))
        values = plane(axis, 1j * peak[axis].imag - dampings, 1j * peak[x].imag - dampings)
        yield PseudoSpectrum(f"Dampings at {', '.join(reversed(at))}", labels, rates[axis], rates[x], values)
