"""The signal of a spin system in its bands, and the cost of its misfit.

A line takes its intensity and frequency from the Hamiltonian. Its amplitude and width are those of the spins that flip
in it. All lines share a zero- and a first-order phase, and an envelope.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from nmrfit.fitting.model.basis import product
from nmrfit.fitting.model.lineshape import Envelope
from nmrfit.fitting.solver import minimize
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import Axis
from nmrfit.model.result import Result
from nmrfit.spins.bands import Band, bands_of, hz_of, merged, typical_damping
from nmrfit.spins.hamiltonian import Hamiltonian, Transitions
from nmrfit.spins.system import SpinSystem
from nmrfit.spins.targets import Target

# Standard deviations of the priors
SHIFT_SCATTER_PPM, LEAST_SHIFT_SCATTER_HZ = 0.02, 3.0
COUPLING_SCATTER_HZ, COUPLING_SCATTER_SHARE = 2.0, 0.05
_AMPLITUDE_SCATTER, _WIDTH_SCATTER = 0.12, 0.3  # of the logarithms, from spin to spin
_BAND_SCATTER = 0.7  # of the amplitudes' logarithms, as suppressing water can cost a band most of its signal
_PHASE_SCATTER_RAD, _SLOPE_SCATTER_POINTS = 0.2, 0.5

_MARGIN_SCATTERS, _MARGIN_WIDTHS = 3.0, 8.0  # of a band, beyond the lines of the start
_PLAIN_LINE_ERROR = 0.025  # what the residual may hold of a plain line without blame to the system
_NOISE_ERROR = 0.2  # of its variance, from band to band
_MOST_NUMBERS = 1 << 20  # in one table of points by lines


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
        scatter_hz = max(SHIFT_SCATTER_PPM * axis.reference_mhz, LEAST_SHIFT_SCATTER_HZ)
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
            np.diag(np.hypot(COUPLING_SCATTER_HZ, COUPLING_SCATTER_SHARE * system.couplings_hz) ** -2),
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
        return self.hamiltonian.work + len(self.starting_lines.hz) * points * self.phases.stop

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


class Point:
    """The cost at some parameters, in units of the `variances` of the bands. Derivatives wait until they are needed."""

    def __init__(self, model: Model, targets: list[Target], parameters: Real, variances: Real | None = None) -> None:
        """With no `variances`, they are those that the misfit at these parameters shows."""
        self.model, self.targets, self.parameters = model, targets, parameters
        self.lines = lines = Transitions(model.hamiltonian, parameters[: model.couplings.stop])
        self._sizes, self._dampings = (np.exp(parameters[part]) for part in (model.amplitudes, model.dampings))
        self.dampings = self._dampings @ lines.shares
        self._envelopes = [model.envelope_of(parameters, target) for target in targets]
        self._lorentzians = [self._sums(target, lines.intensities[:, None])[0] for target in targets]
        self.signals = list(map(np.multiply, self._lorentzians, self._envelopes))
        self.residuals = [
            target.weighted(own - target.signal) for target, own in zip(targets, self.signals, strict=True)
        ]
        self.variances = self.shown_variances() if variances is None else variances
        self._precision = model.precision[: len(parameters), : len(parameters)]
        self._departures = parameters - model.start[: len(parameters)]
        self.prior_cost = float(self._departures @ self._precision @ self._departures)
        self.cost = float(self.squares @ (1 / self.variances)) + self.prior_cost

    @cached_property
    def squares(self) -> Real:
        return np.array([np.vdot(residual, residual).real for residual in self.residuals])

    @cached_property
    def energies(self) -> Real:
        """Of the model in each band."""
        pairs = zip(self.targets, self.signals, strict=True)
        return np.array([np.sum(np.abs(signal * target.window) ** 2) for target, signal in pairs]) + 1e-300

    @cached_property
    def excesses(self) -> Real:
        """The part of `squares` that noise does not account for."""
        of_noise = [2 * target.band.noise * target.window @ target.window for target in self.targets]
        return np.maximum(self.squares - of_noise, 0)

    @property
    def misfits(self) -> Real:
        """Of each band: the residual beyond the noise, as a share of the system's signal."""
        of_noise, points = self.squares - self.excesses, np.array([one.window @ one.window for one in self.targets])
        chance = of_noise * (_NOISE_ERROR + 3 / np.sqrt(points))
        of_others = [_PLAIN_LINE_ERROR**2 * one.row_energies()[one.other_rows].sum() for one in self.targets]
        return np.sqrt(np.maximum(self.excesses - chance - of_others, 0) / self.energies)

    def signals_by_shift(self, target: Target) -> Complex:
        """The part of the signal that belongs to each, (shifts, points)."""
        return self._sums(target, self._intensities_by_shift.T) * self.model.envelope_of(self.parameters, target)

    def phase_factors(self, hz: Real) -> Complex:
        return np.exp(1j * (self.parameters[self.model.phases][0] + 2 * np.pi * self._delay_s * hz))

    def shown_variances(self) -> Real:
        """Of noise and model error together. The error lies under the lines, and so has few degrees of freedom."""
        freedoms = []
        for target, signal in zip(self.targets, self.signals, strict=True):
            power = np.abs(np.fft.fft(signal * target.window / np.sqrt(self.energies.max()))) ** 2 + 1e-100
            decay = np.exp(-2 * self.model.envelope.damping * target.seconds) * target.window**2
            lasting = decay.sum() ** 2 / (decay @ decay + 1e-300) / len(signal)
            freedoms.append(2 * max(power.sum() ** 2 / (power @ power) * lasting, 1))
        noises = np.array([target.band.noise for target in self.targets])
        return noises + (self.excesses + 1e-12 * self.energies.sum()) / freedoms

    @cached_property
    def jacobians(self) -> list[Complex]:
        """(parameters, points) for each band. How the lines are shared among the spins is taken as fixed."""
        model, lines = self.model, self.lines
        of_hz, of_intensities = lines.derivatives
        by_spin = lines.shares * lines.intensities
        by_size = self._intensities_by_shift
        weights = np.vstack([of_intensities, by_size, of_hz * lines.intensities, by_spin, lines.hz * lines.intensities])
        spin, jacobians = slice(model.couplings.stop), []
        for target, lorentzian, envelope in zip(self.targets, self._lorentzians, self._envelopes, strict=True):
            seconds, signal = target.seconds, lorentzian * envelope
            plain, timed = np.split(self._sums(target, weights.T) * envelope, [model.amplitudes.stop])
            plain[spin] += 2j * np.pi * (seconds + self._delay_s) * timed[spin]
            by_damping = -seconds * self._dampings[:, None] * timed[model.amplitudes]
            parts = [plain, by_damping, 1j * signal, 2j * np.pi / model.axis.sweep_hz * timed[-1]]
            if len(self.parameters) > model.phases.stop:
                bumps = model.envelope.basis(seconds).T * lorentzian
                parts += [bumps, 1j * bumps]
            jacobians.append(target.weighted(np.vstack(parts)))
        return jacobians

    @cached_property
    def gradient(self) -> Real:
        terms = zip(self.jacobians, self.residuals, self.variances, strict=True)
        return self._precision @ self._departures + sum((one @ left.conj()).real / unit for one, left, unit in terms)

    @cached_property
    def hessian(self) -> Real:
        terms = zip(self.jacobians, self.variances, strict=True)
        return self._precision + sum((one @ one.conj().T).real / unit for one, unit in terms)

    def minimized(self, tolerance: float, most_steps: int, longest_hz: float) -> Point:
        """The nearest minimum. No shift or coupling moves by more than `longest_hz` in a step."""
        model, count = self.model, len(self.parameters)
        lower, upper, longest = np.full(count, -np.inf), np.full(count, np.inf), np.full(count, 0.7)
        longest[: model.couplings.stop] = longest_hz
        upper[model.dampings] = model.start[model.dampings] + 4
        return minimize(
            lambda parameters: Point(model, self.targets, parameters, self.variances),
            self,
            tolerance,
            lower=lower,
            upper=upper,
            longest_step=longest,
            most_steps=most_steps,
        )

    @property
    def _intensities_by_shift(self) -> Real:
        sizes = self._sizes[:, None] * self.lines.shares
        return self.lines.intensities * sizes / sizes.sum(axis=0)

    @property
    def _delay_s(self) -> float:
        """That stands for the first-order phase."""
        return float(self.parameters[self.model.phases][1]) / self.model.axis.sweep_hz

    def _sums(self, target: Target, weights: Real) -> Complex:
        """Sums (sums, points) of the lines in a band, with these weights (lines, sums) in place of intensities."""
        band, hz, points = target.band, self.lines.hz, len(target.window)
        inside = np.flatnonzero((hz >= band.low_hz) & (hz < band.high_hz))
        total = np.zeros((weights.shape[1], points), dtype=complex)
        for some in np.array_split(inside, 1 + len(inside) * points // _MOST_NUMBERS):
            amplitudes = self._sizes @ self.lines.shares[:, some] * self.phase_factors(hz[some])
            total += product(weights[some].T, band.decays(hz[some], self.dampings[some], amplitudes, points).T)
        return total
