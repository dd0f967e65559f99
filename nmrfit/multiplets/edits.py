"""A user's corrections, made on the finished multiplets so that each changes its own range and nothing else."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nmrfit.model.arrays import Index
from nmrfit.model.errors import NmrfitError
from nmrfit.model.multiplets import neighbour_counts
from nmrfit.model.result import Result
from nmrfit.multiplets.integrals import rows_within
from nmrfit.multiplets.multiplet import Multiplet, rows_multiplet
from nmrfit.multiplets.patterns.excerpt import Spectrum
from nmrfit.multiplets.patterns.finding import MOST_J_HZ
from nmrfit.multiplets.patterns.interpretation import parts_of
from nmrfit.multiplets.patterns.search import best_fits, fit_of_kind
from nmrfit.multiplets.request import Edit

_WHOLLY = 0.9  # a multiplet with this share of its lines on one side of a range's end is not cut
# Of the energy in a range, what its one pattern may leave. Couplings beyond the usual can mimic much, so they get less.
_MOST_LEFT, _MOST_LEFT_IF_LARGE = 0.1, 0.02
_COUNT_WITHIN = 0.35  # the counts of joined multiplets are added, unless their integral is further off than this


def edited(result: Result, found: Sequence[Multiplet], edit: Edit, nucleus: float) -> list[Multiplet]:
    """`nucleus` is the amplitude of one."""
    rows = rows_within(result, edit.limits)
    inside, outside = _parted(result, found, rows, edit, nucleus)
    if not inside:
        raise NmrfitError(f"no line lies in the range {edit.range} to make a multiplet of")
    if edit.origin is None and any(not one.origin for one in inside):  # a solvent in the range stays what it is
        inside, outside = [one for one in inside if not one.origin], outside + [one for one in inside if one.origin]
    whole = inside[0]
    if edit.pattern or len(inside) > 1 or (edit.nuclei is None and edit.origin is None):
        family = np.unique(np.concatenate([one.rows for one in inside]))
        own = np.intersect1d(rows, family)
        whole = _read(result, own if len(own) else family, edit, sum(one.amplitude for one in inside))
        whole = replace(whole, rows=family, count=sum(one.count for one in inside), origin=inside[0].origin)
    origin = edit.origin if edit.origin is not None else "" if edit.nuclei else whole.origin
    nuclei = abs(whole.amplitude) / nucleus
    if origin or edit.nuclei is not None:
        count = 0 if origin else edit.nuclei or 0
    elif result.fid.axes[0].nucleus == "13C":
        count = 1
    else:
        count = whole.count if abs(nuclei - whole.count) < _COUNT_WITHIN * whole.count else max(round(nuclei), 1)
    return [*outside, replace(whole, origin=origin, count=count, unsure_count=False, edited=True)]


def _parted(
    result: Result, found: Sequence[Multiplet], rows: Index, edit: Edit, nucleus: float
) -> tuple[list[Multiplet], list[Multiplet]]:
    """Those in the range and those outside it. One that an end of the range cuts leaves an m on each side."""
    peaks, mhz = result.peaks, result.fid.axes[0].reference_mhz
    inside: list[Multiplet] = []
    outside: list[Multiplet] = []
    for one in found:
        own = one.rows[(peaks["x_hz"][one.rows] >= one.low_hz) & (peaks["x_hz"][one.rows] <= one.high_hz)]
        sizes, within = np.abs(peaks["amplitude"][own]), np.isin(own, rows)
        # Lines that overlapping multiplets share cannot be dealt out, so there the centre decides.
        shared = sizes.sum() > abs(one.amplitude) / _WHOLLY**2
        if shared or max(sizes[within].sum(), sizes[~within].sum()) >= _WHOLLY * sizes.sum():
            (inside if edit.limits.low_ppm <= one.centre_hz / mhz <= edit.limits.high_ppm else outside).append(one)
            continue
        below = peaks["x_ppm"][own] < edit.limits.low_ppm
        for side, taken in ((inside, within), (outside, below), (outside, ~within & ~below)):
            if taken.any():
                amplitude = one.amplitude * sizes[taken].sum() / sizes.sum()
                count = round(one.count * amplitude / one.amplitude if one.count else abs(amplitude) / nucleus)
                piece = replace(rows_multiplet(peaks, own[taken]), couplings=() if taken.sum() == 1 else None)
                side.append(replace(piece, amplitude=amplitude, count=count * (not one.origin), origin=one.origin))
    return inside, outside


def _read(result: Result, rows: Index, edit: Edit, amplitude: float) -> Multiplet:
    """The edit's pattern. With none, the one that is sure, with couplings as large as the rows' span; or else an m."""
    whole = replace(rows_multiplet(result.peaks, rows), amplitude=amplitude)
    if edit.pattern == "m":
        return whole
    if edit.pattern and not neighbour_counts(edit.pattern):
        return replace(whole, couplings=())
    usual_hz = MOST_J_HZ.get(result.fid.axes[0].nucleus, np.inf)
    span_hz = whole.high_hz - whole.low_hz
    excerpt = Spectrum(result).excerpt(rows, max(span_hz, usual_hz if usual_hz < np.inf else 1.0))
    fits = (
        [fit_of_kind(excerpt, neighbour_counts(edit.pattern))] if edit.pattern else best_fits(excerpt, most_patterns=1)
    )
    if not fits:
        return whole
    (part,) = parts_of(excerpt, fits, rows, amplitude, trusted=bool(edit.pattern))
    left = np.sum(fits[0].residual ** 2 - excerpt.variance_of_bin) / np.sum(excerpt.data**2)
    if edit.pattern and (left > 2 * _MOST_LEFT or part.neighbours != neighbour_counts(edit.pattern)):
        raise NmrfitError(f"the lines in {edit.range} do not fit the pattern {edit.pattern}; give another, or m")
    large = any(one.j_hz > usual_hz for one in part.couplings or ())
    sure = part.couplings is not None and left < (_MOST_LEFT_IF_LARGE if large else _MOST_LEFT)
    return part if edit.pattern or sure else whole
