"""A stretch of x's spectrum as a small least-squares problem of its own.

The Fourier transform is unitary, so a fit to its bins is the fit to the FID. A window holds what the other lines
leave unexplained: bin by bin where its own lines lie, and in ever longer runs of bins out along their wings.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import prod

import numpy as np

from nmrfit.fitting.sampling import Sampling
from nmrfit.fitting.shape import Shape, Transform
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.lines import Lines
from nmrfit.model.synthesis import indirect_factors

LEVEL_RATIO = 12  # of the cells of one level of windows to those of the next finer one
TIED_STEP = LEVEL_RATIO  # coarser windows than this hold only baseline, which has no phase


@dataclass(frozen=True, slots=True)
class Span:
    """A window's place, in bins from the carrier."""

    low: int  # new lines are sought from `low` up to `high`
    high: int
    margin: int  # lines this far beyond are fitted too
    step: int  # the bins in a cell: 1, or more in a window for broad lines
    widest_bins: int = 64  # a line that grows to this width is left to the next coarser level of windows


@dataclass(frozen=True, eq=False)
class Window:
    span: Span
    sampling: Sampling
    transform: Transform
    even: slice  # the cells that are one step wide
    weights: Real  # (cells,), which make the noise of the cells alike
    target: Complex  # (spectra, mirrors, samples, cells): the data less all other lines
    data: Complex  # the same with the other lines in
    underlay: Complex  # the data in the even cells, their baseline left in
    variance: float
    # (cells, terms), orthonormal: smooth offsets that have been taken out of `target` and `data`
    baseline: Complex = field(default_factory=lambda: np.zeros((0, 0), dtype=complex))
    ignored: float = 0.0  # the share of the lines' own offsets that goes unseen with them
    rings: bool = False  # whether a digital filter rings here
    nearby: Lines | None = None  # all lines in and around the window when it was cut

    def reshaped(self, shape: Shape) -> Window:
        return replace(self, transform=replace(self.transform, shape=shape))

    def weighted(self, spectra: Complex) -> Complex:
        """Spectra (…, cells) on the scale of `target`."""
        return levelled(spectra * self.weights, self.baseline, self.ignored)

    def row_amplitudes(self, lines: Lines) -> Complex:
        """Each line's size in each row, (spectra, mirrors, samples, lines)."""
        factors = indirect_factors(lines.poles, self.sampling.signs, self.sampling.times)
        return factors * lines.amplitudes.transpose(1, 2, 0)[:, :, None]

    def model(self, lines: Lines) -> Complex:
        return across(self.row_amplitudes(lines), self.weighted(self.transform.lines(lines.poles[:, 0])[: len(lines)]))


def across(values: Complex, matrix: Complex | Real) -> Complex:
    """`values @ matrix` in one BLAS call, however many leading axes `values` has."""
    flat = values.reshape(prod(values.shape[:-1]), values.shape[-1])
    return (flat @ matrix).reshape(*values.shape[:-1], matrix.shape[1])


def levelled(values: Complex, terms: Complex, share: float = 1.0) -> Complex:
    """Values (…, cells) less a share of their part along orthonormal `terms`."""
    return values - across(share * across(values, terms.conj()), terms.T) if terms.size else values
