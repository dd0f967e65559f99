"""Lines as a spectrum would show them, had the FID not been cut off: where each has its maximum, and how wide it is."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.model.components import GAUSSIAN, Components
from nmrfit.fitting.model.fit import Model
from nmrfit.fitting.model.lineshape import pseudo_voigt
from nmrfit.model.arrays import Real
from nmrfit.model.axis import wrapped

_TOP = 0.8
_STEPS = np.linspace(-8, 8, 241)  # in half widths
_AGES = np.linspace(0, 12, 241)  # in e-folds


def profiles_of(lines: Components, model: Model) -> tuple[Real, Real]:
    """The maxima and half widths (lines, axes) under the common envelope, which is held level past the FID's end."""
    poles, sampling = lines.poles(model.sampling), model.sampling
    centres, half_widths = poles.imag.copy(), -poles.real
    if not model.envelope:
        return centres, half_widths
    steps = _STEPS[::2] * 0.6
    transform = np.exp(-1j * np.outer(steps, _AGES)) * np.r_[0.5, np.ones(len(_AGES) - 1)]
    for line, (damping, share) in enumerate(zip(half_widths[:, 0], lines.parameters[:, GAUSSIAN], strict=True)):
        seen = max(damping, 0.5 * sampling.resolution[0])
        signal = pseudo_voigt(_AGES, share) * model.envelope.at(np.minimum(_AGES / seen, sampling.times[-1]))
        top, half_width = _top_and_half_width(seen * steps, (transform @ signal).real)
        centres[line, 0] += top
        half_widths[line, 0] = max(half_width + damping - seen, 0)
    return centres, half_widths


def outline(centres: Real, half_widths: Real, sizes: Real, tallest: int, resolution: Real) -> tuple[Real, Real]:
    """The maximum and the half widths of a sum of Lorentzians, sought along each axis from the tallest."""
    seen = np.hypot(np.maximum(half_widths, 0), resolution)
    summit, widths = centres[tallest].copy(), seen[tallest].copy()
    for axis in range(len(summit)):
        gaps, steps = wrapped(summit - centres), widths[axis] * _STEPS
        tops = sizes * np.prod(seen / np.where(np.arange(len(summit)) == axis, 1, seen**2 + gaps**2), axis=1)
        heights = 1 / (seen[:, axis] ** 2 + (steps[:, None] + gaps[:, axis]) ** 2) @ tops
        summit[axis], widths[axis] = _top_and_half_width(summit[axis] + steps, np.abs(heights))
    return summit, np.sqrt(np.maximum(widths**2 - resolution**2, 0))


def _chord(places: Real, heights: Real, share: float) -> tuple[float, float]:
    """The middle and half the length of the span over which a curve passes this share of its maximum."""
    level = share * heights.max()
    above = np.flatnonzero(heights >= min(level, heights.max()))
    first, last = max(above[0], 1), min(above[-1], len(heights) - 2)
    low = np.interp(level, heights[first - 1 : first + 1], places[first - 1 : first + 1])
    high = np.interp(level, heights[last : last + 2][::-1], places[last : last + 2][::-1])
    return float(low + high) / 2, float(high - low) / 2


def _top_and_half_width(places: Real, heights: Real) -> tuple[float, float]:
    """The top is the middle of a chord just under the maximum, which a flat or dimpled line does not upset."""
    return _chord(places, heights, _TOP)[0], _chord(places, heights, 0.5)[1]
