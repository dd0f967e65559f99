"""One time dimension and its scales."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nmrfit.model.arrays import Real

AXIS_NAMES = "xyzab"


@dataclass(frozen=True, slots=True)
class Axis:
    """How one time dimension was sampled. A line at exp(+iωt) lies above the carrier."""

    points: int  # complex points; of the full grid where sampling is sparse
    sweep_hz: float = 1.0
    reference_mhz: float = 1.0  # the frequency of 0 ppm
    carrier_ppm: float = 0.0
    nucleus: str = ""  # such as "1H"; empty when unknown
    states: bool = False  # an indirect axis with a cosine and a sine row an increment; else plain complex
    delay_points: float = 0.0  # point n lies at the time (n - delay_points) / sweep_hz

    def shift_ppm(self, radians: ArrayLike) -> Real:
        """The shift of a frequency given in radians a sample."""
        return self.carrier_ppm + np.asarray(radians) * self.sweep_hz / (2 * np.pi * self.reference_mhz)

    def radians(self, shift_ppm: ArrayLike) -> Real:
        """The frequency of a shift, in radians a sample."""
        return (np.asarray(shift_ppm) - self.carrier_ppm) * 2 * np.pi * self.reference_mhz / self.sweep_hz

    def width_hz(self, damping: ArrayLike) -> Real:
        """The full width at half height of a Lorentzian whose damping is given a sample."""
        return np.asarray(damping) * self.sweep_hz / np.pi

    def damping(self, width_hz: ArrayLike) -> Real:
        return np.asarray(width_hz) * np.pi / self.sweep_hz
