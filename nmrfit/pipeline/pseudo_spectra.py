"""DMUSIC's pseudo-spectrum, for looking at."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from nmrfit.estimators.dmusic_spectrum import Spectrum
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.result import PseudoSpectrum
from nmrfit.pipeline.tiles import Tile
from nmrfit.subbands.bands import Bands

_FREQUENCIES, _DAMPINGS = 241, 81  # points of a plane
_FREQUENCY_LABEL, _DAMPING_LABEL = "{} frequency (cycles a sample)", "{} damping (a sample)"


def dmusic_planes(tiles: Sequence[Tile], found: Sequence[Complex], cuts: Sequence[Bands]) -> tuple[PseudoSpectrum, ...]:
    """The planes of the paper's figures, for the tile with the strongest signal. `found` holds each tile's peaks."""
    tile, poles = max(zip(tiles, found, strict=True), key=lambda pair: pair[0].space.singular_values[0])
    return tuple(_planes(tile, poles, cuts))


def on_scales(plane: PseudoSpectrum, axes: Sequence[Axis]) -> PseudoSpectrum:
    """A plane of `dmusic_planes` in the units of the peak table: shifts in ppm and widths in Hz."""

    def converted(label: str, values: Real) -> tuple[str, Real]:
        name, axis = label[0], axes[AXIS_NAMES.index(label[0])]
        if label == _FREQUENCY_LABEL.format(name):
            return f"{name} (ppm)", axis.shift_ppm(2 * np.pi * values)
        return f"{name} width (Hz)", axis.width_hz(values)

    (up, rows), (across, columns) = map(converted, plane.labels, (plane.rows, plane.columns))
    return PseudoSpectrum(plane.title, (up, across), rows, columns, plane.values)


def _planes(tile: Tile, poles: Complex, cuts: Sequence[Bands]) -> Iterator[PseudoSpectrum]:
    spectrum, peak, x = Spectrum.of(tile.space), poles[0], len(cuts) - 1
    names = AXIS_NAMES[x::-1]
    radians = np.linspace(-np.pi, np.pi, _FREQUENCIES)
    undamped = 1j * radians.astype(complex)
    dampings = np.linspace(0, np.clip(-2.5 * poles.real.min(), 0.05, 1), _DAMPINGS)
    centres = [cut.centres_rad[band] for cut, band in zip(cuts, tile.place, strict=True)]
    cycles = [(centre + radians / cut.decimation) / (2 * np.pi) for centre, cut in zip(centres, cuts, strict=True)]
    rates = [dampings / cut.decimation for cut in cuts]
    frequency, damping = _FREQUENCY_LABEL.format, _DAMPING_LABEL.format
    if not x:
        values = np.array([spectrum.on_grid([undamped - rate]) for rate in dampings])
        yield PseudoSpectrum("Damping against frequency", (damping("x"), frequency("x")), rates[0], cycles[0], values)
        return

    def plane(axis: int, along_axis: Complex, along_x: Complex) -> Real:
        grids = [{axis: along_axis, x: along_x}.get(other, peak[other : other + 1]) for other in range(x + 1)]
        return spectrum.on_grid(grids).reshape(len(along_axis), len(along_x))

    for axis in reversed(range(x)):
        held = "".join(f", {names[other]} at the highest peak" for other in range(x) if other != axis)
        labels, values = (frequency(names[axis]), frequency("x")), plane(axis, undamped, undamped)
        yield PseudoSpectrum(f"Zero damping{held}", labels, cycles[axis], cycles[x], values)
        labels = (damping(names[axis]), damping("x"))
        values = plane(axis, 1j * peak[axis].imag - dampings, 1j * peak[x].imag - dampings)
        yield PseudoSpectrum("Dampings at the highest peak", labels, rates[axis], rates[x], values)
