"""The shape of a line on x: a pseudo-Voigt of its own, times the envelope that an uneven field lays on all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.components import FREQUENCY, GAUSSIAN, PHASE, Components
from nmrfit.fitting.model.sampling import Sampling
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import wrapped
from nmrfit.model.lines import Lines, Phasing

# Re(WEIGHT · exp(POLE · damping · t)) stands for the Gaussian that is as wide as exp(−damping · t). So every line is a
# sum of three decays, whose amplitude is within 2% of a true Voigt's.
GAUSSIAN_POLE = complex(-0.9691, 0.6783)
GAUSSIAN_WEIGHT = complex(1, GAUSSIAN_POLE.real / GAUSSIAN_POLE.imag)

_ENVELOPE_TERMS, _ENVELOPE_EFOLDS = 12, 10.0  # of a typical line; later the envelope is level


def pseudo_voigt(efolds: Real, gaussian_share: float) -> Real:
    """The decay of a unit line, at these times in units of one over its damping."""
    gaussian = (GAUSSIAN_WEIGHT * np.exp(GAUSSIAN_POLE * efolds)).real
    return (1 - gaussian_share) * np.exp(-efolds) + gaussian_share * gaussian


@dataclass(frozen=True, slots=True, eq=False)
class Envelope:
    """g(t) = 1 + basis(t) @ coefficients. The basis is a row of overlapping bumps, closer where lines are strong."""

    damping: float  # of a typical line, which sets the scale of time
    efolds: float  # of that line, over which the bumps are spread
    coefficients: Complex

    @classmethod
    def none(cls) -> Envelope:
        return cls(1.0, 1.0, np.zeros(0, dtype=complex))

    @classmethod
    def flat(cls, damping: float, last_time: float) -> Envelope:
        """g = 1, with coefficients to be fitted."""
        return cls(damping, min(_ENVELOPE_EFOLDS, damping * last_time), np.zeros(_ENVELOPE_TERMS, dtype=complex))

    def __bool__(self) -> bool:
        return bool(len(self.coefficients))

    def basis(self, times: Real) -> Real:
        places = np.log1p(self.damping * np.maximum(np.r_[0, times], 0)) / np.log1p(self.efolds)
        offsets = _ENVELOPE_TERMS * np.minimum(places, 1.1)[:, None] - np.arange(1, _ENVELOPE_TERMS + 1)
        bumps = np.exp(-(offsets**2) / 3)
        return bumps[1:] - bumps[0]

    def at(self, times: Real) -> Complex:
        return 1 + self.basis(times) @ self.coefficients if self else np.ones(len(times), dtype=complex)

    def precision(self) -> Real:
        """Of the prior on the coefficients. A field takes time to act, and a mere tilt is a change of the poles."""
        ages = np.expm1(np.log1p(self.efolds) * np.arange(1, _ENVELOPE_TERMS + 1) / _ENVELOPE_TERMS)
        scatters = tuning.ENVELOPE_SCATTER * ages * (1 + tuning.ENVELOPE_SCATTER * ages)
        ages = np.linspace(0, self.efolds, 200)
        tilt = np.exp(-2 * ages) * (ages - np.average(ages, weights=np.exp(-2 * ages)))
        tilt = tilt @ self.basis(ages / self.damping) / np.abs(tilt).sum()
        return np.diag(0.5 / scatters**2) + 1e5 * np.outer(tilt, tilt)


def decays_of(lines: Components, phasing: Phasing, sampling: Sampling) -> tuple[Lines, Index]:
    """The lines as plain decays, and the line that each belongs to. The first decays are the Lorentzian shares."""
    poles, shares = lines.poles(sampling), lines.parameters[:, GAUSSIAN]
    amplitudes = lines.amplitudes[..., None] * phase_factors(lines, phasing, sampling)[:, None]
    poles = poles.real + 1j * wrapped(poles.imag)
    parts, shaped = [Lines(poles, amplitudes * (1 - shares)[:, None, None])], np.flatnonzero(shares)
    for pole, weight in ((GAUSSIAN_POLE, GAUSSIAN_WEIGHT), (GAUSSIAN_POLE.conjugate(), GAUSSIAN_WEIGHT.conjugate())):
        own = poles[shaped]
        own[:, 0] = 1j * own[:, 0].imag - pole * own[:, 0].real
        parts.append(Lines(own, amplitudes[shaped] * (weight / 2 * shares[shaped])[:, None, None]))
    return Lines.joined(parts), np.r_[np.arange(len(poles)), shaped, shaped]


def phase_factors(lines: Components, phasing: Phasing, sampling: Sampling) -> Complex:
    """The amplitudes (lines, mirrors) of unit lines at t = 0, with their frequencies folded into the sweep."""
    radians = lines.parameters[:, FREQUENCY]
    folding = (wrapped(radians) - radians) * [axis.delay_points for axis in sampling.axes]
    phases = phasing.zero_rad + phasing.slope_points * radians + lines.parameters[:, PHASE] * sampling.has_phase
    return np.exp(1j * (phases + folding) @ sampling.signs.T)
