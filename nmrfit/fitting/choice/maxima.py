"""The lines that the spectrum itself shows. Unlike the outcome of a search, they barely move when the data do.

The FID is multiplied by t · exp(−width · t). The size of that spectrum needs no phase and has no baseline, and its
lines have short wings.
"""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.choice.candidates import along_indirect_axes, highest_maxima
from nmrfit.fitting.model.fit import Fit, typical_width
from nmrfit.fitting.model.objective import Objective
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import wrapped

_SMOOTHING = 0.5  # in typical half widths
# A maximum must stand above its surroundings within so many half widths, by so many deviations and a share of itself.
_REACH, _RISE_NOISE, _RISE_SHARE = 6.0, 3.0, 0.1
_SIDE_LOBES = 0.5  # the size of the window's own, over that of a line's wings
_TRUSTED = 0.5  # of the width of a single maximum, which noise and neighbours alter
_TELLING_GAIN = 1e3  # in variances: the width of a lower maximum is mostly the noise's
_MOST_MAXIMA = 20000


def visible_lines(fit: Fit) -> tuple[Complex, float]:
    """The poles of the maxima that pay their price, and the damping on x that is typical of them."""
    objective, blur = fit.objective, fit.objective.blur[0]
    gains = _gains(fit)
    levels = objective.levels[np.arange(gains.shape[-1]) * fit.sampling.points // gains.shape[-1]]
    peaks = np.array(highest_maxima(gains, objective.price * levels, _MOST_MAXIMA))
    reaches = np.ceil(_REACH * np.roll(objective.damping + objective.blur, -1) * gains.shape / (2 * np.pi))
    rises = _prominences(gains, peaks, reaches.astype(np.intp))
    peaks = peaks[:, rises > _RISE_NOISE * np.sqrt(levels[peaks[-1]] / 2) + _RISE_SHARE * np.sqrt(gains[*peaks])]

    radians, half_widths = _tops(gains, peaks)
    poles, heights, own_levels = 1j * wrapped(radians) - objective.damping, gains[*peaks], levels[peaks[-1]]
    poles.real[:, 0] = -np.maximum(
        _TRUSTED * half_widths - _SMOOTHING * objective.width - 2 * blur, objective.damping[0]
    )
    worthy = heights > objective.price * own_levels + _flaws(objective, poles, heights)
    if not worthy.any():
        return poles[worthy], objective.damping[0]
    widths = np.maximum(half_widths - _SMOOTHING * objective.width - blur, blur)[worthy, None]
    says = (heights / (heights + _TELLING_GAIN * own_levels))[worthy]
    return poles[worthy], max(typical_width(widths, np.sqrt(heights[worthy]), says)[0] - blur, 0.1 * blur)


def _gains(fit: Fit) -> Real:
    """The spectrum's power (y, z, …, x) over that of the noise."""
    objective, sampling = fit.objective, fit.sampling
    signal = np.fft.ifft(fit.data.seen(fit.data.signal.copy(), fit.shape), norm="ortho")
    rates = _SMOOTHING * (objective.damping + objective.blur)
    size = 1 << int(np.ceil(np.log2(max(min(2 * sampling.points, 8 / rates[0]), 16))))
    time, shares = np.arange(min(size, sampling.points)), (sampling.increments + 0.5) / sampling.spans[1:]
    along_x = time * np.exp(-rates[0] * time) * np.cos(0.5 * np.pi * time / sampling.points)
    along_rest = np.prod(np.exp(-rates[1:] * sampling.increments) * np.sin(np.pi * (0.15 + 0.85 * shares)), axis=1)
    norm = np.linalg.norm(along_x * fit.shape.fading[: len(time)]) * np.linalg.norm(along_rest) * objective.noise**0.5
    columns = np.fft.fft(signal[..., : len(time)] * along_x, size) * (along_rest / norm)[:, None]
    outputs = along_indirect_axes(columns, sampling)
    return np.sum(outputs.real**2 + outputs.imag**2, axis=(0, 1), dtype=float)


def _prominences(power: Real, peaks: Index, reaches: Index) -> Real:
    """How far the spectrum falls from each peak before it rises higher or the reach ends, the least of all ways."""
    tops, floors = power[*peaks], np.zeros(peaks.shape[1])
    for axis, (size, reach) in enumerate(zip(power.shape, reaches, strict=True)):
        for way in (-1, 1):
            places = [*peaks[:, :, None]]
            places[axis] = (places[axis] + way * np.arange(1, min(reach, size - 1) + 1)) % size
            path = power[*places]
            before = ~np.logical_or.accumulate(path > tops[:, None], axis=1)
            floors = np.maximum(floors, np.where(before, path, tops[:, None]).min(axis=1))
    return np.sqrt(tops) - np.sqrt(floors)


def _tops(power: Real, peaks: Index) -> tuple[Real, Real]:
    """The peaks' frequencies (peaks, axes) and half widths on x, smoothing included.

    Near its top, one over a line's size is the parabola (half width)² + (distance)².
    """
    places, shape = peaks.astype(float), np.array(power.shape)[:, None]
    for axis, step in enumerate(np.eye(power.ndim, dtype=np.intp)[..., None]):
        before, top, after = ((power[*((peaks + way * step) % shape)] + 1e-100) ** -0.5 for way in (-1, 0, 1))
        bend = (before - 2 * top + after) / 2 + 1e-6 * top
        shift = np.clip((before - after) / (4 * bend), -0.5, 0.5)
        places[axis] += shift
    return np.roll(2 * np.pi * places / shape, 1, axis=0).T, np.sqrt(np.abs(top / bend - shift**2)) * 2 * np.pi / shape[
        -1
    ]


def _flaws(objective: Objective, poles: Complex, heights: Real) -> Real:
    """What the flaws and the side lobes of all maxima may raise at each."""
    return np.concatenate(
        [
            (
                objective.flaw**2 * objective.faded_overlaps(part, poles)
                + (_SIDE_LOBES * objective.overlaps(part, poles)) ** 2
            )
            @ heights
            for part in np.array_split(poles, 1 + len(poles) // 256)
        ]
    )
