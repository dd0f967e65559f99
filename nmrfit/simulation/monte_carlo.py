"""Estimators on many noisy copies of a scene, beside the Cramér-Rao bound."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np

from nmrfit.estimators.pairing import partners
from nmrfit.estimators.registry import method_named, methods_for
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import wrapped
from nmrfit.model.bounds import cramer_rao
from nmrfit.model.comparison import Comparison
from nmrfit.model.errors import NmrfitError
from nmrfit.pipeline.estimate import estimate_poles
from nmrfit.simulation.scene import Scene, white_noise
from nmrfit.simulation.scene_schema import CompareSettings
from nmrfit.system import process_pool


def compare_methods(
    scene: Scene, plan: CompareSettings, seed: int, jobs: int = 1, progress: Callable[[float], None] | None = None
) -> Comparison:
    """Every method sees the same noise, and the result does not depend on `jobs`."""
    methods = tuple(dict.fromkeys(plan.methods or methods_for(len(scene.axes))))
    for name in methods:
        method_named(name, len(scene.axes))
    if not len(scene.poles):
        raise NmrfitError("has no peaks to estimate")
    bounds = cramer_rao(scene.poles, scene.amplitudes, [axis.points for axis in scene.axes])
    snr_db = np.unique(plan.snr_db).astype(float)
    noises = np.array([scene.noise_at(value) for value in snr_db])
    totals = np.zeros((3, len(methods), len(noises), *scene.poles.shape))
    one_run = partial(_tallies, scene, plan, methods, noises, seed)
    for done, tallies in enumerate(_in_order(one_run, plan.runs, jobs), start=1):
        totals += tallies
        if progress:
            progress(done / plan.runs)
    frequency_mse, damping_mse, found = totals / plan.runs
    bound = np.multiply.outer(noises**2, bounds.poles)
    return Comparison(scene.axes, methods, snr_db, plan.runs, frequency_mse, damping_mse, bound, found[..., 0])


def score(scene: Scene, poles: Complex) -> Real:
    """For each peak and axis the squared errors of frequency and damping, and whether it was found: (3, lines, axes).

    A peak is found if it has an estimate of its own within half its width, as a Fourier spectrum shows that.
    """
    if not len(poles):  # as wrong as a guess
        return np.array(np.broadcast_arrays(np.pi**2 / 3, scene.poles.real**2, 0.0))
    chosen = partners(np.exp(scene.poles), np.exp(poles))
    errors = poles[chosen] - scene.poles
    misses = np.abs(wrapped(errors.imag))
    ranks = np.argsort(np.abs(np.expm1(errors)).max(axis=1))
    found = np.zeros(len(chosen), dtype=bool)
    found[ranks[np.unique(chosen[ranks], return_index=True)[1]]] = True
    found &= (misses < np.maximum(-scene.poles.real, [np.pi / axis.points for axis in scene.axes])).all(axis=1)
    return np.array(np.broadcast_arrays(misses**2, errors.real**2, found[:, None]))


def _tallies(scene: Scene, plan: CompareSettings, methods: Sequence[str], noises: Real, seed: int, run: int) -> Real:
    """The scores of one draw of noise, (3, methods, SNRs, lines, axes)."""
    clean = scene.signal()
    unit_noise = white_noise(clean.shape, np.random.default_rng([seed, run]))
    order = plan.estimator.order if "order" in plan.estimator.model_fields_set else len(scene.poles)
    tallies = np.zeros((3, len(methods), len(noises), *scene.poles.shape))
    for (row, method), (column, noise) in product(enumerate(methods), enumerate(noises)):
        estimator = plan.estimator.model_copy(update={"method": method, "order": order})
        estimate = estimate_poles(clean + noise * unit_noise, noise * 2**0.5, plan.subbands, estimator, planes=False)
        tallies[:, row, column] = score(scene, estimate.poles)
    return tallies


def _in_order(work: Callable[[int], Real], count: int, jobs: int) -> Iterator[Real]:
    if min(jobs, count) == 1:
        yield from map(work, range(count))
        return
    with process_pool(min(jobs, count)) as pool:
        yield from pool.map(work, range(count))
