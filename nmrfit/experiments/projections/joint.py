"""Refining the N-D peaks against all FIDs at once: shared poles, and an amplitude in each projection."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from nmrfit.experiments.projections.stacking import PADDING_POLE, Stack
from nmrfit.fitting.components import Components
from nmrfit.fitting.covariance import Covariance
from nmrfit.fitting.descent import descend
from nmrfit.fitting.projection import Solution
from nmrfit.fitting.rules import IDEAL_ERROR, Rules
from nmrfit.fitting.shape import Shape
from nmrfit.fitting.window import Span, cut_window
from nmrfit.model.arrays import Complex, Index, Mask, Real

_CORE_LINES = 8  # a window's cost grows with the square of its lines
_CORE_WIDTHS, _MARGIN_WIDTHS = 24, 2
_MOST_PASSES = 6
_TOLERANCE = 0.02  # variances that a step must gain
_AT_REST = 0.3  # errors; each pass moves the lines far less than the one before


@dataclass(frozen=True, slots=True, eq=False)
class JointFit:
    """Errors are those of the noise alone, with the phases taken as known."""

    poles: Complex  # (peaks, axes)
    pole_errors: Complex  # of the real and of the imaginary part
    amplitudes: Real  # (peaks, projections), in the units of the stack
    amplitude_covariances: Real  # (peaks, projections, projections)
    phases: Real  # (peaks,): on x, in the first spectrum of the stack
    misfit: Real  # (peaks,): the residual's power over the noise's, at the peak's direct shift


def refine_jointly(stack: Stack, poles: Complex, tied: Mask, move: bool, progress: Callable[[float], None]) -> JointFit:
    """Unless the poles may `move`, only amplitudes and errors are found."""
    sampling, (count, axes) = stack.sampling, poles.shape
    padding = np.full((count, sampling.axes - axes), PADDING_POLE)
    lines = Components.at(np.hstack([poles, padding]), *stack.data.shape[:2], tied)
    shape, variance = Shape.lorentzian(sampling.points, sampling.start), np.ones(sampling.points)
    windows = list(_windows(stack, lines.poles))
    order = np.argsort(np.concatenate([free[core] for _, free, core in windows]))
    residual = stack.data
    for number in range(_MOST_PASSES):
        progress(number / _MOST_PASSES)
        # The first pass finds amplitudes alone, so that no window's lines move to explain the wings of another's.
        rules = Rules(stack.phasing, IDEAL_ERROR, iterations=12 if move and number else 0, tolerance=_TOLERANCE)
        settled, measured = [], []
        for span, free, core in windows:
            own = lines.select(free)
            fit = descend(cut_window(span, own, stack.data, residual, variance, sampling, shape, False), own, rules)
            settled.append(fit.lines.select(core))
            if number:
                measured.append([values[core] for values in _measure(fit, stack)])
        before, lines = lines.poles, Components.joined(settled).select(order)
        if number:
            errors, *rest = (np.concatenate(parts)[order] for parts in zip(*measured, strict=True))
            if np.all(np.abs(lines.poles - before)[:, :axes] < _AT_REST * np.abs(errors[:, :axes])):
                break
        residual = stack.residual(lines)
    return JointFit(lines.poles[:, :axes], errors[:, :axes], *rest)


def _windows(stack: Stack, poles: Complex) -> Iterator[tuple[Span, Index, Mask]]:
    """Each window, the lines that are free in it, and those among them that it is there for."""
    sampling = stack.sampling
    bins = poles[:, 0].imag / sampling.bin_rad
    width = float(np.median(2 * sampling.widths(poles)[:, 0])) / sampling.bin_rad
    margin, waiting = int(np.ceil(_MARGIN_WIDTHS * width)), np.argsort(bins, kind="stable")
    while len(waiting):
        core = waiting[:_CORE_LINES][bins[waiting[:_CORE_LINES]] <= bins[waiting[0]] + _CORE_WIDTHS * width]
        waiting = waiting[len(core) :]
        low, high = int(np.floor(bins[core[0]])), int(np.floor(bins[core[-1]])) + 1
        free = np.flatnonzero((bins >= low - margin) & (bins < high + margin))
        yield Span(low, high, margin, 1), free, np.isin(free, core)


def _measure(fit: Solution, stack: Stack) -> tuple[np.ndarray, ...]:
    """The fields of a `JointFit` after the poles, for the lines of one window."""
    lines, sampling = fit.lines, stack.sampling
    covariance = Covariance(fit).poles / 2  # a complex variance of 1 is a half in each real number
    real, imaginary = np.sqrt(np.abs(covariance.diagonal())).reshape(2, -1, len(lines))

    turns = stack.phasing.turns(lines.poles.imag, sampling.signs[0])
    upright = lines.amplitudes * turns.conj()[:, None]
    inverted = stack.phasing.tied & (upright.real.sum(axis=2) < 0)
    sizes = np.abs(upright).mean(axis=2) * np.where(inverted, -1, 1)
    phases = np.angle(lines.amplitudes[:, 0].sum(axis=1) * np.sign(sizes[:, 0]))

    # The amplitudes of one line err together, since all follow its widths.
    along = fit.unknowns.gather(turns[:, :, None] * np.eye(len(lines))[:, None]) / turns.shape[1]
    through = (along @ fit.following).transpose(1, 0, 2)
    at_fixed_poles = np.sum(along @ fit.inverse * along, axis=2).T / 2
    of_sizes = through @ covariance @ through.transpose(0, 2, 1) + at_fixed_poles[..., None] * np.eye(sizes.shape[1])

    power = np.mean(np.abs(fit.residual) ** 2, axis=(0, 1, 2)) / stack.filled
    gaps = fit.window.transform.radians[:, None] - lines.poles[:, 0].imag
    profiles = 1 / (gaps**2 + sampling.widths(lines.poles)[:, 0] ** 2)
    return (real + 1j * imaginary).T, sizes, of_sizes, phases, power @ profiles / profiles.sum(axis=0)
