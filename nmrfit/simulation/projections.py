"""Synthetic projections of a scene, and their manifest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import yaml

from nmrfit.model.axis import AXIS_NAMES
from nmrfit.projections.directions import Direction
from nmrfit.simulation.scene import Scene


def projected(scene: Scene, direction: Direction) -> Scene:
    """Unless it is given, the sweep is the root sum of squares of the weighted sweeps, so outlying peaks fold."""
    weights, (direct, *indirect) = direction.as_weights(), scene.axes
    reaches_hz = weights * [axis.sweep_hz for axis in indirect]
    # NMRPipe's header holds single precision.
    sweep_hz = float(np.float32(direction.sweep_hz or np.linalg.norm(reaches_hz)))
    poles = (scene.poles.real[:, 1:] @ np.abs(reaches_hz) + 1j * scene.poles.imag[:, 1:] @ reaches_hz) / sweep_hz
    points = max(axis.points for axis, weight in zip(indirect, weights, strict=True) if weight)
    ray = replace(indirect[0], points=points, sweep_hz=sweep_hz, carrier_ppm=0.0, nucleus="")
    return replace(scene, axes=(direct, ray), poles=np.column_stack([scene.poles[:, 0], poles]), projections=())


def manifest_text(scene: Scene, files: Sequence[str]) -> str:
    axes = [
        {"name": axis.nucleus or name, "observe_mhz": axis.reference_mhz, "carrier_ppm": axis.carrier_ppm}
        for name, axis in zip(AXIS_NAMES[1:], scene.axes[1:], strict=False)
    ]
    projections = [
        {"file": file, **direction.model_dump(mode="json", include={"weights", "angles_deg"}, exclude_none=True)}
        for file, direction in zip(files, scene.projections, strict=True)
    ]
    lines = []
    for key, entries in (("axes", axes), ("projections", projections)):
        texts = (yaml.safe_dump(entry, default_flow_style=True, sort_keys=False, width=1 << 20) for entry in entries)
        lines += [f"{key}:\n", *(f"  - {text}" for text in texts)]
    return "".join(lines)
