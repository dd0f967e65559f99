"""A stretch of x's spectrum as a small least-squares problem of its own.

The Fourier transform is unitary, so a fit to its bins is the fit to the FID. A window holds what the other lines
leave unexplained: bin by bin where its own lines lie, and in ever longer runs of bins out along their wings.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import prod

import numpy as np

from nmrfit.fitting.sampling import Sampling
from nmrfit.fitting.shape import Shape, Transform
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.lines import Lines
from nmrfit.model.synthesis import indirect_factors

LEVEL_RATIO = 12  # of the cells of one level of windows to those of the next finer one
TIED_STEP = LEVEL_RATIO  # coarser windows than this hold only baseline, which has no phase
_GROWTH = 1.35  # of one run of bins over the one before
_GUARD = 4  # single cells beyond the outermost place that a line may take
_BASELINE_TERMS = 4
_WINGS_ENERGY = np.array([3e-6, 3e-6, 1e-3, 1e-3])  # for each term
_BASELINE_EVIDENCE = 12.0  # power of a term over the variance of what remains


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
    baseline: Complex  # (cells, terms), orthonormal: smooth offsets that the fit ignores
    ignored: float  # the share of the lines' own offsets that goes unseen too
    rings: bool  # whether a digital filter rings here
    target: Complex  # (spectra, mirrors, samples, cells): the data less all other lines
    data: Complex  # the same with the other lines in
    variance: float
    underlay: Complex  # the data in the even cells, their baseline left in

    def reshaped(self, shape: Shape) -> Window:
        return replace(self, transform=replace(self.transform, shape=shape))

    def weighted(self, spectra: Complex) -> Complex:
        """Spectra (…, cells) on the scale of `target`."""
        return _levelled(spectra * self.weights, self.baseline, self.ignored)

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


def cut_window(
    span: Span,
    lines: Lines,
    data: Complex,
    residual: Complex,
    variance: Real,
    sampling: Sampling,
    shape: Shape,
    baseline: float,
    rings: bool = False,
) -> Window:
    """The window in which `lines` are free. The arrays are spectra of x in FFT order, `residual` that of all lines.

    A `baseline` of 0 allows none; otherwise it is the window's `ignored`. Where a filter `rings` one is presumed.
    """
    widest = 2 * np.abs(lines.poles[:, 0].real).max(initial=0) / sampling.bin_rad
    edges, even = _cell_edges(span, widest, sampling.points)
    bins, firsts, counts = np.arange(edges[0], edges[-1]) % sampling.points, edges[:-1] - edges[0], np.diff(edges)

    def means(values: Complex) -> Complex:
        return np.add.reduceat(values, firsts, axis=-1) / counts

    left = residual[..., bins]
    left_means, level = means(left), float(variance[(span.low + span.high) // 2 % sampling.points])
    # A run that holds a misfit says little about the wings that pass through it.
    roughness = np.mean(np.abs(left - np.repeat(left_means, counts, axis=-1)) ** 2, axis=(0, 1, 2))
    spread = np.add.reduceat(roughness, firsts) / counts
    weights = np.sqrt(counts / np.maximum(spread / (2 * level), 1))

    radians = (edges[:-1] + (counts - 1) / 2) * sampling.bin_rad
    transform, none = Transform(shape, radians, counts.astype(float)), np.zeros((0, 0), dtype=complex)
    whole = means(data[..., bins]) * weights
    window = Window(
        span,
        sampling,
        transform,
        even,
        weights,
        none,
        baseline,
        rings,
        left_means * weights,
        whole,
        level,
        whole[..., even],
    )
    own = window.model(lines) if len(lines) else np.zeros_like(window.target)
    terms = _baseline_terms(window, own) if baseline else none
    target = _levelled(window.target + own, terms)
    return replace(window, baseline=terms, target=target, data=_levelled(window.data, terms))


def _levelled(values: Complex, terms: Complex, share: float = 1.0) -> Complex:
    return values - across(share * across(values, terms), terms.T) if terms.size else values


def _cell_edges(span: Span, widest_bins: float, points: int) -> tuple[Index, slice]:
    guard = span.margin + _GUARD * span.step
    cells = min(-(-(span.high - span.low + 2 * guard) // span.step), points // span.step)
    middle = (span.low + span.high - cells * span.step) // 2 + span.step * np.arange(cells + 1)
    room = (points - cells * span.step) // 2
    reach = min(max(40 * span.step, (span.high - span.low) // 2, 8 * widest_bins), room)
    wing = np.cumsum(np.rint(span.step * _GROWTH ** np.arange(1, 60))).astype(np.intp)
    wing = wing[wing <= reach]
    return np.concatenate([middle[0] - wing[::-1], middle, middle[-1] + wing]), slice(len(wing), len(wing) + cells)


def _baseline_terms(window: Window, own: Complex) -> Complex:
    """Polynomials up to the highest degree that the residual, here still the target, clearly holds.

    An offset that is slight beside the window's `own` lines may be their wings, and is left for them to fit.
    """
    radians, residual = window.transform.radians, window.target
    if len(radians) < 8 * _BASELINE_TERMS:
        return window.baseline
    place = (radians - radians.mean()) / (radians[-1] - radians[0])
    terms = np.linalg.qr(np.vander(place, _BASELINE_TERMS, increasing=True) * window.weights[:, None])[0].astype(
        complex
    )
    if window.rings:
        return terms
    offsets = across(residual, terms)
    power = (np.abs(window.sampling.spectrum(offsets)) ** 2).mean(axis=0).reshape(-1, _BASELINE_TERMS)
    share = np.vdot(offsets, offsets).real / max(np.vdot(own, own).real, 1e-300)
    power = power[:, : np.count_nonzero(share > _WINGS_ENERGY)]
    rest = (np.vdot(residual, residual).real - np.vdot(offsets, offsets).real) / residual.size
    least = (_BASELINE_EVIDENCE + np.log(len(power))) * max(rest, window.variance)
    return terms[:, : np.flatnonzero(power.max(axis=0) > least).max(initial=-1) + 1]
