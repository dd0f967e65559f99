"""The direction of a projection, as manifests and scenes give it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from nmrfit.config.schema.section import Section
from nmrfit.model.arrays import Index, Real

Weight = Annotated[float, Field(ge=-1000, le=1000)]
Degrees = Annotated[float, Field(ge=-360, le=360)]

# Weights are typed with few digits, so directions that differ by less than this are the same.
_ROUNDING = 2e-3


class Direction(Section):
    weights: tuple[Weight, ...] | None = None
    angles_deg: Degrees | tuple[Degrees, ...] | None = None
    sweep_hz: float | None = Field(default=None, ge=1e-9, le=1e12)  # of the projection's indirect axis

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.weights is None) == (self.angles_deg is None):
            raise ValueError("give either weights or angles_deg")
        if np.abs(self.as_weights()).max(initial=0) < 1e-6:
            raise ValueError("needs a weight that is not zero")
        return self

    def as_weights(self) -> Real:
        """From y, each angle in turn tilts the direction towards the next axis."""
        if self.weights is not None:
            return np.array(self.weights, dtype=float)
        weights = np.ones(1)
        for angle in np.radians(np.array(self.angles_deg, dtype=float, ndmin=1)):
            weights = np.append(weights * np.cos(angle), np.sin(angle))
        return weights.round(12) + 0.0


def check_counts(directions: Sequence[Direction], axes: int) -> None:
    for number, direction in enumerate(directions, start=1):
        if (count := len(direction.as_weights())) != axes:
            key, fewer = ("angles_deg", 1) if direction.weights is None else ("weights", 0)
            raise ValueError(
                f"projections[{number}].{key}: {axes} indirect axes need {axes - fewer}, not {count - fewer}"
            )


def undetermined_axes(weights: Real) -> Index:
    """The axes along which a peak can move without moving in any of the projections (projections, axes)."""
    # Nuclei differ in their range of frequencies, so an axis may rightly have small weights throughout.
    balanced = weights / np.maximum(np.abs(weights).max(axis=0, initial=0), _ROUNDING)
    units = balanced / np.linalg.norm(balanced, axis=1, keepdims=True)
    powers, vectors = np.linalg.eigh(units.T @ units)
    return np.flatnonzero(np.linalg.norm(vectors[:, powers < _ROUNDING**2], axis=1) > 10 * _ROUNDING)
