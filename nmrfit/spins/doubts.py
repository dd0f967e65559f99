"""Whether a fitted spin system accounts for its data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.spins.point import Point
from nmrfit.spins.targets import Target

_MOST_MISFIT, _TIMES_THE_LEAST = (0.06, 0.1), 4.0
_LEAST_SIGNAL_SIGMAS, _LEAST_AMPLITUDE = 8.0, 0.05  # the latter as a share of the strongest spin's, for each nucleus
_WEAK = 0.5  # of the strongest spin's amplitude; a short recycle time takes up to this much
_OVERLAP = 0.1  # plain lines within a coupling of a spin's own, as a share of its amplitude
# Plain lines that repeat a spin's own are the other half of a multiplet.
_LARGEST_COUPLING_HZ, _COPY_CORRELATION, _COPY_SIZES = 20.0, 0.8, (0.4, 2.5)
_ADVICE = "add the coupling that is missing, or the spin that those lines belong to"


@dataclass(frozen=True, slots=True, eq=False)
class Judgement:
    doubts: tuple[str, ...]
    notes: tuple[str, ...]
    missed: Mask  # (shifts,): a doubt concerns it
    overlapped: Mask  # (shifts,)


def judgement_of(point: Point) -> Judgement:
    model, system = point.model, point.model.system
    names = np.array(system.names)[np.unique(system.shift_of, return_index=True)[1]]
    spans_hz, sizes = _spans_hz(point), np.exp(point.parameters[model.amplitudes])
    amplitudes, strengths = sizes * np.bincount(system.shift_of, system.counts), sizes / sizes.max()
    doubts, (absent, missed, overlapped) = [], np.zeros((3, len(names)), dtype=bool)
    for number, (target, misfit) in enumerate(zip(point.targets, point.misfits, strict=True)):
        band, signals, here = target.band, point.signals_by_shift(target), model.band_of == number
        for shift in np.flatnonzero(here):
            beyond_hz = np.abs(band.rows_hz[target.other_rows] - spans_hz[shift].mean()) - np.ptp(spans_hz[shift]) / 2
            near = target.other_rows[beyond_hz < _LARGEST_COUPLING_HZ]
            unexplained = np.abs(band.row_amplitudes[near]).sum() / amplitudes[shift]
            sigmas = np.linalg.norm(signals[shift]) / np.sqrt(band.noise + 1e-300)
            overlapped[shift] = unexplained > _OVERLAP
            absent[shift] = sigmas < _LEAST_SIGNAL_SIGMAS or strengths[shift] < _LEAST_AMPLITUDE
            name, start_ppm = names[shift], system.shifts_ppm[shift]
            if absent[shift]:
                doubt = f"{name} has next to no signal near {start_ppm:g} ppm; check its shift, and the reference"
            elif apart_hz := _copy_apart_hz(target, signals[shift], band.rows[:, near].sum(axis=1)):
                doubt = f"the lines of {name} stand again {apart_hz:.1f} Hz away, unexplained; {_ADVICE}"
            elif strengths[shift] < _WEAK and unexplained > 1:
                doubt = f"{name} is weak for its count, and most of the signal round it is unexplained; {_ADVICE}"
            else:
                continue
            missed[shift] = True
            doubts.append(doubt)
        if misfit > _most_misfit(point, number) and (present := here & ~absent).any():
            missed |= present
            doubts.append(
                f"the fit misses {min(misfit, 1):.0%} of the signal of {', '.join(names[present])}; "
                "look at --plot, and check for a missing coupling, a wrong sign or count, or a start that is far off"
            )
    notes = []
    if len(beside := names[overlapped & ~missed]):
        notes.append(f"lines beside those of {', '.join(beside)} were taken for another compound's; --plot shows them")
    return Judgement(tuple(doubts), tuple(notes), missed, overlapped)


def _most_misfit(point: Point, number: int) -> float:
    """That a band may have. Where other bands fit closely, only strong plain lines excuse a loose fit."""
    target = point.targets[number]
    if target.row_energies()[target.other_rows].sum() > _OVERLAP * point.energies[number]:
        return _MOST_MISFIT[1]
    return float(np.clip(_TIMES_THE_LEAST * point.misfits.min(), *_MOST_MISFIT))


def _spans_hz(point: Point) -> Real:
    """(shifts, 2): from the first to the last of the lines of each that are not faint."""
    intensities = point.lines.shares * point.lines.intensities
    strong = intensities >= 0.05 * intensities.max(axis=1, keepdims=True)
    return np.array([[point.lines.hz[own].min(), point.lines.hz[own].max()] for own in strong])


def _copy_apart_hz(target: Target, signal: Complex, plain_lines: Complex) -> float:
    """How far from a signal the plain lines are a copy of it; 0 where they are none."""
    own, other = np.linalg.norm(signal), np.linalg.norm(plain_lines)
    if not _COPY_SIZES[0] * own < other < _COPY_SIZES[1] * own:
        return 0.0
    size = 16 * len(signal)
    correlations = np.abs(np.fft.fft(plain_lines * signal.conj(), size)) / (own * other)
    offsets_hz = np.abs(np.fft.fftfreq(size, target.seconds[1] - target.seconds[0]))
    correlations[offsets_hz > _LARGEST_COUPLING_HZ] = 0
    return float(offsets_hz[correlations.argmax()]) if correlations.max() > _COPY_CORRELATION else 0.0
