"""The table of a Monte Carlo comparison."""

from __future__ import annotations

import numpy as np

from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.comparison import Comparison
from nmrfit.writers.delimited import tab_separated


def comparison_text(comparison: Comparison) -> str:
    """A row for each method, SNR and peak."""
    columns = {"found": comparison.found}
    for axis, name in enumerate(AXIS_NAMES[: len(comparison.axes)]):
        for quantity, (mse, bound) in comparison.in_hz2().items():
            columns[f"{name}_{quantity}_mse"] = mse[..., axis]
            columns[f"{name}_{quantity}_bound"] = np.broadcast_to(bound, mse.shape)[..., axis]
    rows = [
        [
            comparison.methods[method],
            f"{comparison.snr_db[level]:g}",
            str(peak + 1),
            *(f"{values[method, level, peak]:.4g}" for values in columns.values()),
        ]
        for method, level, peak in np.ndindex(comparison.found.shape)
    ]
    return tab_separated([["method", "snr_db", "peak", *columns], *rows])
