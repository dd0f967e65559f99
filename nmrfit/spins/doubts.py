"""Whether a fitted spin system accounts for its data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.spins.model import Point
from nmrfit.spins.targets import Target

_MOST_MISFIT = 0.1
_LEAST_SIGNAL_SIGMAS, _LEAST_AMPLITUDE = 8.0, 0.05  # the latter as a share of the strongest spin's, for each nucleus
_OVERLAP = 0.1  # plain lines among those of a spin, as a share of its amplitude
# Plain lines that repeat a spin's own are the other half of a multiplet.
_LARGEST_COUPLING_HZ, _COPY_CORRELATION, _COPY_SIZES = 20.0, 0.8, (0.4, 2.5)


@dataclass(frozen=True, slots=True, eq=False)
class Judgement:
    doubts: tuple[str, ...]
    missed: Mask  # (shifts,): a doubt concerns it
    overlapped: Mask  # (shifts,)


def judgement_of(point: Point) -> Judgement:
    model, system = point.model, point.model.system
    names = [system.names[first] for first in np.unique(system.shift_of, return_index=True)[1]]
    spans_hz, sizes = _spans_hz(point), np.exp(point.parameters[model.amplitudes])
    amplitudes = sizes * np.bincount(system.shift_of, system.counts)
    doubts, (missed, overlapped) = [], np.zeros((2, len(names)), dtype=bool)
    for number, (target, misfit) in enumerate(zip(point.targets, point.misfits, strict=True)):
        band, signals, present = target.band, point.signals_by_shift(target), []
        for shift in np.flatnonzero(model.band_of == number):
            beyond_hz = np.abs(band.rows_hz[target.other_rows] - spans_hz[shift].mean()) - np.ptp(spans_hz[shift]) / 2
            among, near = (target.other_rows[beyond_hz < reach] for reach in (model.width_hz, _LARGEST_COUPLING_HZ))
            overlapped[shift] = np.abs(band.row_amplitudes[among]).sum() > _OVERLAP * amplitudes[shift]
            sigmas = np.linalg.norm(signals[shift]) / np.sqrt(band.noise + 1e-300)
            if sigmas < _LEAST_SIGNAL_SIGMAS or sizes[shift] < _LEAST_AMPLITUDE * sizes.max():
                missed[shift] = True
                doubts.append(
                    f"{names[shift]} has next to no signal near {system.shifts_ppm[shift]:g} ppm; "
                    "check its shift, and the reference"
                )
                continue
            present.append(shift)
            if apart_hz := _copy_apart_hz(target, signals[shift], band.rows[:, near].sum(axis=1)):
                missed[shift] = True
                doubts.append(
                    f"the lines of {names[shift]} stand again {apart_hz:.1f} Hz away, unexplained; "
                    "add the coupling that is missing, or the spin that those lines belong to"
                )
        if present and misfit > _MOST_MISFIT:
            missed[present] = True
            doubts.append(
                f"the fit misses {min(misfit, 1):.0%} of the signal of {', '.join(names[shift] for shift in present)}; "
                "look at --plot, and check for a missing coupling, a wrong sign or count, or a start that is far off"
            )
    return Judgement(tuple(doubts), missed, overlapped)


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
