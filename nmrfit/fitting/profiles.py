"""Lines as a spectrum shows them: where each has its maximum, and how wide it is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.fitting.sampling import Sampling
from nmrfit.fitting.shape import Shape
from nmrfit.fitting.state import State
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import wrapped

_TOP = 0.8
_CUT_OFF_HALF_WIDTH = 1.9  # of an undamped line, in radians times the points recorded


@dataclass(frozen=True, slots=True, eq=False)
class Profiles:
    """Each line as a Lorentzian with the maximum and the width of its true shape. All in radians a sample."""

    centres: Real  # (lines, axes)
    half_widths: Real  # (lines, axes), had the FID not been cut off
    resolution: Real  # (axes,): the half width that cutting it off gives

    @classmethod
    def of(cls, state: State) -> Profiles:
        centres, half_widths = state.lines.poles.imag.copy(), -state.lines.poles.real
        if len(centres) and not state.shape.is_lorentzian:
            dampings = np.geomspace(0.99 * half_widths[:, 0].min(), 1.01 * half_widths[:, 0].max(), 32)
            shifts, widths = np.transpose([_shaped_line(state.shape, damping) for damping in dampings])
            centres[:, 0] += np.interp(half_widths[:, 0], dampings, shifts)
            half_widths[:, 0] = np.interp(half_widths[:, 0], dampings, widths)
        return cls(centres, half_widths, resolution_of(state.sampling))

    @property
    def seen_widths(self) -> Real:
        return np.hypot(np.maximum(self.half_widths, 0), self.resolution)

    def select(self, chosen: Index) -> Profiles:
        return Profiles(self.centres[chosen], self.half_widths[chosen], self.resolution)

    def offsets(self, places: Real) -> Real:
        """(places, lines, axes), in half widths."""
        return wrapped(places[:, None] - self.centres) / self.seen_widths

    def heights(self, places: Real) -> Real:
        """The absorption (places, lines) of unit lines."""
        return 1 / np.prod(self.seen_widths * (1 + self.offsets(places) ** 2), axis=2)


def resolution_of(sampling: Sampling) -> Real:
    return _CUT_OFF_HALF_WIDTH / sampling.spans


def _chord(places: Real, heights: Real, share: float) -> tuple[float, float]:
    """The middle and half the length of the span over which a curve passes this share of its maximum."""
    level = share * heights.max()
    above = np.flatnonzero(heights >= level)
    first, last = max(above[0], 1), min(above[-1], len(heights) - 2)
    low = np.interp(level, heights[[first - 1, first]], places[[first - 1, first]])
    high = np.interp(level, heights[[last + 1, last]], places[[last + 1, last]])
    return float(low + high) / 2, float(high - low) / 2


def top_and_half_width(places: Real, heights: Real) -> tuple[float, float]:
    """The top is the middle of a chord just under the maximum, which a flat or dimpled line does not upset."""
    return _chord(places, heights, _TOP)[0], _chord(places, heights, 0.5)[1]


def _shaped_line(shape: Shape, damping: float) -> tuple[float, float]:
    """The shift of the maximum and the half width. g is taken as a polygon, level past the end of the FID."""
    alive = min(shape.points, 1.5 * shape.knots[-1], 12 / damping)
    times = alive * np.linspace(0, 1, 64) ** 1.5
    values: Complex = shape.envelope(times - shape.start)
    kinks = np.diff(np.diff(values) / np.diff(times), prepend=0, append=0) * np.exp(-damping * times)
    peak, width = 0.0, damping + 20 / alive
    for _ in range(2):  # the first look finds the scale for the second
        places = peak + width * np.linspace(-3, 3, 121)
        rate = damping + 1j * places
        spectrum = values[0] / rate + np.exp(-1j * np.outer(places, times)) @ kinks / rate**2
        peak, width = top_and_half_width(places, spectrum.real)
    return peak, width
