"""Patterns that are only the inner lines of strongly coupled nuclei.

As two coupled nuclei draw together their outer lines fade, and the inner ones look like first-order patterns that lack
the mutual coupling. The outer lines give them away: weak copies, one on either side, each that coupling away.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np
from numpy.fft import irfft, rfft

from nmrfit.model.arrays import Real
from nmrfit.multiplets.multiplet import MINOR
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.fit import PatternFit
from nmrfit.multiplets.patterns.pattern import AMPLITUDE, Pattern
from nmrfit.multiplets.patterns.penalties import PENALTY

_LEAST_J_HZ = 6.0  # smaller couplings leave their outer lines on the flanks, where the fit takes them for a roof
_SEEN = PENALTY / 2  # the χ² that each copy must explain
_LIKE = 5.0  # and how many times larger than the other it may be
_COARSE = 2.0  # line widths: the blur that is taken away before the two are compared
_SAME_CENTRE = 0.25  # line widths
_NEAR = 0.7  # of the largest coupling: the inner lines of two nuclei are no further apart


def hidden_couplings_hz(excerpt: Excerpt, fit: PatternFit) -> Real:
    """For each pattern, the coupling whose outer lines lie beside it; 0 where there are none."""
    patterns, nuclei = fit.patterns, fit.amplitudes * excerpt.nuclei
    major = [at for at, one in enumerate(patterns) if nuclei[at] > MINOR and not one.solvent]
    # Three or six nuclei in one pattern are methyls, whose mutual coupling never shows.
    groups = [[at] for at in major if nuclei[at] > 1.5 and round(nuclei[at]) % 3]
    pairs = [
        [a, b]
        for a, b in combinations(major, 2)
        if abs(patterns[a].centre_hz - patterns[b].centre_hz) < _NEAR * excerpt.most_j_hz
    ]
    found_hz = np.zeros(len(patterns))
    if groups + pairs:
        spectra = np.array([one.spectrum(excerpt) for one in patterns])
        left = fit.residual + spectra[nuclei <= MINOR].sum(axis=0)
        for group in groups + pairs:
            found_hz[group] = np.maximum(found_hz[group], _copies_hz(excerpt, spectra[group].sum(axis=0), left))
    return found_hz


def is_concentric(excerpt: Excerpt, fit: PatternFit, pattern: Pattern) -> bool:
    """Whether it shares its centre with another split pattern, as the inner and outer lines of an AA′BB′ system do."""
    split = [one for one in fit.patterns if one.counts and one.values[AMPLITUDE] * excerpt.nuclei > MINOR]
    twins = [one for one in split if abs(one.centre_hz - pattern.centre_hz) < _SAME_CENTRE * excerpt.line_hz]
    return pattern in twins and len(twins) > 1


def _copies_hz(excerpt: Excerpt, inner: Real, left: Real) -> float:
    """How far to both sides `left` holds a copy of `inner`."""
    # Only the fine structure is compared, for every tall line has a tail on both sides.
    pi_t = np.pi * np.arange(len(inner) // 2 + 1) * excerpt.times_s[1]
    fine = 1 - np.exp(-2 * (_COARSE * max(excerpt.line_hz, 1.0) * pi_t) ** 2)
    inner, left = irfft(rfft([inner, left]) * fine)
    weights = excerpt.weights**2
    shared, own = irfft(rfft([left * weights, weights]) * rfft([inner, inner**2]).conj())
    moves = np.arange(
        int(_LEAST_J_HZ / excerpt.step_hz), min(int(excerpt.most_j_hz / excerpt.step_hz), len(inner) // 2)
    )
    shared, own = (one[np.array([moves, -moves])] for one in (shared, own))
    sizes = np.maximum(shared, 0) / np.maximum(own, 1e-30)
    gains = (sizes * shared).min(axis=0) * (sizes.max(axis=0) < _LIKE * sizes.min(axis=0))
    return float(moves[gains.argmax()] * excerpt.step_hz) if gains.max(initial=0) > _SEEN else 0.0
