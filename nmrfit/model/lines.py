"""Damped sinusoids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Complex, Index, Mask, Real

ORIGINS = ("maximum", "estimator", "residual", "split", "merge", "given")  # what may propose a line


@dataclass(frozen=True, slots=True, eq=False)
class Lines:
    """Each line is its amplitude times exp(pole · t) on every axis, with t in samples.

    A pole is −damping + i·radians. Amplitudes are those at t = 0, one for each spectrum and mirror
    (see `mirrors`); a line with no phase on its indirect axes has the same amplitude in every mirror.
    """

    poles: Complex  # (lines, axes), x first
    amplitudes: Complex  # (lines, spectra, mirrors); a last axis of 1 serves for all mirrors

    @classmethod
    def at(cls, poles: Complex, spectra: int, mirrors: int) -> Lines:
        """Lines whose amplitudes are still to be found."""
        return cls(poles, np.zeros((len(poles), spectra, mirrors), dtype=complex))

    @classmethod
    def joined(cls, parts: Sequence[Lines]) -> Lines:
        return cls(np.concatenate([part.poles for part in parts]), np.concatenate([part.amplitudes for part in parts]))

    @property
    def sizes(self) -> Real:
        """Each line's amplitude over all spectra, whatever its phase."""
        return np.sqrt((self.amplitudes.real**2 + self.amplitudes.imag**2).sum(axis=(1, 2)) / self.amplitudes.shape[2])

    def __len__(self) -> int:
        return len(self.poles)

    def select(self, chosen: Index | Mask) -> Lines:
        return Lines(self.poles[chosen], self.amplitudes[chosen])


@dataclass(frozen=True, slots=True, eq=False)
class Phasing:
    """The phase that the lines share: on each axis, zero_rad + slope_points · radians a sample."""

    zero_rad: Real  # (axes,); 0 on a plain complex indirect axis, whose phase is part of x's
    slope_points: Real  # (axes,)
    tied: bool  # whether the fit held the lines to it

    def turns(self, radians: Real, signs: Real) -> Complex:
        """The amplitudes (lines, mirrors) of upright unit lines at these frequencies (lines, axes)."""
        return np.exp(1j * (self.zero_rad + self.slope_points * radians) @ signs.T)
