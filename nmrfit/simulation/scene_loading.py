"""From a YAML scene or a peak table to a `Scene`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from nmrfit.config.validation import load_model
from nmrfit.files.access import blaming
from nmrfit.files.tables import TextTable, read_table
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.simulation.scene import Scene
from nmrfit.simulation.scene_schema import PeakEntry, SceneFile

# Axes that are made up for a table have at most these points, in 1-D, 2-D and 3-D.
_MOST_POINTS = ((65536,), (2048, 256), (512, 64, 64))
_FEWEST_POINTS = 16


def load_scene(path: str, like: str | None = None) -> Scene:
    """A .yaml or .yml file is a scene, and any other a peak table, whose axes come from the data set `like`."""
    if Path(path).suffix.lower() in (".yaml", ".yml"):
        if like is not None:
            raise ConfigError(f"{path}: a YAML scene has its own axes; --like is for a peak table")
        return scene_of(load_model(path, SceneFile, NmrfitError), path)
    table = read_table(path)
    axes = _axes_to_suit(table) if like is None else _axes_of(like)
    return Scene(axes, *_table_lines(table, axes), files=(path,) if like is None else (path, like))


def scene_of(entries: SceneFile, path: str) -> Scene:
    axes = tuple(entry.axis() for entry in entries.axes)
    poles = np.array([_poles(peak, axes) for peak in entries.peaks], dtype=complex).reshape(-1, len(axes))
    amplitudes = np.array([peak.amplitude * np.exp(1j * np.radians(peak.phase_deg)) for peak in entries.peaks], complex)
    files = [path]
    if entries.table is not None:
        files.append(str(Path(path).parent / entries.table))
        more_poles, more_amplitudes = _table_lines(read_table(files[-1]), axes)
        poles, amplitudes = np.vstack([poles, more_poles]), np.r_[amplitudes, more_amplitudes]
    scene = Scene(axes, poles, amplitudes, entries.noise or 0.0, entries.compare, tuple(files), entries.projections)
    with blaming(path):
        return scene if entries.snr_db is None else replace(scene, noise=scene.noise_at(entries.snr_db))


def _poles(peak: PeakEntry, axes: Sequence[Axis]) -> list[complex]:
    places = np.array(peak.hz if peak.ppm is None else peak.ppm, ndmin=1)
    widths = np.array(peak.lw_hz if peak.damping is None else peak.damping, ndmin=1)
    return [
        complex(
            -(axis.damping(width) if peak.damping is None else width),
            axis.radians(place / axis.reference_mhz if peak.ppm is None else place),
        )
        for axis, place, width in zip(axes, places, widths, strict=True)
    ]


def _table_lines(table: TextTable, axes: Sequence[Axis]) -> tuple[Complex, Complex]:
    if len(names := _axis_names(table)) != len(axes):
        raise NmrfitError(f"{table.path}: is a {len(names)}-D table, but the axes are {len(axes)}-D")
    poles = [
        1j * axis.radians(_column(table, f"{name}_ppm")) - axis.damping(_widths_hz(table, name))
        for name, axis in zip(names, axes, strict=True)
    ]
    turns: Complex = np.exp(1j * np.radians(table.numbers("phase_deg", 0.0)))
    return np.column_stack(poles), turns * _column(table, "amplitude", 1.0)


def _axis_names(table: TextTable) -> list[str]:
    return list(takewhile(lambda name: f"{name}_ppm" in table, AXIS_NAMES))


def _column(table: TextTable, name: str, default: float | None = None) -> Real:
    values = table.numbers(name, default)
    if np.abs(values).max(initial=0) > 1e30:
        raise NmrfitError(f"{table.path}: line {table.line_numbers[np.abs(values).argmax()]}: {name}: is too large")
    return values


def _widths_hz(table: TextTable, name: str) -> Real:
    """A fit of a line that does not decay may give a width just below zero."""
    return np.maximum(_column(table, f"{name}_lw_hz"), 0)


def _axes_of(source: str) -> tuple[Axis, ...]:
    from nmrfit.api import read

    return tuple(
        Axis(axis.points, axis.sweep_hz, axis.reference_mhz, axis.carrier_ppm, axis.nucleus)
        for axis in read(source).axes
    )


def _axes_to_suit(table: TextTable) -> tuple[Axis, ...]:
    """Axes whose sweep holds all peaks with room to spare, and over which a typical line decays to a twentieth."""
    names, advice = _axis_names(table), "take the axes from a data set with --like, or write a YAML scene"
    if not len(table) or len(names) > len(_MOST_POINTS):
        raise NmrfitError(f"{table.path}: cannot tell axes from {len(table)} peaks in {len(names)}-D; {advice}")
    axes = []
    for name, most in zip(names, _MOST_POINTS[len(names) - 1], strict=True):
        ppm, hz, widths = _column(table, f"{name}_ppm"), _column(table, f"{name}_hz", 0.0), _widths_hz(table, name)
        farthest = np.abs(ppm).argmax()
        if not (abs(ppm[farthest]) > 1e-12 and (mhz := hz[farthest] / ppm[farthest]) > 1e-9):
            raise NmrfitError(f"{table.path}: needs {name}_hz beside {name}_ppm to tell the field; {advice}")
        width = float(np.median(widths))
        sweep = float(1.25 * np.ptp(ppm) * mhz + 20 * width) or 1.0
        points = 2 ** int(np.ceil(np.log2(max(sweep / max(width, sweep / most), _FEWEST_POINTS))))
        axes.append(Axis(min(points, most), sweep, float(mhz), float(ppm.min() + ppm.max()) / 2))
    return tuple(axes)
