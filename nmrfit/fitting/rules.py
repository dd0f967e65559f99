"""What one pass over the spectrum may do."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.lines import Phasing

# Noise alone yields a line in about one spectrum of some hundreds.
_MARGIN = 8.0
EXACT_ERROR = 3e-4  # for Lorentzians that leave only noise
IDEAL_ERROR = 1e-3  # for lines of a learnt shape that do
TRUE_PHASE_ERROR = 0.03  # in radians: what a component too small to be fitted may add to a phase


@dataclass(frozen=True, slots=True, eq=False)
class Rules:
    phasing: Phasing
    model_error: float  # flaws of shape up to this share of the local signal are not lines
    ridge_weight: float = 0.0  # how much of a column's own noise counts; 0 ignores ridges
    baseline: bool = True
    prune: bool = True
    search_rounds: int = 0
    split: bool = False
    one_signed: bool = False  # whether the clear lines are all upright
    true_phases: bool = False  # whether a line that seems off the common phase really is
    iterations: int = 8
    tolerance: float = 1.0  # a step that gains fewer variances is not taken

    @property
    def ideal(self) -> bool:
        """Whether lines have the model's shape, so that a second component is a second line."""
        return self.model_error <= IDEAL_ERROR

    @property
    def exact(self) -> bool:
        """Whether nothing at all is put down to the spectrometer."""
        return self.model_error <= EXACT_ERROR

    @property
    def ridge(self) -> float:
        """A penalty on amplitudes: too light to earn a line its place, but heavy on large ones that cancel."""
        return self.model_error**2 / 4

    @property
    def baseline_ignored(self) -> float:
        """Not quite all of what lines add to a baseline is ignored with it, or broad ones would run wild unseen."""
        return self.baseline * max(1 - 10 * self.model_error, 0.9)

    @property
    def phase_error(self) -> float:
        """A line stays tied until its phase is off by about this many radians."""
        if self.exact:
            return self.model_error
        return TRUE_PHASE_ERROR if self.true_phases else min(max(20 * self.model_error, 0.15), 0.3)


def noise_threshold(chances: int, real_unknowns: Real | float) -> Real:
    """The gain, in variances, that noise seldom gives a line in so many `chances`: in 1-D, its points.

    It follows the upper tail of the gamma distribution, whose order is half the line's amplitude unknowns.
    """
    single, order = np.log(chances) + _MARGIN, np.asarray(real_unknowns) / 2
    return single + (order - 1) * (1 + 0.6 * np.sqrt(2 * single / np.maximum(order, 2)))
