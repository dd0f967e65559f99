"""The lines of a fit, as the parameters that it varies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.model.sampling import Sampling
from nmrfit.model.arrays import Complex, Index, Mask, Real
from nmrfit.model.lines import ORIGINS

# The columns of `parameters`: these three on each axis, x first, and then the Gaussian share of the lineshape on x.
FREQUENCY, WIDTH, PHASE, GAUSSIAN = slice(0, -1, 3), slice(1, -1, 3), slice(2, -1, 3), -1
GAUSSIAN_RANGE = (-0.6, 1.2)


@dataclass(frozen=True, eq=False)
class Components:
    """Frequencies are in radians a sample, and a phase is the departure from the common one.

    A width is the logarithm of the damping plus a little, so that an axis with no decay has a width too.
    The four fields from `anchors` on are constants of the cost, which `Fit.anchored` sets.
    """

    parameters: Real  # (lines, 3 · axes + 1)
    amplitudes: Real  # (lines, spectra), signed
    origins: Index  # (lines,): what proposed each, as a place in `ORIGINS`
    identities: Index  # (lines,): the place of each among the given lines, or −1
    anchors: Complex  # (lines, axes): the poles at which the rest were taken
    variances: Real  # (lines,): of noise and lineshape error together, over that of plain noise
    prior_weights: Real  # (lines,)
    penalties: Real  # (lines,)

    @classmethod
    def at(cls, poles: Complex, sampling: Sampling, spectra: int, origin: str) -> Components:
        """Lorentzians in the common phase, whose amplitudes are still to be found."""
        count = len(poles)
        parameters = np.zeros((count, 3 * poles.shape[1] + 1))
        parameters[:, FREQUENCY], parameters[:, WIDTH] = poles.imag, width_of(-poles.real, sampling)
        origins, identities = np.full(count, ORIGINS.index(origin)), np.full(count, -1)
        ones = np.ones(count)
        return cls(parameters, np.zeros((count, spectra)), origins, identities, poles, ones, ones, 0 * ones)

    @classmethod
    def joined(cls, *parts: Components) -> Components:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.parameters)

    def __getitem__(self, chosen: Index | Mask | slice | Sequence[int]) -> Components:
        return Components(*(column[chosen] for column in vars(self).values()))

    def with_parameters(self, columns: slice | int, values: Real | float) -> Components:
        parameters = self.parameters.copy()
        parameters[:, columns] = values
        return replace(self, parameters=parameters)

    def inverted(self) -> Components:
        return replace(self, amplitudes=-self.amplitudes)

    @property
    def sizes(self) -> Real:
        """Each line's amplitude over all spectra."""
        return np.sqrt(np.vecdot(self.amplitudes, self.amplitudes))

    @property
    def directions(self) -> Real:
        """The amplitudes of lines of unit size."""
        return self.amplitudes / (self.sizes[:, None] + 1e-300)

    def poles(self, sampling: Sampling) -> Complex:
        return 1j * self.parameters[:, FREQUENCY] - damping_of(self.parameters[:, WIDTH], sampling)


def width_of(damping: Real | float, sampling: Sampling) -> Real:
    return np.log(np.maximum(damping, 0) + sampling.resolution / 10)


def damping_of(width: Real, sampling: Sampling) -> Real:
    return np.exp(width) - sampling.resolution / 10
