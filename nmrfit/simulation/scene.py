"""Known lines on known axes, and their synthetic signal."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import prod

import numpy as np

from nmrfit.model.arrays import Complex
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.lines import Lines
from nmrfit.model.synthesis import synthesize
from nmrfit.projections.directions import Direction
from nmrfit.simulation.scene_schema import CompareSettings

_MOST_POINTS = 1 << 26  # 1 GiB of complex numbers


@dataclass(frozen=True, slots=True, eq=False)
class Scene:
    axes: tuple[Axis, ...]  # x first, all plain complex
    poles: Complex  # (lines, axes)
    amplitudes: Complex  # (lines,)
    noise: float = 0.0  # the deviation of each real number
    compare: CompareSettings = CompareSettings()  # noqa: RUF009 (it is frozen)
    files: tuple[str, ...] = ()  # those that it was read from
    projections: tuple[Direction, ...] = ()

    def noise_at(self, snr_db: float) -> float:
        """The σ at which 10 log₁₀(A² / 2σ²) is this SNR, A being the largest amplitude."""
        if not self.amplitudes.any():
            raise NmrfitError("has no peak for an SNR to refer to; give the noise instead")
        return float(np.abs(self.amplitudes).max() * 10 ** (-snr_db / 20) / np.sqrt(2))

    def signal(self) -> Complex:
        """The noiseless plain complex array (…, y, x)."""
        return self._clean(self.axes)[0]

    def fid(self, rng: np.random.Generator, *, states: bool) -> Fid:
        """The noisy data, with indirect axes in States quadrature or plain complex."""
        axes = (self.axes[0], *(replace(axis, states=states) for axis in self.axes[1:]))
        clean = self._clean(axes)
        return Fid(clean + self.noise * white_noise(clean.shape, rng), axes)

    def _clean(self, axes: tuple[Axis, ...]) -> Complex:
        if (points := prod(axis.points * (1 + axis.states) for axis in axes)) > _MOST_POINTS:
            raise NmrfitError(f"asks for {points:,} points; the limit is {_MOST_POINTS:,}")
        return synthesize(Lines(self.poles, self.amplitudes[:, None, None]), axes)


def white_noise(shape: tuple[int, ...], rng: np.random.Generator) -> Complex:
    """Complex noise whose real and imaginary parts each have a deviation of 1."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0]
