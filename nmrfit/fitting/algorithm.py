"""The whole fit, in order. docs/refinement.md explains it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.common.envelope import with_phase_and_envelope
from nmrfit.fitting.common.learning import (
    error_left,
    granted_error,
    least_error,
    measured_error,
    typical_widths,
    with_priors_learnt,
)
from nmrfit.fitting.common.noise import Early, with_noise_measured
from nmrfit.fitting.common.phases import rival_phasings, upright
from nmrfit.fitting.model.components import WIDTH, Components
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.priors import FREE
from nmrfit.fitting.rows.errors import Errors, errors_of
from nmrfit.fitting.search.moves import Moves
from nmrfit.fitting.search.proposals import estimated_lines, nearness, residual_maxima
from nmrfit.fitting.search.sweep import Swept, sweep, with_amplitudes
from nmrfit.fitting.start import in_common_phase, strong_maxima, with_all_maxima
from nmrfit.model.arrays import Complex

_MOST_STARTS, _WIDER = 2, 1.7
_MOST_LEARNING_SWEEPS = 6
_WIDEST_CROSS_PEAK = 5.0  # times the typical width on x


@dataclass(frozen=True, slots=True)
class Plan:
    search: bool
    line_shape: bool
    tie_phases: bool
    baseline: bool
    ridge_noise: bool
    lineshape_error: float | None  # None: from the data
    widen_errors: bool


def refine(
    fit: Fit, estimate: Complex, given: Components, plan: Plan, progress: Callable[[float], None]
) -> tuple[Fit, Errors]:
    """The lines that lower the cost most, with their errors. `fit` has none yet; the `given` ones stay."""
    fit = with_noise_measured(fit, plan.ridge_noise and not fit.sampling.sparse, _early(plan))
    if (swept := _started(fit, estimate, given, plan)) is None:
        return fit, errors_of(fit, None, 0.0)
    least = least_error(swept.fit, swept.evidence)
    fit = _with_common(swept, plan, least)
    progress(0.2)
    swept = _at_maxima(with_all_maxima(fit), plan, least) if plan.search else sweep(_learnt(sweep(fit), plan, least))
    if len(swept.fit.lines):
        fit = _with_common(swept, plan, least)
        swept = sweep(fit) if fit.model.envelope or not plan.search else replace(swept, fit=fit)
        # The envelope may account for nearly all of it.
        least = float(np.clip(measured_error(swept.evidence, False, 0.55) / 3, least / 3, least))
    progress(0.5)
    if plan.search and len(swept.fit.lines):
        swept = _searched(swept, estimate, plan, least)
    progress(0.9)
    return _finished(swept, plan)


def amplitudes_alone(fit: Fit, poles: Complex, widen_errors: bool) -> tuple[Fit, Errors]:
    """Plain least squares at the estimator's poles, as its paper has it."""
    fit, lines = fit.with_priors(width_scatter=FREE, lineshape_error=0.0), fit.lines_at(poles, "estimator")
    if len(lines):
        fit = with_amplitudes(fit.with_priors(widths=np.median(lines.parameters[:, WIDTH], axis=0)), lines, sweeps=2)
        phasing = replace(rival_phasings(fit)[0], tied=False)
        fit = with_amplitudes(replace(fit, model=replace(fit.model, phasing=phasing)), lines, sweeps=5)
        fit = upright(with_noise_measured(fit, False, Early.EVENLY))
    return fit, errors_of(fit, None, 0.0 if widen_errors else None)


def _started(fit: Fit, estimate: Complex, given: Components, plan: Plan) -> Swept | None:
    """The first lines in their common phase; None where there is nothing to start from."""
    swept = None
    for _ in range(_MOST_STARTS):
        first = strong_maxima(fit) if plan.search else fit.lines_at(estimate, "estimator")
        if not len(first) and plan.search:
            first = residual_maxima(fit, np.inf if plan.baseline else 0)
        first = Components.joined(given, first[nearness(fit.model, first, given.poles(fit.sampling)) < 0.3])
        if not len(first):
            break
        swept = in_common_phase(fit if plan.search else fit.with_priors(width_scatter=FREE), first, plan.tie_phases)
        # Noise on top of wide lines passes for narrow maxima. Their fit shows the width at which to look again.
        wider = fit.with_priors(widths=np.r_[typical_widths(swept.fit, swept.evidence)[0], fit.model.priors.widths[1:]])
        if not plan.search or wider.model.half_width < _WIDER * fit.model.half_width:
            break
        fit = wider
    return swept


def _early(plan: Plan) -> Early:
    return Early.FOR_NARROW_LINES if plan.baseline and plan.search else Early.EVENLY


def _with_priors(swept: Swept, plan: Plan, least: float) -> Fit:
    error = granted_error(swept.fit, swept.evidence, least)
    if plan.lineshape_error is not None:
        error = max(plan.lineshape_error, tuning.LEAST_ERROR)
    return with_priors_learnt(swept.fit, swept.evidence, error)


def _learnt(swept: Swept, plan: Plan, least: float) -> Fit:
    """Under the priors and the noise that a sweep over all lines has shown."""
    return with_noise_measured(_with_priors(swept, plan, least), plan.ridge_noise, _early(plan))


def _with_common(swept: Swept, plan: Plan, least: float) -> Fit:
    """The same, and under the best common phase and envelope."""
    fit = _with_priors(swept, plan, least)
    model = with_phase_and_envelope(fit, swept.evidence.misfits(), plan.line_shape)
    return with_noise_measured(replace(fit, model=model), plan.ridge_noise, _early(plan))


def _widest(fit: Fit, plan: Plan) -> float:
    return np.inf if plan.baseline and not fit.sampling.grid else _WIDEST_CROSS_PEAK


def _at_maxima(fit: Fit, plan: Plan, least: float) -> Swept:
    """The maxima that pay, and what is broad or stands apart. These move smoothly with the data, as splits do not."""
    for number in range(2):
        proposed = residual_maxima(fit, 0 if fit.sampling.grid else _widest(fit, plan))
        broad = fit.sampling.half_widths(proposed.poles(fit.sampling))[:, 0] > 8 * fit.model.half_width
        swept = sweep(fit, Moves(), proposed[broad | (nearness(fit.model, proposed, fit.poles) < 0.1)])
        if number or not len(swept.fit.lines):
            break
        fit = _learnt(swept, plan, least)
    return swept


def _searched(swept: Swept, estimate: Complex, plan: Plan, least: float) -> Swept:
    """All moves on all lines, until the priors no longer change; and then wherever lines are not at rest."""
    change = _priors_change(swept, plan, least)
    for number in range(_MOST_LEARNING_SWEEPS):
        refit = number or (change and swept.fit.model.envelope)
        fit = (_with_common if refit else _learnt)(swept, plan, least)
        if number and not change and not fit.sampling.grid:
            # Widths that were learnt from split lines would split more, and so magnify every close decision.
            swept = sweep(fit.with_priors(widths=swept.fit.model.priors.widths), Moves())
        else:
            estimated, proposed = estimated_lines(fit, estimate), residual_maxima(fit, _widest(fit, plan))
            near = nearness(fit.model, estimated, fit.poles)
            proposed = Components.joined(proposed, estimated[(near > 0.05) & (near < 0.95)])
            swept = sweep(fit, Moves(splits=True, estimated=estimated), proposed)
        if not len(swept.fit.lines):
            return swept
        # The envelope may have taken up what the new lines now explain.
        stale = not number and bool(fit.model.envelope) and len(swept.fit.lines) > len(fit.lines)
        if not ((change := _priors_change(swept, plan, least)) or stale):
            break
    return replace(swept, fit=_at_rest(swept, Moves(splits=True, estimated=estimated), plan))


def _at_rest(swept: Swept, moves: Moves, plan: Plan) -> Fit:
    """After more sweeps over the lines near those that changed, and over new maxima of the residual."""
    multiplets = swept.fit.model.priors.lineshape_error > tuning.LINESHAPE_ERROR
    tried, changed = swept.restless[:0], len(swept.fit.lines)
    for _ in range(tuning.LATE_SWEEPS):
        if multiplets and len(swept.restless) > max(tuning.SETTLING * changed, tuning.FEW_LINES):
            break  # the model does not apply, and will not come to rest
        fit, changed = swept.fit, len(swept.restless)
        proposed = residual_maxima(fit, _widest(fit, plan))
        proposed = proposed[nearness(fit.model, proposed, tried) < 0.8]
        due = nearness(fit.model, fit.lines, swept.restless) > 0.3
        if not (due.any() or len(proposed)):
            break
        tried = np.vstack([tried, proposed.poles(fit.sampling)])
        swept = sweep(fit, moves, proposed, due)
    return swept.fit


def _priors_change(swept: Swept, plan: Plan, least: float) -> bool:
    """Whether the priors or the noise that this sweep suggests differ much from those that it had."""
    old, new = swept.fit.model.priors, _with_priors(swept, plan, least).model.priors
    energy = np.quantile(swept.evidence.energies, 0.9)
    variances = [1 + priors.lineshape_error**2 * energy for priors in (old, new)]
    quieter = np.vdot(swept.fit.residual, swept.fit.weighted_residual).real < swept.fit.signal.size / 3
    return bool(quieter or max(variances) > 2 * min(variances) or np.abs(new.widths - old.widths).max() > 0.25)


def _finished(swept: Swept, plan: Plan) -> tuple[Fit, Errors]:
    """Broad lines live in the early points, which narrow ones do without. So they are fitted again with those."""
    narrow, error = upright(swept.fit), swept.fit.model.priors.lineshape_error if plan.widen_errors else None
    if error is not None and plan.lineshape_error is None and len(swept.evidence.energies):
        error = min(error, error_left(swept.evidence, bool(narrow.sampling.grid)))
    if narrow.sampling.grid or _early(plan) is Early.EVENLY or tuning.BROAD_WIDTHS * narrow.model.half_width > 1:
        return narrow, errors_of(narrow, None, error)
    fit = narrow
    for number in range(1 + tuning.LATE_SWEEPS):
        # A broad line that is not yet in the model would pass for early noise, so the first sweep grants none.
        fit = with_noise_measured(fit, False, Early.FOR_BROAD_LINES if number else Early.EVENLY)
        swept = sweep(
            fit, Moves(), residual_maxima(fit, np.inf, tuning.BROAD_WIDTHS), held=~fit.model.is_broad(fit.poles)
        )
        if not len((fit := swept.fit).lines) or (number and not len(swept.restless)):
            break
    return fit, errors_of(fit, (~fit.model.is_broad(fit.poles), narrow.model), error)
