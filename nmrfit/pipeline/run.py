"""The stages of a fit, in order."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from nmrfit.fitting.amplitudes import fit_amplitudes
from nmrfit.fitting.phases import guess_phasing, upright
from nmrfit.fitting.refine import Plan, refine
from nmrfit.fitting.sampling import Sampling
from nmrfit.fitting.state import State
from nmrfit.fitting.verdicts import is_spent
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.lines import Lines
from nmrfit.model.mirrors import to_mirrors
from nmrfit.model.result import Result
from nmrfit.pipeline.loading import config_yaml
from nmrfit.pipeline.pseudo_spectra import on_scales
from nmrfit.pipeline.schema import Config
from nmrfit.pipeline.start import first_trusted_point, regions_outside, starting_poles, wanted_bins
from nmrfit.pipeline.tabulate import tabulate
from nmrfit.pipeline.workers import Workers

Progress = Callable[[str, float], None]  # a stage's name, and the share of the whole that is done


def run_pipeline(fid: Fid, config: Config, *, jobs: int = 1, progress: Progress | None = None) -> Result:
    """Fit `fid` on up to `jobs` cores."""
    try:
        # The matrices are small: BLAS threads only slow them, and would make the last digits vary.
        with threadpool_limits(1):
            return _run(fid, config, Workers(jobs), progress or (lambda _stage, _share: None))
    except NmrfitError as error:
        raise type(error)(f"{fid.source}: {error}" if fid.source else str(error)) from None


def _run(fid: Fid, config: Config, workers: Workers, progress: Progress) -> Result:
    settings = config.refine
    first_point = first_trusted_point(fid.axes[0], settings.skip_points)
    trusted = fid.data[..., first_point:]
    scale = float(max(np.abs(trusted.real).max(), np.abs(trusted.imag).max())) or 1.0
    ringing = settings.enabled and settings.baseline and fid.axes[0].delay_points > 0
    state = State(
        to_mirrors(trusted.real / scale + 1j * (trusted.imag / scale), fid.axes, fid.schedule),
        Sampling.of(fid, first_point),
        ringing,
    )
    wanted = wanted_bins(fid.axes[0], state.sampling, config.table)

    progress("Estimating", 0.0)
    estimate = starting_poles(state, wanted, config, workers)
    if settings.enabled:
        plan = Plan(
            search=settings.search and not isinstance(config.estimator.order, int),
            line_shape=settings.line_shape,
            tie_phases=settings.tie_phases,
            baseline=settings.baseline,
            ridge_noise=settings.ridge_noise,
            model_error=None if settings.model_error == "auto" else settings.model_error,
        )
        progress("Refining", 0.1)
        rules = refine(
            state, estimate.poles, plan, workers, wanted, lambda done: progress("Refining", 0.1 + 0.8 * done)
        )
    else:
        rules = fit_amplitudes(state, estimate.poles, workers)
        state.phasing = replace(guess_phasing(state), tied=False)
        state.phasing = upright(state)

    progress("Tabulating", 0.9)
    peaks, row_ids, axes = tabulate(state, rules, fid.axes, scale, config.table, workers)
    # A baseline component that has died away before the first trusted point means nothing at t = 0.
    kept = (row_ids > 0) | ~is_spent(state)
    shaped = not state.shape.is_lorentzian
    return Result(
        fid=replace(fid, axes=axes),
        peaks=peaks,
        lines=Lines(state.lines.poles, state.lines.amplitudes * scale).select(kept),
        row_ids=row_ids[kept],
        phasing=state.phasing,
        envelope=state.shape.envelope(np.arange(-first_point, state.sampling.points, 1.0)) if shaped else None,
        first_point=first_point,
        noise=scale * float(np.sqrt(state.typical_variance / (2 * state.data.shape[1]))),
        subbands=estimate.subbands,
        pseudo_spectra=tuple(on_scales(plane, axes) for plane in estimate.pseudo_spectra),
        config_yaml=config_yaml(config),
        warnings=fid.warnings + regions_outside(axes, config.table),
    )
