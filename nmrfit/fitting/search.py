"""Lines that a window's residual still shows, by matched filters of several widths."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.evidence import LEAST_DOUBT, WORTH_A_TRIAL, Evidence, between_peaks, energy, in_phase
from nmrfit.fitting.noise import has_ridges
from nmrfit.fitting.projection import Atoms
from nmrfit.fitting.rules import Rules, noise_threshold
from nmrfit.fitting.sampling import Sampling, separations
from nmrfit.fitting.state import State
from nmrfit.fitting.stretches import Stretch, in_stretch
from nmrfit.fitting.window import TIED_STEP, Window, across
from nmrfit.model.arrays import Complex, Index, Mask, Real
from nmrfit.model.axis import wrapped

_WIDTHS_CELLS = np.array([0.6, 2.0, 5.0, 12.0, 30.0])
_MOST_MAXIMA = 160


def find_candidates(
    window: Window, residual: Complex, tried: Complex, damping: Real, stretch: Stretch, rules: Rules
) -> Components:
    """Lines worth a trial, none near another or near one already `tried`. `damping` is for the indirect axes."""
    sampling, (spectra, mirrors) = window.sampling, residual.shape[:2]
    tie = rules.phasing.tied and window.span.step <= TIED_STEP
    poles = _maxima(window, residual, damping, rules, tie)
    poles = poles[in_stretch(poles, stretch)]
    if len(poles) and len(tried):
        poles = poles[(separations(poles, tried, sampling).max(axis=2) > 0.35).all(axis=1)]
    poles = poles[: _MOST_MAXIMA // sampling.axes]
    if not len(poles):
        return Components.at(poles, spectra, mirrors)
    evidence = Evidence(Atoms(window, poles), residual, rules)
    # On top of other signal a new line starts with the common phase; standing alone it can show its own.
    tied = tie & (energy(evidence.residual) < 0.3 * energy(evidence.data))
    shown = np.where(
        tied, in_phase(evidence.residual, rules.phasing.turns(poles.imag, sampling.signs[0])), evidence.residual
    )
    gains = energy(shown)
    worthy = np.flatnonzero(gains > WORTH_A_TRIAL * evidence.thresholds(tied, shown))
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
    first_rad = window.transform.radians[window.even.start]
    low, high = (round(2 * (edge * sampling.bin_rad - first_rad) / cell_rad) for edge in (span.low - 1, span.high))
    widths, filters, bank, places = _filter_bank(cells, max(low, 0), min(high, 2 * cells), span.step > 1)
    values, variance = residual[..., window.even], window.variance
    if sampling.samples == 1:
        variance = max(variance, LEAST_DOUBT * between_peaks(values)[0])

    def filtered(rows: Complex) -> Complex:
        small_fids = np.fft.ifft(rows / np.sqrt(variance), norm="ortho").astype(np.complex64)
        return np.fft.fft(small_fids[..., None, :] * filters, 2 * cells)[..., bank, places]

    # With many rows, one matrix product is quicker than their transforms.
    columns = across(values, filtered(np.eye(cells, dtype=complex))) if values.size > cells**2 else filtered(values)
    radians = first_rad + places * cell_rad / 2
    power, grids = _power_map(columns, radians, damping, sampling, rules, tie)

    spectra, mirrors = residual.shape[:2]
    unknowns = spectra * (1 if tie else 2 * mirrors)
    least = WORTH_A_TRIAL * float(noise_threshold(sampling.chances, unknowns))
    if power.max(initial=0) <= least:
        return np.zeros((0, sampling.axes), dtype=complex)
    if rules.ridge_weight and has_ridges(sampling):
        rows = power.reshape(-1, len(places))
        typical = np.median(rows[:: 1 + len(rows) // 256], axis=0) / (spectra * (0.23 if tie else mirrors - 0.3))
        power /= np.maximum(typical * rules.ridge_weight / 1.5, 1)
    *indirect, direct = peaks = _local_maxima(power, least)
    frequencies = [radians[direct], *(grid[place] for grid, place in zip(grids, indirect, strict=True))]
    poles = 1j * np.column_stack(frequencies) - np.concatenate([[0], damping])
    poles[:, 0] -= widths[bank[direct]] * cell_rad / 2
    return poles[np.argsort(-power[peaks], kind="stable")]


@lru_cache(maxsize=512)
def _filter_bank(cells: int, low: int, high: int, broad: bool) -> tuple[Real, Real, Index, Index]:
    """Widths in cells, their decays, and for each place to look at, its width's number and its half cell."""
    widths = _WIDTHS_CELLS[2 * broad :]
    widths = widths[: max(np.searchsorted(widths, cells / 3), 1)]
    filters = np.exp(-np.pi * np.outer(widths, np.arange(cells)) / cells).astype(np.float32)
    places = [np.arange(low, high, max(round(width * 0.7), 1)) for width in widths]
    bank = np.repeat(np.arange(len(widths)), [len(part) for part in places])
    return widths, filters / np.linalg.norm(filters, axis=1, keepdims=True), bank, np.concatenate(places)


def promising_bins(state: State, step: int) -> Mask:
    """The bins, in FFT order, near which the residual may hold a line. This spares a search of empty windows."""
    sampling, (spectra, mirrors) = state.sampling, state.residual.shape[:2]
    if sampling.samples > 1 or step > 1:
        return np.ones(sampling.points, dtype=bool)
    # Sums over runs of bins catch about half of what a matched filter would.
    sums = np.cumsum(state.residual / np.sqrt(state.variance), axis=-1)
    least = 0.4 * noise_threshold(sampling.points, 2 * spectra * mirrors)
    promising = np.zeros(sampling.points, dtype=bool)
    for run in (1, 3, 8, 24):
        power = (np.abs(np.roll(sums, -run, axis=-1) - sums) ** 2).sum(axis=(0, 1, 2)) / run
        power[-run:] = np.inf  # the runs that cross the carrier
        promising |= np.roll(power > least, run // 2 + 1)
    return promising


def _power_map(
    columns: Complex, radians: Real, damping: Real, sampling: Sampling, rules: Rules, tie: bool
) -> tuple[Real, list[Real]]:
    """The gain (y, z, …, columns) of a line at each place, and the frequencies along each indirect axis."""
    taper = np.exp(-sampling.times[0] @ damping)
    spectrum = sampling.on_grid((columns * (taper / np.linalg.norm(taper))[:, None]).astype(np.complex64))
    grids = [wrapped(np.pi * np.arange(2 * size) / size) for size in sampling.grid]
    phasing, signs = rules.phasing, sampling.signs[0]
    total: Real = np.zeros(())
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


def _local_maxima(power: Real, least: float) -> tuple[Index, ...]:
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
