"""The first lines of a fit, and their common phase."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.common.noise import Early, with_noise_measured
from nmrfit.fitting.common.phases import phase_of_tails, phasing_of_multiplets, rival_phasings
from nmrfit.fitting.model.components import Components, width_of
from nmrfit.fitting.model.fit import Fit, Model
from nmrfit.fitting.model.lineshape import Envelope
from nmrfit.fitting.model.priors import FREE, Priors, penalty_for
from nmrfit.fitting.model.sampling import Sampling
from nmrfit.fitting.model.weights import Weights
from nmrfit.fitting.search.proposals import nearness, phased_maxima, residual_maxima, visible_maxima
from nmrfit.fitting.search.sweep import Swept, sweep, with_amplitudes
from nmrfit.model.arrays import Complex
from nmrfit.model.lines import Phasing

_SAME_MAXIMUM = 0.3  # the overlap above which two maxima are one line
_TAILS_AGREE, _TAILS_OBJECT = 0.85, 0.65
_TIE_LOSS = 0.05  # of the signal's energy, against free phases


def empty_fit(signal: Complex, sampling: Sampling, nuisance: Complex, ridges: bool = False) -> Fit:
    """No lines, and free phases."""
    axes, none, ones = len(sampling.axes), np.zeros((0, len(sampling.axes))), np.ones(sampling.points)
    # Each further axis lets noise choose a place and a width.
    penalty = penalty_for(sampling.points * sampling.samples * 8 ** (axes - 1), len(signal))
    widths = width_of(1 / sampling.spans, sampling)
    priors = Priors(widths, tuning.WIDTH_SCATTER, FREE, tuning.LINESHAPE_ERROR, 0.0, penalty, none, none)
    phasing = Phasing(np.zeros(axes), np.zeros(axes), tied=False)
    model = Model(sampling, phasing, Envelope.none(), priors, Weights(ones, nuisance), 1.0, ones)
    fit = Fit.of(signal, model, Components.at(none.astype(complex), sampling, len(signal), "maximum"))
    return with_noise_measured(fit, ridges, Early.EVENLY)


def strong_maxima(fit: Fit) -> Components:
    """Those that are to find the phase. Weak ones would only patch the tails of these."""
    maxima, penalty = visible_maxima(fit), fit.model.priors.penalty
    if not len(heights := maxima.heights):
        return residual_maxima(fit, 0)
    least = max(tuning.START_RANGE * heights[:5].min(), min(heights[:5].min() / 10, 3 * penalty))
    lines, more = maxima.lines[heights >= least], residual_maxima(fit, 0)  # a derivative loses weak and wide lines
    more = more[fit.model.energies(more) > max(least, 1.3 * penalty, np.median(heights))]
    more = more[nearness(fit.model, more, lines.poles(fit.sampling)) < 0.05]
    return Components.joined(lines, fit.lines_at(more.poles(fit.sampling), "maximum"))


def in_common_phase(fit: Fit, lines: Components, tie: bool) -> Swept:
    """These lines at their nearest minimum: in the phase that explains their tails best, if any phase does."""
    free = with_amplitudes(fit, lines)
    rivals = rival_phasings(free)
    if tie:
        # At first no line may leave the common phase, or a wrong one would cost too little.
        held = fit.model.with_priors(phase_scatter_rad=1e-5)
        fits = [with_amplitudes(replace(fit, model=replace(held, phasing=rival)), lines) for rival in rivals]
        best, tails = max(zip(fits, map(phase_of_tails, fits), strict=True), key=lambda pair: pair[1].agreement)
        doubtful = tails.agreement < (_TAILS_OBJECT if rivals[0].tied else _TAILS_AGREE)
        if doubtful and not fit.sampling.grid and (blurred := phasing_of_multiplets(fit)).tied:
            swept = sweep(with_amplitudes(replace(fit, model=replace(held, phasing=blurred)), lines))
            if _share_left(swept.fit) < _TIE_LOSS + _share_left(sweep(free).fit):  # a few peaks may agree by chance
                return swept
        swept = sweep(Fit.of(fit.signal, replace(held, phasing=tails.phasing), best.lines))
        if rivals[0].tied or max(tails.agreement, phase_of_tails(swept.fit).agreement) > _TAILS_AGREE:
            return swept
    return sweep(with_amplitudes(replace(fit, model=replace(fit.model, phasing=replace(rivals[0], tied=False))), lines))


def _share_left(fit: Fit) -> float:
    """Of the weighted energy of the signal."""
    whole = np.vdot(fit.signal, fit.model.weights.applied(fit.signal)).real
    return float(np.vdot(fit.residual, fit.weighted_residual).real / whole)


def with_all_maxima(fit: Fit) -> Fit:
    """With the weak maxima too. A phased 1-D shows more of them than its lines so far, and starts from them anew."""
    known, maxima = fit.lines, visible_maxima(fit).lines
    if not fit.sampling.grid and fit.model.phasing.tied:
        given, bends = known[known.identities >= 0], phased_maxima(fit)
        known = Components.joined(given, bends[nearness(fit.model, bends, given.poles(fit.sampling)) < _SAME_MAXIMUM])
    maxima = maxima[nearness(fit.model, maxima, known.poles(fit.sampling)) < _SAME_MAXIMUM]
    lines = Components.joined(known, maxima)
    return replace(fit, lines=lines) if known is fit.lines and fit.model.phasing.tied else with_amplitudes(fit, lines)
