"""Lines that the residual still shows, by matched filters of all widths."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.sampling import Sampling, fast_length
from nmrfit.fitting.solver.descent import widest_damping
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import wrapped
from nmrfit.model.lines import Lines

_WIDTH_RATIO = 4.0  # from one filter to the next, which loses at most 11% of a line's gain
_WORTH_A_TRIAL = 0.8  # of its price: a filter is not quite the line
_FILTER_EFOLDS = 8.0
_MOST_MAXIMA = 400  # for each filter


def candidates(fit: Fit) -> Lines:
    """Lines that are worth a trial, none the flank of another."""
    objective, sampling = fit.objective, fit.sampling
    left = np.fft.ifft(fit.residual, norm="ortho") / np.sqrt(objective.noise)
    damping = max(objective.damping[0], objective.narrowest, fit.shape.least_damping)
    found: list[tuple[Lines, Real]] = []
    while not found or damping < min(objective.fade or 1.0, widest_damping(sampling.start)):
        found.append(_filtered(fit, left, damping))
        damping = _WIDTH_RATIO * damping + (_WIDTH_RATIO - 1) * objective.blur[0] / 2
    lines, gains = Lines.joined([lines for lines, _ in found]), np.concatenate([gains for _, gains in found])

    worthy = gains > _WORTH_A_TRIAL * objective.charges(lines, fit.lines, fit.energies()).entry
    lines, gains = lines.select(worthy), gains[worthy]
    leaks = objective.overlaps(lines.poles, lines.poles)
    if sampling.sparse:  # side lobes fill the column
        leaks = np.maximum(leaks, 6 / sampling.samples * objective.overlaps(lines.poles[:, :1], lines.poles[:, :1]))
    return lines.select(~np.any((gains[:, None] < gains) & (gains[:, None] < 5 * leaks * gains), axis=1))


def _filtered(fit: Fit, left: Complex, damping: float) -> tuple[Lines, Real]:
    """The lines of this damping on x at which the gain has a maximum, and those gains."""
    objective, sampling = fit.objective, fit.sampling
    size = fast_length(int(min(2 * sampling.points, _FILTER_EFOLDS / damping)))
    time = np.arange(min(size, sampling.points))
    decay = np.exp(-damping * time) * fit.shape.faded[: len(time)]
    taper = np.exp(-sampling.times[0] @ objective.damping[1:])
    norm = np.linalg.norm(decay) * np.linalg.norm(taper)
    outputs = along_indirect_axes(
        np.fft.fft(left[..., : len(time)] * decay.conj(), size) * (taper / norm)[:, None], sampling
    )
    gains = np.sum(outputs.real**2 + outputs.imag**2, axis=(0, 1), dtype=float)
    least = _WORTH_A_TRIAL * objective.price * objective.levels[np.arange(size) * sampling.points // size]
    *indirect, direct = peaks = highest_maxima(gains, least, _MOST_MAXIMA)
    radians = wrapped(2 * np.pi * np.column_stack([direct, *indirect]) / np.roll(gains.shape, 1))
    poles = 1j * radians - np.concatenate([[damping], objective.damping[1:]])

    origin = np.concatenate([[sampling.start], sampling.times[0, 0] - sampling.increments[0]])
    late = np.exp(damping * sampling.start - 1j * (radians * origin) @ sampling.signs[0].T)
    amplitudes = np.moveaxis(outputs, (0, 1), (-2, -1))[peaks] * late[:, None] * (np.sqrt(objective.noise) / norm)
    return Lines(poles, amplitudes), gains[peaks]


def along_indirect_axes(columns: Complex, sampling: Sampling) -> Complex:
    """(spectra, mirrors, y, z, …, columns) at half steps, each mirror transformed in its own sense."""
    outputs = []
    for part, signs in zip(
        sampling.on_grid(columns.astype(np.complex64)).swapaxes(0, 1), sampling.signs[0], strict=True
    ):
        for axis, size in enumerate(sampling.grid, start=1):
            part = np.fft.fft(part, 2 * size, axis) if signs[axis] > 0 else np.fft.ifft(part, 2 * size, axis, "forward")
        outputs.append(part)
    return np.stack(outputs, axis=1)


def highest_maxima(gains: Real, least: Real, most: int) -> tuple[Index, ...]:
    places = np.array(np.nonzero(gains > least))
    for axis, size in enumerate(gains.shape):
        for shift in (-1, 1):
            beside = places.copy()
            beside[axis] = (beside[axis] + shift) % size
            places = places[:, gains[*places] >= gains[*beside]]
    return tuple(places[:, np.argsort(-gains[*places], kind="stable")[:most]])
