"""From the patterns that account for a cluster to multiplets: which are sure, and which are only an m."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.model.multiplets import WORDS
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.multiplet import Coupling, Multiplet, merged
from nmrfit.multiplets.nuclei import is_whole
from nmrfit.multiplets.patterns.excerpt import Excerpt, top_and_width_hz
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, CENTRE, COUPLINGS, Pattern
from nmrfit.multiplets.patterns.refining import Account, errors_of

_MOST_MISFIT = 0.2  # of a sure pattern, beyond noise, as a share of its own signal
_MOST_TILT = 0.45  # J over the distance to the partner; beyond it the centre and the spacings mislead
_MOST_J_ERROR = 0.2  # as a share of J
_MINOR = 0.25  # of a nucleus, or of the largest part where that is less


def row_multiplet(peaks: PeakTable, row: int) -> Multiplet:
    """A row of the peak table, taken for a singlet."""
    hz, width_hz = float(peaks["x_hz"][row]), abs(float(np.nan_to_num(peaks["x_lw_hz"][row])))
    mhz = hz / float(peaks["x_ppm"][row]) if peaks["x_ppm"][row] else 1.0
    error_hz, amplitude = float(peaks["x_ppm_err"][row]) * mhz, float(peaks["amplitude"][row])
    return Multiplet(np.array([row]), amplitude, 0.0, hz, error_hz, hz - width_hz / 2, hz + width_hz / 2, width_hz, ())


def parts_of(excerpt: Excerpt, account: Account, rows: Index, amplitude: float) -> list[Multiplet]:
    """A multiplet for each pattern. They share `amplitude`, the rows' sum, which is better known than their own."""
    total = sum(pattern.values[AMPLITUDE] for pattern in account.patterns)
    parts = []
    for pattern, errors in zip(account.patterns, errors_of(excerpt, account), strict=True):
        share = float(pattern.values[AMPLITUDE] / total)
        line = excerpt.line / excerpt.window * pattern.decay(excerpt.times_s)
        top_hz, width_hz = top_and_width_hz(line, excerpt.times_s)
        centre_hz, reach_hz = excerpt.centre_hz + pattern.values[CENTRE] + top_hz, pattern.half_span_hz + width_hz / 2
        couplings = _couplings(pattern, errors[COUPLINGS:])
        parts.append(
            Multiplet(
                rows,
                amplitude * share,
                abs(amplitude) * float(errors[AMPLITUDE] / total) * (1 - share),
                float(centre_hz),
                float(errors[CENTRE]),
                float(centre_hz - reach_hz),
                float(centre_hz + reach_hz),
                width_hz,
                couplings if _is_sure(excerpt, account, pattern, couplings) else None,
            )
        )
    return parts


def _couplings(pattern: Pattern, errors_hz: Real) -> tuple[Coupling, ...]:
    found = map(Coupling, np.abs(pattern.j_hz).tolist(), errors_hz.tolist(), pattern.counts)
    return tuple(sorted(found, key=lambda coupling: -coupling.j_hz))


def _is_sure(excerpt: Excerpt, account: Account, pattern: Pattern, couplings: Sequence[Coupling]) -> bool:
    heights = pattern.spectrum(excerpt)
    weights = excerpt.weights**2 * (heights > 0.05 * heights.max())
    beyond_noise = weights @ (account.residual**2 - 2 * excerpt.variance_of_bin)
    return bool(
        beyond_noise <= _MOST_MISFIT**2 * (weights @ heights**2)
        and np.abs(pattern.tilts).max(initial=0) <= _MOST_TILT
        and all(one.error_hz <= _MOST_J_ERROR * one.j_hz and one.neighbours < len(WORDS) for one in couplings)
    )


def settled(parts: Sequence[Multiplet], nucleus: float, most_j_hz: float) -> list[Multiplet]:
    """The rows of one cluster. `nucleus` is the amplitude of one.

    A minor part that lies on a larger one is a flaw of its shape. Where the cluster holds whole nuclei and its parts do
    not, they are pieces of something that is not first-order.
    """
    kept, own = [part for part in parts if part.origin], [part for part in parts if not part.origin]
    least = _MINOR * min(nucleus, max(abs(part.amplitude) for part in parts))
    major = kept + [part for part in own if abs(part.amplitude) >= least]
    alone = []
    for part in own:
        if abs(part.amplitude) < least:
            host = min(range(len(major)), key=lambda place: major[place].gap_hz(part))
            if major[host].gap_hz(part) < 2 * max(major[host].width_hz, part.width_hz) or part.couplings is None:
                major[host] = major[host].taking_in(part)
            else:
                alone.append(part)
    kept, own = major[: len(kept)], sorted(major[len(kept) :], key=lambda part: part.low_hz)
    pieces = [part for part in own if not is_whole(abs(part.amplitude) / nucleus)]
    if len(pieces) > 1:
        own = [replace(part, couplings=None) if part in pieces else part for part in own]
    unsure: list[Multiplet] = []
    for part in own:
        if part.couplings is not None:
            kept.append(part)
        elif unsure and _belong_together(unsure[-1], part, nucleus, most_j_hz):
            unsure[-1] = merged([unsure[-1], part])
        else:
            unsure.append(part)
    return kept + unsure + alone


def _belong_together(first: Multiplet, second: Multiplet, nucleus: float, most_j_hz: float) -> bool:
    both_whole = all(is_whole(abs(part.amplitude) / nucleus) for part in (first, second))
    return first.gap_hz(second) < (0 if both_whole else most_j_hz)
