"""Lines that a window's residual still shows, by matched filters of several widths."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.evidence import Evidence, energy, in_phase
from nmrfit.fitting.noise import has_ridges
from nmrfit.fitting.projection import Atoms
from nmrfit.fitting.rules import Rules, noise_threshold
from nmrfit.fitting.sampling import Sampling, separations, wrapped
from nmrfit.fitting.window import Window
from nmrfit.model.arrays import Complex, Real

_WIDTHS_CELLS = np.array([0.6, 2.0, 5.0, 12.0, 30.0])
# The filter understates a line's gain: it is off the grid, and its neighbours have taken up part of it.
_WORTH_A_TRIAL = 0.55
_MOST_MAXIMA = 48


def find_candidates(
    window: Window, residual: Complex, lines: Components, tried: Complex, damping: Real, rules: Rules
) -> Components:
    """Lines worth a trial, none near another or near one already `tried`. `damping` is for the indirect axes."""
    sampling, (spectra, mirrors) = window.sampling, residual.shape[:2]
    tie = rules.phasing.tied and window.span.step == 1
    poles = _maxima(window, residual, damping, rules, tie)
    if len(poles) and len(tried):
        poles = poles[(separations(poles, tried, sampling).max(axis=2) > 0.35).all(axis=1)]
    poles = poles[: _MOST_MAXIMA + len(lines)]
    if not len(poles):
        return Components.at(poles, spectra, mirrors)
    evidence = Evidence(Atoms(window, poles), residual, rules)
    # On top of other signal a new line starts with the common phase; standing alone it can show its own.
    tied = tie & (energy(evidence.residual) < 0.3 * energy(evidence.data))
    shown = np.where(tied, in_phase(evidence.residual, rules.phasing.turns(poles.imag, sampling.signs[0])), evidence.residual)
    gains = energy(shown)
    worthy = np.flatnonzero(gains > _WORTH_A_TRIAL * evidence.thresholds(tied, shown))
    worthy = worthy[np.argsort(-gains[worthy], kind="stable")]
    chosen = worthy[_apart(poles[worthy], gains[worthy], sampling)]
    return Components.at(poles[chosen], spectra, mirrors, tied[chosen])


def _apart(poles: Complex, gains: Real, sampling: Sampling) -> list[int]:
    """Of candidates in falling order, those that are not the flank or side lobe of an earlier one."""
    distance = separations(poles, poles, sampling)
    if sampling.sparse:  # side lobes fill the column
        distance = distance[..., :1]
    leak = np.prod(1 / (1 + distance**2), axis=2)
    clash = (distance.max(axis=2) < 1.5) | (gains[:, None] < 3 * leak * gains)
    chosen: list[int] = []
    for index in range(len(poles)):
        if not clash[index, chosen].any():
            chosen.append(index)
    return chosen


def _maxima(window: Window, residual: Complex, damping: Real, rules: Rules, tie: bool) -> Complex:
    """The poles at which the filters' output stands out of the noise, the strongest first."""
    sampling, span = window.sampling, window.span
    cells, cell_rad = window.even.stop - window.even.start, span.step * sampling.bin_rad
    widths = _WIDTHS_CELLS[int(span.step > 1) :]
    widths = widths[: max(np.searchsorted(widths, cells / 3), 1)]
    filters = np.exp(-np.pi * np.outer(widths, np.arange(cells)) / cells)
    filters /= np.linalg.norm(filters, axis=1, keepdims=True)
    small_fid = np.fft.ifft(residual[..., window.even], norm="ortho")
    radians = window.transform.radians[window.even.start] + np.arange(2 * cells) * cell_rad / 2
    sought = (radians >= (span.low - 1) * sampling.bin_rad) & (radians <= span.high * sampling.bin_rad)
    spectra, mirrors = residual.shape[:2]
    least = _WORTH_A_TRIAL * noise_threshold(sampling.points * sampling.samples, spectra * (1 if tie else 2 * mirrors))
    found, heights = [np.zeros((0, sampling.axes), dtype=complex)], [np.zeros(0)]
    for width, taper in zip(widths, filters, strict=True):
        places = np.flatnonzero(sought)[:: max(int(width * 0.6), 1)]
        columns = np.fft.fft(small_fid * taper, 2 * cells)[..., places]
        power, grids = _power_map(columns, radians[places], damping, sampling, rules, tie)
        power /= window.variance
        if power.max(initial=0) <= least:
            continue
        if rules.ridge_weight and has_ridges(sampling):
            rows = power.reshape(-1, len(places))
            typical = np.median(rows[:: 1 + len(rows) // 256], axis=0) / (spectra * (0.23 if tie else mirrors - 0.3))
            power /= np.maximum(typical * rules.ridge_weight / 1.5, 1)
        *indirect, direct = peaks = _local_maxima(power, least)
        frequencies = [radians[places][direct], *(grid[place] for grid, place in zip(grids, indirect, strict=True))]
        found.append(1j * np.column_stack(frequencies) - np.concatenate([[width * cell_rad / 2], damping]))
        heights.append(power[peaks])
    return np.concatenate(found)[np.argsort(-np.concatenate(heights), kind="stable")]


def _power_map(
    columns: Complex, radians: Real, damping: Real, sampling: Sampling, rules: Rules, tie: bool
) -> tuple[Real, list[Real]]:
    """The gain (y, z, …, columns) of a line at each place, and the frequencies along each indirect axis."""
    taper = np.exp(-sampling.times[0] @ damping)
    spectrum = sampling.on_grid((columns * (taper / np.linalg.norm(taper))[:, None]).astype(np.complex64))
    grids = [wrapped(np.pi * np.arange(2 * size) / size) for size in sampling.grid]
    phasing, signs = rules.phasing, sampling.signs[0]
    total = 0.0
    for mirror in range(len(signs)):
        part = spectrum[:, mirror]
        if tie:
            turn = phasing.zero_rad[0] + (phasing.slope_points[0] + sampling.start) * radians
            part = part * np.exp(-1j * turn).astype(np.complex64)
        for axis, grid in enumerate(grids, start=1):
            forward = signs[mirror, axis] > 0
            part = np.fft.fft(part, len(grid), axis) if forward else np.fft.ifft(part, len(grid), axis, "forward")
            if tie:
                delay = phasing.slope_points[axis] + sampling.times[0, 0, axis - 1] - sampling.increments[0, axis - 1]
                turns = np.exp(-1j * signs[mirror, axis] * (phasing.zero_rad[axis] + delay * grid))
                part *= turns.reshape(-1, *[1] * (part.ndim - axis - 1))
        total = total + (part.real if tie else part.real**2 + part.imag**2)
    return np.sum(np.square(total) / len(signs) if tie else total, axis=0, dtype=float), grids


def _local_maxima(power: Real, least: float) -> tuple[np.ndarray, ...]:
    """The indirect axes wrap round; x, the last, does not."""
    places = np.array(np.nonzero(power > least))
    heights, highest = power[*places], np.ones(places.shape[1], dtype=bool)
    for axis, size in enumerate(power.shape):
        for shift in (-1, 1):
            beside = places.copy()
            moved = beside[axis] + shift
            beside[axis] = moved % size if axis < power.ndim - 1 else np.clip(moved, 0, size - 1)
            highest &= heights >= power[*beside]
    return tuple(places[:, highest])
