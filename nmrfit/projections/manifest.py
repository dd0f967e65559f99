"""The manifest: which files are projections, and along which directions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from nmrfit.config.schema.section import Moderate, Scale, Section
from nmrfit.config.validation import load_model
from nmrfit.files.text import quoted
from nmrfit.model.arrays import Real
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.errors import NmrfitError
from nmrfit.projections.directions import Direction, check_counts, undetermined_axes


class IndirectAxis(Section):
    name: str = Field(min_length=1)
    observe_mhz: Scale
    carrier_ppm: Moderate


class ProjectionEntry(Direction):
    file: str = Field(min_length=1, pattern="^[^\x00]*$")


class ManifestFile(Section):
    axes: tuple[IndirectAxis, ...]
    projections: tuple[ProjectionEntry, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 2 <= len(self.axes) < len(AXIS_NAMES):
            raise ValueError(f"axes: list 2 to {len(AXIS_NAMES) - 1} indirect axes, not {len(self.axes)}")
        if not self.projections:
            raise ValueError("projections: none is listed")
        check_counts(self.projections, len(self.axes))
        return self


@dataclass(frozen=True, slots=True, eq=False)
class Manifest:
    path: str
    axes: tuple[IndirectAxis, ...]
    sources: tuple[str, ...]
    weights: Real  # (projections, axes)
    sweeps_hz: tuple[float | None, ...]  # where they overrule the files'


def load_manifest(path: str) -> Manifest:
    listed = load_model(path, ManifestFile, NmrfitError)
    sources = tuple(str(Path(path).parent / entry.file) for entry in listed.projections)
    for number, source in enumerate(sources):
        if (first := sources.index(source)) < number:
            raise NmrfitError(f"{path}: projections {first + 1} and {number + 1} are the same file, {source}")
    weights = np.array([entry.as_weights() for entry in listed.projections])
    if cause := why_undetermined(weights, listed.axes):
        raise NmrfitError(f"{path}: the weights {cause}")
    return Manifest(path, listed.axes, sources, weights, tuple(entry.sweep_hz for entry in listed.projections))


def why_undetermined(weights: Real, axes: Sequence[IndirectAxis]) -> str:
    """Words that name the axes which these projections leave open; empty if there is none."""
    names = [f"{quoted(axes[at].name)} ({AXIS_NAMES[at + 1]})" for at in undetermined_axes(weights)]
    if len(names) > 1:
        return f"cannot determine the axes {', '.join(names[:-1])} and {names[-1]}; add projections that part them"
    return "".join(f"cannot determine the axis {name}; add a projection that has weight on it" for name in names)
