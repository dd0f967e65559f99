"""Refining the N-D peaks against all FIDs at once: shared poles, and an amplitude in each projection."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.covariance import Covariance
from nmrfit.fitting.cutting import cut_window
from nmrfit.fitting.descent import descend
from nmrfit.fitting.projection import Solution
from nmrfit.fitting.rules import EXACT_ERROR, Rules
from nmrfit.fitting.shape import Shape
from nmrfit.fitting.window import Span
from nmrfit.model.arrays import Complex, Index, Mask, Real
from nmrfit.projections.stacking import PADDING_POLE, Stack

_CORE_LINES = 8  # a window's cost grows with the square of its lines
_CORE_WIDTHS, _MARGIN_WIDTHS = 24, 2
_MOST_PASSES, _ITERATIONS = 6, 12
_OWN_PHASE = 4.0  # errors; a peak whose phase strays less is tied to the common one
_TOLERANCE = 0.02  # variances that a step must gain
_AT_REST = 0.3  # errors; each pass moves the lines far less than the one before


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


def refine_jointly(stack: Stack, poles: Complex, move: bool, progress: Callable[[float], None]) -> JointFit:
    """Unless the poles may `move`, only amplitudes and errors are found."""
    count, axes = poles.shape
    padding = np.full((count, stack.sampling.axes - axes), PADDING_POLE)
    lines = Components.at(np.hstack([poles, padding]), stack.data.shape[0], stack.data.shape[1], stack.phasing.tied)
    windows, iterations = list(_windows(stack, lines.poles)), _ITERATIONS * move
    # Amplitudes come first, so that no window's lines move to explain the wings of another's.
    lines, _ = _pass(stack, windows, lines, 0)
    for number in range(_MOST_PASSES):
        progress(number / _MOST_PASSES)
        testing = stack.phasing.tied and not number
        before = replace(lines, tied=np.zeros(count, dtype=bool)) if testing else lines
        lines, (errors, strays, *rest) = _pass(stack, windows, before, iterations)
        if testing:
            lines = replace(lines, tied=np.abs(strays) < _OWN_PHASE)
        elif np.all(np.abs(lines.poles - before.poles)[:, :axes] < _AT_REST * np.abs(errors[:, :axes])):
            break
    return JointFit(lines.poles[:, :axes], lines.tied, errors[:, :axes], *rest)


def _pass(
    stack: Stack, windows: Sequence[tuple[Span, Index, Mask]], lines: Components, iterations: int
) -> tuple[Components, list[np.ndarray]]:
    """The lines after each window has fitted its own, and their measures."""
    sampling, rules = stack.sampling, Rules(stack.phasing, EXACT_ERROR, iterations=iterations, tolerance=_TOLERANCE)
    shape, variance = Shape.lorentzian(sampling.points, sampling.start), np.ones(sampling.points)
    residual = stack.residual(lines) if lines.amplitudes.any() else stack.data
    settled, measured = [], []
    for span, free, core in windows:
        own = lines.select(free)
        fit = descend(cut_window(span, own, stack.data, residual, variance, sampling, shape), own, rules)
        settled.append(fit.lines.select(core))
        measured.append([values[core] for values in _measure(fit, stack)])
    order = np.argsort(np.concatenate([free[core] for _, free, core in windows]))
    return Components.joined(settled).select(order), [
        np.concatenate(part)[order] for part in zip(*measured, strict=True)
    ]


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
    """For the lines of one window: the poles' errors, the strays of phase in errors, and the rest of a `JointFit`."""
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

    votes = sizes / np.abs(at_fixed_poles)
    # With its frequency free, a line's phase has twice the variance.
    strays = np.angle(np.sum(votes * upright.mean(axis=2), axis=1)) * np.sqrt(np.sum(votes * sizes, axis=1) / 2)

    power = np.mean(np.abs(fit.residual) ** 2, axis=(0, 1, 2)) / stack.filled
    gaps = fit.window.transform.radians[:, None] - lines.poles[:, 0].imag
    profiles = 1 / (gaps**2 + sampling.widths(lines.poles)[:, 0] ** 2)
    return (real + 1j * imaginary).T, strays, sizes, of_sizes, phases, power @ profiles / profiles.sum(axis=0)
