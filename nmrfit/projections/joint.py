"""Refining the N-D peaks against all FIDs at once: shared poles, and an amplitude in each projection."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.solver import minimize
from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.axis import wrapped
from nmrfit.model.synthesis import decays, indirect_factors
from nmrfit.projections.stacking import Ray, Stack

_MOST_STEPS = 6
_RIDGE = 1e-9  # two peaks may coincide in a projection
_OWN_PHASE_RAD = 0.05


@dataclass(frozen=True, slots=True, eq=False)
class JointFit:
    """Errors are those of the noise alone, with the phases taken as known."""

    poles: Complex  # (peaks, axes)
    tied: Mask  # (peaks,)
    pole_errors: Complex  # of the real and of the imaginary part
    amplitudes: Real  # (peaks, projections), in the units of the stack
    amplitude_covariances: Real  # (peaks, projections, projections)
    phases: Real  # (peaks,): on x, in the first spectrum of the stack
    misfit: Real  # (peaks,): the residual's power over the noise's, at the peak's direct shift


@dataclass(frozen=True, slots=True, eq=False)
class _Projection:
    """The best amplitudes in one projection: real ones where phases are tied, and else complex ones in each mirror."""

    amplitudes: Complex  # (mirrors or 1, peaks)
    variances: Real  # (peaks,), at fixed poles
    response: Real  # (peaks, parameters): how their sizes fall as the parameters rise
    residual: Complex


@dataclass(frozen=True, slots=True, eq=False)
class _Point:
    parameters: Real  # (kinds · peaks,): the real part of the pole on each axis, then the imaginary, then a phase
    cost: float
    gradient: Real
    hessian: Real
    projections: list[_Projection]


def refine_jointly(stack: Stack, poles: Complex, move: bool, progress: Callable[[float], None]) -> JointFit:
    """Unless the poles may `move`, only amplitudes and errors are found."""
    (count, axes), steps = poles.shape, iter(range(_MOST_STEPS + 1))
    half_widths = np.abs(poles.real).T.ravel() + 1 / len(stack.times)

    def linearize(parameters: Real) -> _Point:
        progress(next(steps) / (_MOST_STEPS + 1))
        return _linearized(stack, parameters, half_widths)

    best = linearize(np.r_[poles.real.T.ravel(), poles.imag.T.ravel(), np.zeros(count)])
    if move:
        upper = np.r_[np.zeros(count * axes), np.full(count * (axes + 1), np.inf)]
        longest = np.r_[half_widths, half_widths, np.ones(count)]
        best = minimize(
            linearize, best, count * tuning.AT_REST, upper=upper, longest_step=longest, most_steps=_MOST_STEPS
        )
    poles, own_phases = _poles_and_phases(best.parameters, count)
    covariance = np.linalg.inv(best.hessian) / 2
    # The amplitudes of one peak err together, since all follow its widths.
    responses = np.stack([one.response for one in best.projections], axis=1)
    at_fixed_poles = np.stack([one.variances for one in best.projections], axis=1)[..., None] * np.eye(len(stack.rays))
    first = best.projections[0].amplitudes.sum(axis=0)
    sizes = [one.amplitudes[0].real if stack.tied else np.abs(one.amplitudes).mean(axis=0) for one in best.projections]

    rows = np.concatenate([one.residual.reshape(-1, len(stack.times)) for one in best.projections])
    power = np.mean(np.abs(np.fft.fft(rows, norm="ortho")) ** 2, axis=0)
    gaps = wrapped(2 * np.pi * np.fft.fftfreq(len(power))[:, None] - poles[:, 0].imag)
    profiles = 1 / (gaps**2 + half_widths[:count] ** 2)
    return JointFit(
        poles=poles,
        tied=stack.tied & (np.abs(own_phases) < _OWN_PHASE_RAD),
        pole_errors=_poles_and_phases(np.sqrt(np.abs(covariance.diagonal())), count)[0],
        amplitudes=np.transpose(sizes),
        amplitude_covariances=responses @ covariance @ responses.swapaxes(1, 2) + at_fixed_poles,
        phases=own_phases + stack.slope_points * poles[:, 0].imag + (not stack.tied) * np.angle(first),
        misfit=power @ profiles / profiles.sum(axis=0),
    )


def _poles_and_phases(parameters: Real, count: int) -> tuple[Complex, Real]:
    real, imaginary = parameters[:-count].reshape(2, -1, count)
    return (real + 1j * imaginary).T, parameters[-count:]


def _linearized(stack: Stack, parameters: Real, half_widths: Real) -> _Point:
    count = len(parameters) - 2 * len(half_widths)
    poles, own_phases = _poles_and_phases(parameters, count)
    along = decays(poles[:, 0], stack.times[0], 1, len(stack.times))
    along = along * np.exp(1j * (own_phases + stack.slope_points * poles[:, 0].imag))
    along = np.hstack([along, along * stack.times[:, None]])  # the peaks on x, and the same times t
    # A phase has the prior that it has in one plane; a pole that no data hold stays near where it is.
    freedom, scatter = tuning.PHASE_FREEDOM, max(tuning.LEAST_PHASE_SCATTER_RAD, stack.phase_scatter_rad)
    precisions = (freedom + 1) / (2 * (freedom * scatter**2 + own_phases**2))
    cost = (freedom + 1) / 2 * float(np.log1p(own_phases**2 / (freedom * scatter**2)).sum())
    gradient = np.r_[np.zeros(2 * len(half_widths)), precisions * own_phases]
    hessian = np.diag(np.r_[np.tile(0.1 / half_widths**2, 2), precisions])
    projections, gram = [], along.conj().T @ along
    for ray in stack.rays:
        projection, own_gradient, own_hessian = _projected(ray, poles, along, gram, stack)
        cost += float(np.vdot(projection.residual, projection.residual).real)
        gradient, hessian = gradient + own_gradient, hessian + own_hessian
        projections.append(projection)
    return _Point(parameters, cost, gradient, hessian, projections)


def _projected(ray: Ray, poles: Complex, along: Complex, gram: Complex, stack: Stack) -> tuple[_Projection, Real, Real]:
    """With its gradient and Hessian. Each derivative mixes three signals: a peak times 1, t on x, and t on y."""
    (count, axes), mirrors = poles.shape, len(ray.signs)
    across = indirect_factors(poles, ray.signs, np.outer(ray.times, ray.speeds))
    across = np.concatenate([across, across, across * ray.times[:, None]], axis=2)
    on_x = np.r_[np.arange(2 * count), np.arange(count)]
    grams = across.conj().swapaxes(1, 2) @ across * gram[np.ix_(on_x, on_x)]
    onto = np.sum(across.conj() * (ray.data @ along.conj())[..., on_x], axis=1)
    mixtures = np.zeros((mirrors, 3, 2 * axes + 2), dtype=complex)
    mixtures[:, 0, [0, axes + 1, -1]], mixtures[:, 1, [1, axes + 1]] = (1, 1j * stack.slope_points, 1j), (1, 1j)
    mixtures[:, 2, 2 : axes + 1], mixtures[:, 2, axes + 2 : -1] = ray.speeds, 1j * ray.speeds * ray.signs[:, 1:]
    onto = np.einsum("mac,mak->mck", mixtures.conj(), onto.reshape(mirrors, 3, count)).reshape(mirrors, -1)
    grams = np.einsum(
        "mac,makbl,mbd->mckdl", mixtures.conj(), grams.reshape(mirrors, 3, count, 3, count), mixtures, optimize=True
    )
    grams = grams.reshape(mirrors, onto.shape[1], -1)
    if stack.tied:
        grams, onto = grams.real.sum(axis=0, keepdims=True), onto.real.sum(axis=0, keepdims=True)

    inverse = np.linalg.inv(grams[:, :count, :count] * (1 + _RIDGE * np.eye(count)))
    amplitudes, coupling = (inverse @ onto[:, :count, None])[..., 0], inverse @ grams[:, :count, count:]
    sizes = np.tile(amplitudes, 2 * axes + 1)
    left = onto[:, count:] - (grams[:, count:, :count] @ amplitudes[..., None])[..., 0]
    reduced = (
        (grams[:, count:, count:] - grams[:, count:, :count] @ coupling) * sizes.conj()[..., None] * sizes[:, None]
    )
    directions = np.ones(amplitudes.shape) if stack.tied else np.exp(-1j * np.angle(amplitudes))
    projection = _Projection(
        amplitudes,
        inverse.diagonal(axis1=1, axis2=2).real.mean(axis=0) / (2 * len(inverse)),
        (directions[..., None] * coupling * sizes[:, None]).real.mean(axis=0),
        ray.data - (across[..., :count] * amplitudes[:, None]) @ along[:, :count].T,
    )
    return projection, -(sizes.conj() * left).real.sum(axis=0), reduced.real.sum(axis=0)
