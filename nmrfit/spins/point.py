"""The signal of a spin system in its bands at one set of parameters, and the cost of its misfit."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from nmrfit.fitting.model.basis import product
from nmrfit.fitting.solver import minimize
from nmrfit.model.arrays import Complex, Real
from nmrfit.spins.hamiltonian import Transitions
from nmrfit.spins.model import Model
from nmrfit.spins.targets import Target

_PLAIN_LINE_ERROR = 0.025  # what the residual may hold of a plain line without blame to the system
_NOISE_ERROR = 0.2  # of its variance, from band to band
_MOST_NUMBERS = 1 << 20  # in one table of points by lines
_MOST_WIDENING = 4.0  # in the logarithm of a spin's width over the typical one


class Point:
    """The cost at some parameters, in units of the `variances` of the bands. Derivatives wait until they are needed."""

    def __init__(self, model: Model, targets: list[Target], parameters: Real, variances: Real | float = 1.0) -> None:
        """A lone number for `variances` is a factor on those that the misfit at these parameters shows."""
        self.model, self.targets, self.parameters = model, targets, parameters
        self.lines = lines = Transitions(model.hamiltonian, parameters[: model.couplings.stop])
        self._sizes, self._dampings = (np.exp(parameters[part]) for part in (model.amplitudes, model.dampings))
        self._line_sizes, self._line_dampings = self._sizes @ lines.flips, self._dampings @ lines.shares
        self._amplitudes = self._line_sizes * lines.intensities
        self._envelopes = [model.envelope_of(parameters, target) for target in targets]
        self._lorentzians = [self._sums(target, self._amplitudes[:, None])[0] for target in targets]
        self.signals = list(map(np.multiply, self._lorentzians, self._envelopes))
        self.residuals = [
            target.weighted(own - target.signal) for target, own in zip(targets, self.signals, strict=True)
        ]
        self.variances = variances if isinstance(variances, np.ndarray) else variances * self._shown_variances()
        self._precision = model.precision[: len(parameters), : len(parameters)]
        self._departures = parameters - model.start[: len(parameters)]
        self.cost = float(self.squares @ (1 / self.variances) + self._departures @ self._precision @ self._departures)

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
        return self._sums(target, self._amplitudes_by_shift.T) * self.model.envelope_of(self.parameters, target)

    def phase_factors(self, hz: Real) -> Complex:
        return np.exp(1j * (self.parameters[self.model.phases][0] + 2 * np.pi * self._delay_s * hz))

    def _shown_variances(self) -> Real:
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
        weights = np.vstack(
            [
                of_intensities * self._line_sizes,
                self._amplitudes_by_shift,
                np.vstack([of_hz, lines.shares, lines.hz]) * self._amplitudes,
            ]
        )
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
        upper, longest = np.full(count, np.inf), np.full(count, 0.7)
        longest[: model.couplings.stop] = longest_hz
        upper[model.dampings] = model.start[model.dampings] + _MOST_WIDENING
        return minimize(
            lambda parameters: Point(model, self.targets, parameters, self.variances),
            self,
            tolerance,
            upper=upper,
            longest_step=longest,
            most_steps=most_steps,
        )

    @property
    def _amplitudes_by_shift(self) -> Real:
        return self._sizes[:, None] * self.lines.flips * self.lines.intensities

    @property
    def _delay_s(self) -> float:
        """That stands for the first-order phase."""
        return float(self.parameters[self.model.phases][1]) / self.model.axis.sweep_hz

    def _sums(self, target: Target, weights: Real) -> Complex:
        """Sums (sums, points) of the lines in a band, with these amplitudes (lines, sums)."""
        band, hz, points = target.band, self.lines.hz, len(target.window)
        inside = np.flatnonzero((hz >= band.low_hz) & (hz < band.high_hz))
        total = np.zeros((weights.shape[1], points), dtype=complex)
        for some in np.array_split(inside, 1 + len(inside) * points // _MOST_NUMBERS):
            decays = band.decays(hz[some], self._line_dampings[some], self.phase_factors(hz[some]), points)
            total += product(weights[some].T, decays.T)
        return total
