"""From the patterns that account for a cluster to multiplets: which are sure, and which are only an m."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.arrays import Index
from nmrfit.model.multiplets import WORDS
from nmrfit.multiplets.multiplet import Coupling, Multiplet
from nmrfit.multiplets.patterns.couplings import couplings_of
from nmrfit.multiplets.patterns.errors import errors_of
from nmrfit.multiplets.patterns.excerpt import Excerpt, top_and_width_hz
from nmrfit.multiplets.patterns.fit import PatternFit
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, CENTRE, COUPLINGS, GAUSS, LORENTZ, Pattern
from nmrfit.multiplets.patterns.penalties import PENALTY
from nmrfit.multiplets.patterns.strong_coupling import hidden_couplings_hz, is_concentric

_MOST_MISFIT = 0.2  # of a sure pattern, beyond noise, as a share of its own signal
_MOST_TILT = 0.45  # J over the distance to the partner; beyond it the centre and the spacings mislead
_MOST_BLUR_HZ = 2.5  # the standard deviation of unresolved couplings: as much as one of 5 Hz gives
_MOST_J_ERROR = 0.2  # as a share of J
_DOUBT = 0.7  # in parameters: a fit that costs no more than this beyond the best is its rival


def parts_of(
    excerpt: Excerpt, fits: Sequence[PatternFit], rows: Index, amplitude: float, trusted: bool = False
) -> list[Multiplet]:
    """A multiplet for each pattern of the first fit. They share `amplitude`, which is better known than theirs.

    A `trusted` fit is of a pattern that the user gave, and keeps its couplings however unsure they are.
    """
    fit, *others = fits
    rivals = [other for other in others if other.cost < fit.cost + _DOUBT * PENALTY]
    total = fit.amplitudes.sum()
    parts = []
    each = zip(fit.patterns, errors_of(excerpt, fit), hidden_couplings_hz(excerpt, fit), strict=True)
    for pattern, errors, hidden_hz in each:
        share = float(pattern.values[AMPLITUDE] / total)
        line = (pattern.shape(excerpt) if pattern.tail_hz else excerpt.line) * pattern.decay(excerpt.times_s)
        top_hz, width_hz = top_and_width_hz(line / excerpt.window, excerpt.times_s)
        centre_hz = excerpt.centre_hz + pattern.centre_hz + top_hz
        reach_hz = pattern.half_span_hz + hidden_hz + width_hz / 2
        if pattern.solvent and excerpt.solvent:
            reach_hz += excerpt.solvent.split.deuterons * excerpt.solvent.split.j_hz
        couplings = couplings_of(pattern, errors[COUPLINGS:], width_hz)
        other_kind = pattern.solvent or hidden_hz or is_concentric(excerpt, fit, pattern)
        sound = not other_kind and _is_sound(excerpt, fit, pattern, couplings)
        sure = sound and all(any(pattern.is_like(one, width_hz, width_hz) for one in own.patterns) for own in rivals)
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
                couplings if sure or trusted else None,
                "solvent" * pattern.solvent,
                fits=sound and not sure,
                mixed=bool(hidden_hz),
            )
        )
    return parts


def _is_sound(excerpt: Excerpt, fit: PatternFit, pattern: Pattern, couplings: Sequence[Coupling]) -> bool:
    heights = pattern.spectrum(excerpt)
    weights = excerpt.weights**2 * (heights > 0.05 * heights.max())
    beyond_noise = weights @ (fit.residual**2 - 2 * excerpt.variance_of_bin)
    return bool(
        beyond_noise <= _MOST_MISFIT**2 * (weights @ heights**2)
        and np.abs(pattern.j_hz).max(initial=0) <= 1.05 * excerpt.most_j_hz
        and not (pattern.values[GAUSS] > _MOST_BLUR_HZ**2 and _is_more_gaussian(excerpt, pattern))
        and np.abs(pattern.tilts).max(initial=0) <= _MOST_TILT
        and all(one.error_hz <= _MOST_J_ERROR * one.j_hz and one.neighbours < len(WORDS) for one in couplings)
    )


def _is_more_gaussian(excerpt: Excerpt, pattern: Pattern) -> bool:
    """Unresolved couplings round a line off, where exchange leaves it Lorentzian."""
    return bool(np.sqrt(8 * np.log(2) * pattern.values[GAUSS]) > 1.5 * (excerpt.line_hz + pattern.values[LORENTZ]))
