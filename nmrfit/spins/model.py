"""The parameters of a spin system's signal, with their start and their prior.

A line takes its intensity and frequency from the Hamiltonian. Its amplitude and width are those of the spins that flip
in it. All lines share a zero- and a first-order phase, and an envelope.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from nmrfit.fitting.model.lineshape import Envelope
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import Axis
from nmrfit.model.result import Result
from nmrfit.spins.bands import Band, bands_of, hz_of, merged, typical_damping
from nmrfit.spins.hamiltonian import Hamiltonian, Transitions
from nmrfit.spins.system import SpinSystem
from nmrfit.spins.targets import Target

# Standard deviations of the priors
_SHIFT_SCATTER_PPM, _LEAST_SHIFT_SCATTER_HZ = 0.02, 3.0
_COUPLING_SCATTER_HZ, _COUPLING_SCATTER_SHARE = 2.0, 0.05
_AMPLITUDE_SCATTER, _WIDTH_SCATTER = 0.12, 0.3  # of the logarithms, from spin to spin
_BAND_SCATTER = 0.7  # of the amplitudes' logarithms, as suppressing water can cost a band most of its signal
_PHASE_SCATTER_RAD, _SLOPE_SCATTER_POINTS = 0.2, 0.5

_ROW_WORK = 150.0  # of a plain line at one point
_MARGIN_SCATTERS, _MARGIN_WIDTHS = 3.0, 8.0  # of a band, beyond the lines of the start


@dataclass(frozen=True, eq=False)
class Model:
    """All that stays fixed. The parameters follow each other as the slices below do."""

    system: SpinSystem
    hamiltonian: Hamiltonian
    axis: Axis
    bands: list[Band]
    spans_hz: Real  # (spins, 2): where the start puts the lines of each
    band_of: Index  # (shifts,)
    envelope: Envelope  # a correction to that of the bands
    start: Real
    precision: Real  # of a Gaussian prior about the start

    @classmethod
    def of(cls, result: Result, system: SpinSystem) -> Model:
        axis, count = result.fid.axes[0], len(system.shifts_ppm)
        spin_hz = np.r_[hz_of(axis, system.shifts_ppm), system.couplings_hz]
        reach_hz = np.abs(system.matrix_hz(spin_hz)) @ system.counts / 2
        spans = spin_hz[system.shift_of, None] + np.outer(reach_hz, [-1, 1])
        scatter_hz = max(_SHIFT_SCATTER_PPM * axis.reference_mhz, _LEAST_SHIFT_SCATTER_HZ)
        damping = typical_damping(result, spans + np.array([-1, 1]) * scatter_hz)
        margins = reach_hz / 2 + _MARGIN_SCATTERS * scatter_hz + _MARGIN_WIDTHS * damping / np.pi
        limits = merged(spans + np.outer(margins, [-1, 1])).clip(-axis.sweep_hz / 2, axis.sweep_hz / 2)
        bands, slope = bands_of(result, limits, damping), float(result.phasing.slope_points[0])
        homes = np.abs(spin_hz[:count, None] - limits.mean(axis=1)) - np.ptp(limits, axis=1) / 2
        homes, near = homes.argmin(axis=1), spans + np.array([-1, 1]) * scatter_hz
        totals = np.array([_amplitude_within(band, near, slope / axis.sweep_hz) for band in bands])
        of_a_nucleus = np.abs(totals) / np.bincount(homes[system.shift_of], system.counts)
        envelope = Envelope.flat(damping, max(band.seconds[-1] for band in bands))
        start = np.r_[
            spin_hz,
            np.log(of_a_nucleus[homes]),
            np.full(count, np.log(damping)),
            np.angle(totals.sum()),
            slope,
            np.zeros(2 * len(envelope.coefficients)),
        ]
        precision = block_diag(
            np.eye(count) / scatter_hz**2,
            np.diag(np.hypot(_COUPLING_SCATTER_HZ, _COUPLING_SCATTER_SHARE * system.couplings_hz) ** -2),
            np.linalg.inv(_AMPLITUDE_SCATTER**2 * np.eye(count) + _BAND_SCATTER**2 * (homes[:, None] == homes)),
            np.linalg.inv(_WIDTH_SCATTER**2 * (np.eye(count) + 3)),
            np.diag([_PHASE_SCATTER_RAD**-2, _SLOPE_SCATTER_POINTS**-2]),
            np.kron(np.eye(2), envelope.precision()),
        )
        return cls(system, Hamiltonian(system), axis, bands, spans, homes, envelope, start, precision)

    @property
    def shifts(self) -> slice:
        return slice(len(self.system.shifts_ppm))

    @property
    def couplings(self) -> slice:
        return slice(self.shifts.stop, self.shifts.stop + len(self.system.couplings_hz))

    @property
    def amplitudes(self) -> slice:
        """The logarithm of that of one nucleus, for each shift."""
        return slice(self.couplings.stop, self.couplings.stop + self.shifts.stop)

    @property
    def dampings(self) -> slice:
        """Their logarithms."""
        return slice(self.amplitudes.stop, self.amplitudes.stop + self.shifts.stop)

    @property
    def phases(self) -> slice:
        return slice(self.dampings.stop, self.dampings.stop + 2)

    @property
    def scatters_hz(self) -> Real:
        """Of the shifts and couplings."""
        return self.precision.diagonal()[: self.couplings.stop] ** -0.5

    @property
    def width_hz(self) -> float:
        """Of a typical line."""
        return self.envelope.damping / np.pi

    @property
    def work(self) -> float:
        """In proportion to the time of one step. It is counted, not timed, so that every run gives the same."""
        points = max(len(band.seconds) for band in self.bands)
        of_rows = _ROW_WORK * sum(band.rows.size for band in self.bands)
        return self.hamiltonian.work + len(self.starting_lines.hz) * points * self.phases.stop + of_rows

    @cached_property
    def starting_lines(self) -> Transitions:
        return Transitions(self.hamiltonian, self.start[: self.couplings.stop])

    def envelope_of(self, parameters: Real, target: Target) -> Complex:
        """At the target's points. A search leaves off the parameters of the correction."""
        real, imaginary = np.split(parameters[self.phases.stop :], 2)
        common = target.band.envelope[: len(target.window)]
        return common + self.envelope.basis(target.seconds) @ (real + 1j * imaginary) if len(real) else common


def _amplitude_within(band: Band, spans_hz: Real, delay_s: float) -> complex:
    """Of the band but for the rows beyond these ranges, less the first-order phase; or what noise could hide."""
    near = ((band.rows_hz[:, None] >= spans_hz[:, 0]) & (band.rows_hz[:, None] <= spans_hz[:, 1])).any(axis=1)
    total = band.row_amplitudes[near].sum() or band.row_amplitudes.sum() + band.unlisted_amplitude
    return complex(total * np.exp(-2j * np.pi * band.centre_hz * delay_s)) or np.sqrt(band.noise) + 1e-100
