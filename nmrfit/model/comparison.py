"""The outcome of a Monte Carlo comparison of estimators."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.axis import Axis


@dataclass(frozen=True, slots=True, eq=False)
class Comparison:
    """Squared errors are in (radians a sample)² and (damping a sample)²."""

    axes: tuple[Axis, ...]
    methods: tuple[str, ...]
    snr_db: Real
    runs: int
    frequency_mse: Real  # (methods, SNRs, lines, axes)
    damping_mse: Real  # (methods, SNRs, lines, axes)
    bound: Real  # (SNRs, lines, axes), of frequency and damping alike
    found: Real  # (methods, SNRs, lines): the share of runs

    def in_hz2(self) -> dict[str, tuple[Real, Real]]:
        """The mean squared error and the bound in Hz², by the column of the peak table that they belong to."""
        squared = (np.array([axis.sweep_hz for axis in self.axes]) / (2 * np.pi)) ** 2
        return {
            "hz": (self.frequency_mse * squared, self.bound * squared),
            "lw_hz": (4 * self.damping_mse * squared, 4 * self.bound * squared),
        }
