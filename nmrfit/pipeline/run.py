"""The stages of a fit, in order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from nmrfit.config.loading import config_yaml
from nmrfit.config.schema import Config
from nmrfit.fitting.algorithm import Plan, amplitudes_alone, refine
from nmrfit.fitting.common.learning import common_gaussian_share
from nmrfit.fitting.model.components import Components
from nmrfit.fitting.model.lineshape import decays_of
from nmrfit.fitting.rows.artefacts import is_spent
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.lines import ORIGINS, Lines
from nmrfit.model.mapping import Mapper
from nmrfit.model.result import Result
from nmrfit.pipeline.given import GivenLine, with_given
from nmrfit.pipeline.pseudo_spectra import on_scales
from nmrfit.pipeline.solvent import orthonormal, solvent_line
from nmrfit.pipeline.spikes import without_spikes
from nmrfit.pipeline.start import first_trusted_point, regions_outside, start_of, starting_poles
from nmrfit.pipeline.tabulate import tabulate
from nmrfit.pipeline.verdict import with_verdict
from nmrfit.pipeline.workers import among_threads

Progress = Callable[[str, float], None]  # a stage's name, and the share of the whole that is done
_THREADED_NUMBERS = 1 << 21  # in smaller data BLAS threads only slow the matrices
_ERRORS_A_PART = 4.0  # a part of a line pays its penalty at about so many times the lineshape error


def run_pipeline(
    fid: Fid, config: Config, *, jobs: int = 1, progress: Progress | None = None, given: Sequence[GivenLine] = ()
) -> Result:
    """Fit `fid`. The subbands of the estimator, and the products of large data, are shared among `jobs` cores."""
    try:
        with threadpool_limits(jobs if fid.data.size > _THREADED_NUMBERS else 1):
            return _run(fid, config, given, among_threads(jobs), progress or (lambda _stage, _share: None))
    except NmrfitError as error:
        raise type(error)(f"{fid.source}: {error}" if fid.source else str(error)) from None


def _run(fid: Fid, config: Config, given: Sequence[GivenLine], mapper: Mapper, progress: Progress) -> Result:
    settings = config.refine
    progress("Estimating", 0.0)
    if settings.enabled:
        fid = without_spikes(fid, first_trusted_point(fid.axes[0], settings.skip_points))
    start = start_of(fid, settings)
    estimate = starting_poles(start.fit, config, mapper)
    progress("Refining", 0.1)
    if settings.enabled:
        plan = Plan(
            search=settings.search and not isinstance(config.estimator.order, int),
            line_shape=settings.line_shape,
            tie_phases=settings.tie_phases,
            baseline=settings.baseline,
            ridge_noise=settings.ridge_noise,
            lineshape_error=None if settings.model_error == "auto" else settings.model_error / _ERRORS_A_PART,
            widen_errors=config.table.widen_errors,
        )
        fit, known = with_given(start.fit, given)
        fit, errors = refine(fit, estimate.poles, known, plan, lambda done: progress("Refining", 0.1 + 0.8 * done))
    else:
        fit, errors = amplitudes_alone(start.fit, estimate.poles, config.table.widen_errors)

    progress("Tabulating", 0.9)
    fitted = fit
    model, solvent, is_solvent = fit.model, start.solvent, np.zeros(len(fit.lines), dtype=bool)
    if start.band and solvent is not None and not fit.sampling.grid:
        line = solvent_line(fit, solvent)
        fit, errors = replace(fit, lines=Components.joined(fit.lines, line)), errors.with_rough(line, fit.sampling)
        own = np.exp(fit.poles[-1, 0] * fit.sampling.times) * model.sampled_envelope
        solvent, is_solvent = orthonormal(np.column_stack([solvent, own])), np.r_[is_solvent, True]
    table = tabulate(fit, errors, is_solvent, start, config, [line.label for line in given])
    decays, owners = decays_of(fit.lines, model.phasing, fit.sampling)
    kept = ((table.row_ids > 0) | ~is_spent(fit, fit.poles))[owners]
    times = np.arange(table.axes[0].points, dtype=float) - table.axes[0].delay_points
    if (shift_ppm := config.table.reference_ppm) is not None:
        fid = replace(fid, facts=tuple((dict(fid.facts) | {"referenced by": f"the line at {shift_ppm:g} ppm"}).items()))
    result = Result(
        fid=replace(fid, axes=table.axes),
        peaks=table.peaks,
        lines=Lines(decays.poles, decays.amplitudes * start.scale).select(kept),
        row_ids=table.row_ids[owners][kept],
        phasing=model.phasing,
        envelope=model.envelope.at(times) if model.envelope else None,
        first_point=fit.sampling.first_point,
        noise=start.scale * float(np.sqrt(model.noise / 2)),
        subbands=estimate.subbands,
        pseudo_spectra=tuple(on_scales(plane, table.axes) for plane in estimate.pseudo_spectra),
        config_yaml=config_yaml(config),
        warnings=fid.warnings + regions_outside(table.axes, config.table) + table.warnings,
        covariance=table.covariance,
        origins=np.array(ORIGINS)[fit.lines.origins[owners][kept]],
        gaussian_share=common_gaussian_share(fit),
        solvent=solvent,
        doubts=fid.doubts,
    )
    return with_verdict(result, fitted, table.row_ids[: len(fitted.lines)] > 0, config)
