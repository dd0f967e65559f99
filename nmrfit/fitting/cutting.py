"""Cutting a window out of the spectrum, and choosing the baseline that it ignores."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting.sampling import Sampling
from nmrfit.fitting.shape import Shape, Transform
from nmrfit.fitting.window import Span, Window, across, levelled
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.lines import Lines

_RUN_CELLS = 1.35 ** np.arange(1, 60)  # the runs of bins along a wing
_GUARD_CELLS = 4  # beyond the outermost place that a line may take
_TERMS = 4
_NO_TERMS = np.zeros((0, 0), dtype=complex)
_EVIDENCE = 12.0  # a term's power over the variance of what remains
# An offset with less than this share of the energy of the window's own lines may be their wings.
_STIFF_SHARES = np.array([1e-4, 1e-4, 2e-2, 2e-2])
_SUPPLE_SHARES = np.full(_TERMS, 0.01)
_RINGING_SHARE = 0.03  # of a term's norm: with less in a window, its image fades from pass to pass


def cut_window(
    span: Span,
    lines: Lines,
    data: Complex,
    residual: Complex,
    variance: Real,
    sampling: Sampling,
    shape: Shape,
    ignored: float = 0.0,
    ringing: Complex | None = None,
) -> Window:
    """The window in which `lines` are free. The arrays are spectra of x in FFT order, `residual` that of all lines.

    With `ignored` 0 there is no baseline. Otherwise it is a cubic over a long reach, too stiff to take anything from
    the lines. Only where that cannot follow, beside a solvent or where a filter rings, is the reach short.
    `ringing` (terms, bins) is given there.
    """
    rings = ringing is not None
    level = float(variance[(span.low + span.high) // 2 % sampling.points])
    widest = 2 * np.abs(lines.poles[:, 0].real).max(initial=0) / sampling.bin_rad
    short = max(40 * span.step, (span.high - span.low) // 2)

    def bare(reach: float) -> tuple[Window, Complex, Index]:
        edges, even = _cell_edges(span, reach, sampling.points)
        counts = edges[1:] - edges[:-1]
        left, spread = _means_and_spread(residual, edges, counts)
        # A run that holds a misfit says little about the wings that pass through it.
        weights = np.sqrt(counts / np.maximum(spread / (2 * level), 1))
        transform = Transform(shape, (edges[:-1] + (counts - 1) / 2) * sampling.bin_rad, counts.astype(float))
        whole = _means(data, edges, counts)[0] * weights
        window = Window(span, sampling, transform, even, weights, left * weights, whole, whole[..., even], level)
        return window, window.model(lines) if len(lines) else np.zeros_like(whole), edges

    window, own, edges = bare(short if rings else max(short, 4 * span.widest_bins / sampling.axes**2, 8 * widest))
    terms = _NO_TERMS
    if ignored and ringing is not None:
        terms = _with_ringing(_polynomials(window), _means(ringing, edges, np.diff(edges))[0] * window.weights)
    elif ignored:
        own_energy = _energy(own)
        terms = _terms_needed(window, window.target, slice(None), _STIFF_SHARES * own_energy)
        left = levelled(window.target, terms)
        foreign = _energy(window.target - left) > own_energy / 4  # too large to be the lines' doing
        if _terms_needed(window, left, window.even, _SUPPLE_SHARES * own_energy * (not foreign)).size:
            window, own, _ = bare(short)
            terms = _polynomials(window)
    target, whole = levelled(window.target + own, terms), levelled(window.data, terms)
    return replace(window, target=target, data=whole, baseline=terms, ignored=ignored, rings=rings)


def _cell_edges(span: Span, reach_bins: float, points: int) -> tuple[Index, slice]:
    guard = span.margin + _GUARD_CELLS * span.step
    cells = min(-(-(span.high - span.low + 2 * guard) // span.step), points // span.step)
    middle = (span.low + span.high - cells * span.step) // 2 + span.step * np.arange(cells + 1)
    wing = np.cumsum(np.rint(span.step * _RUN_CELLS)).astype(np.intp)
    wing = wing[wing <= min(reach_bins, (points - cells * span.step) // 2)]
    return np.concatenate([middle[0] - wing[::-1], middle, middle[-1] + wing]), slice(len(wing), len(wing) + cells)


def _means(spectrum: Complex, edges: Index, counts: Index) -> tuple[Complex, Complex]:
    """The mean of each cell, and the bins that went into them."""
    low, high, points = int(edges[0]), int(edges[-1]), spectrum.shape[-1]
    first, last = low % points, low % points + high - low
    bins = spectrum[..., first:last]
    if last > points:
        bins = np.concatenate([bins, spectrum[..., : last - points]], axis=-1)
    return np.add.reduceat(bins, edges[:-1] - low, axis=-1) * (1 / counts).astype(complex), bins


def _means_and_spread(spectrum: Complex, edges: Index, counts: Index) -> tuple[Complex, Real]:
    means, bins = _means(spectrum, edges, counts)
    parts = (bins - means.repeat(counts, axis=-1)).reshape(-1, bins.shape[-1]).view(float)
    power = np.einsum("rb,rb->b", parts, parts)
    return means, np.add.reduceat(power, 2 * (edges[:-1] - edges[0])) / (counts * len(parts))


def _polynomials(window: Window, cells: slice = slice(None)) -> Complex:
    """Orthonormal columns (cells, terms) of rising degree; none where cells are few."""
    radians = window.transform.radians[cells]
    if len(radians) < 8 * _TERMS:
        return _NO_TERMS
    places = (radians - radians[len(radians) // 2]) / (radians[-1] - radians[0])
    rows = np.empty((_TERMS, len(places)))
    rows[0] = window.weights[cells]
    for degree in range(_TERMS):  # Stieltjes's procedure, in a third of the time of a QR decomposition
        row, lower = rows[degree], rows[:degree]
        if degree:
            np.multiply(places, lower[-1], out=row)
            row -= (lower @ row) @ lower
        row /= (row @ row) ** 0.5
    return rows.T.astype(complex)


def _with_ringing(terms: Complex, ringing: Complex) -> Complex:
    """The terms, and whatever more it takes to follow `ringing` (terms, cells), as orthonormal columns.

    In short rows ringing is too sharp for a cubic. A line that imitates it would seem needed, to cancel its own image
    in the ringing that was set aside.
    """
    _, sizes, rows = np.linalg.svd(levelled(ringing, terms), full_matrices=False)
    more = rows[sizes > _RINGING_SHARE].T
    return np.hstack([terms, more]) if terms.size else more


def _terms_needed(window: Window, residual: Complex, cells: slice, least_energies: Real) -> Complex:
    """The polynomials up to the highest degree that these cells clearly hold, at any indirect frequency."""
    residual = residual[..., cells]
    total = _energy(residual)
    if total <= least_energies[0] or not (terms := _polynomials(window, cells)).size:
        return _NO_TERMS
    offsets = across(residual, terms)
    energy = _energy(offsets)
    least_power = max((total - energy) / residual.size, window.variance) * _EVIDENCE
    if energy <= max(least_energies[0], least_power * len(offsets)):  # no single frequency can hold more
        return _NO_TERMS
    power = (np.abs(window.sampling.spectrum(offsets)) ** 2).mean(axis=0).reshape(-1, _TERMS)
    clear = power.max(axis=0) > least_power * (1 + np.log(len(power)) / _EVIDENCE)
    return terms[:, : np.flatnonzero(clear & (energy > least_energies)).max(initial=-1) + 1]


def _energy(values: Complex) -> float:
    return float(np.vdot(values, values).real)
