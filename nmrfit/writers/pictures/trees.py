"""A multiplet's label and coupling tree. The plot and the report share them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.multiplets import neighbour_counts

LEAST_DRAWN = 0.05  # of a nucleus


def is_drawn(row: Mapping[str, Any]) -> bool:
    return abs(row["nuclei"]) >= LEAST_DRAWN or row["origin"] in ("solvent", "water", "reference")


def short_label(row: Mapping[str, Any]) -> str:
    """Such as "7.31 dd 1.02": shift, pattern and integral; or "3.33 water"."""
    shift, nuclei = (f"{row[name]:z.2f}".replace("-", "−") for name in ("x_ppm", "nuclei"))
    return f"{shift} {row['origin']}" if row["origin"] else f"{shift} {row['pattern']} {nuclei}"


def tree_strokes(row: Mapping[str, Any], reference_mhz: float) -> Real:
    """Straight strokes (strokes, 2 ends, shift and height), from a stem at height 1 down to the lines at 0."""
    counts = neighbour_counts(row["pattern"])
    if row["pattern"] == "m":
        return np.empty((0, 2, 2))
    step, shifts = 1 / (len(counts) + 0.5), [row["x_ppm"]]
    strokes, height = [[(row["x_ppm"], 1.0), (row["x_ppm"], 1 - step / 2)]], 1 - step / 2
    for count, j_hz in zip(counts, row["j_hz"], strict=True):
        branches = [(at, at + (k - count / 2) * j_hz / reference_mhz) for at in shifts for k in range(count + 1)]
        strokes += [[(at, height), (to, height - step / 2)] for at, to in branches]
        strokes += [[(to, height - step / 2), (to, height - step)] for _, to in branches]
        shifts, height = [to for _, to in branches], height - step
    return np.array(strokes)
