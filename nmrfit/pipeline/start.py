"""What a fit starts from: the points to trust, what to be blind to, and the estimator's poles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.config.schema.fitting import RefineSettings, TableSettings
from nmrfit.fitting.common.learning import with_width_of_maxima
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.sampling import Sampling
from nmrfit.fitting.model.weights import nuisance_of
from nmrfit.fitting.start import empty_fit
from nmrfit.model.arrays import Complex
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.mapping import Mapper
from nmrfit.model.ranges import parse_range
from nmrfit.pipeline.estimate import Estimate, estimate_poles
from nmrfit.pipeline.solvent import Band, solvent_band, solvent_basis

_FEWEST_POINTS = 4
_POWER_STEPS = 4
# The estimator would spend a swarm of poles on the shape of a strong line. The search finds the weak lines near it.
_DYNAMIC_RANGE = 30.0


@dataclass(frozen=True, slots=True, eq=False)
class Start:
    fit: Fit
    scale: float  # of the data over the fit's signal
    band: Band | None = None  # of a solvent
    solvent: Complex | None = None  # (points, terms): the signals that it takes


def first_trusted_point(axis: Axis, skip_points: int | str) -> int:
    """A receiver spoils the first few points and a digital filter rings for longer; short rows can spare fewer."""
    if not isinstance(skip_points, int):
        skip_points = int(np.clip(axis.points // 256, 4, 16)) if axis.delay_points > 0 else min(axis.points // 512, 4)
    first = max(ceil(axis.delay_points - 1e-6), 0) + skip_points
    if axis.points - first < _FEWEST_POINTS:
        raise NmrfitError(
            f"too few points to fit: {axis.points}, less {first} left out at the start; {_FEWEST_POINTS} must remain"
        )
    return first


def start_of(fid: Fid, settings: RefineSettings) -> Start:
    """A fit with no lines, which knows the noise and a typical width, and is blind to ringing and solvent."""
    sampling = Sampling.of(fid, first_trusted_point(fid.axes[0], settings.skip_points))
    trusted = fid.data[..., sampling.first_point : sampling.first_point + sampling.points]
    scale = float(max(np.abs(trusted.real).max(), np.abs(trusted.imag).max())) or 1.0
    signal: Complex = np.empty((fid.spectra, trusted[0, ..., 0].size, sampling.points), dtype=sampling.number)
    for part, values in ((signal.real, trusted.real), (signal.imag, trusted.imag)):
        np.divide(values, scale, out=part.reshape(values.shape), casting="same_kind")
    rings = settings.enabled and settings.baseline and fid.axes[0].delay_points > 0
    ridges = settings.enabled and settings.ridge_noise and not sampling.sparse
    fit = empty_fit(signal, sampling, nuisance_of(sampling.points, rings), ridges)
    if not settings.enabled:
        return Start(fit, scale)
    fit = fit if sampling.grid else with_width_of_maxima(fit)
    band = solvent_band(fit) if settings.baseline and settings.suppress_solvent else None
    if band and (basis := solvent_basis(signal.reshape(-1, sampling.points), fit.model.noise, band)).size:
        fit = empty_fit(signal, sampling, nuisance_of(sampling.points, rings, basis), ridges)
        return Start(with_width_of_maxima(fit), scale, band, basis)
    return Start(with_width_of_maxima(fit) if sampling.grid else fit, scale)


def regions_outside(axes: Sequence[Axis], table: TableSettings) -> tuple[str, ...]:
    """A warning for each region that misses the spectrum, and so can only give an empty table."""
    warnings = []
    for text in table.region:
        region = parse_range(text)
        low, high = sorted(axes[region.axis].shift_ppm([-np.pi, np.pi]))
        if region.high_ppm < low or region.low_ppm > high:
            warnings.append(f"the region {text} lies outside the spectrum, which runs from {low:.4g} to {high:.4g} ppm")
    return tuple(warnings)


def starting_poles(fit: Fit, config: Config, mapper: Mapper) -> Estimate:
    """The estimator's poles for the first mirror; of several spectra, for the mixture with the most signal."""
    sampling, residual = fit.sampling, fit.residual
    if (
        sampling.sparse
        and config.refine.enabled
        and config.refine.search
        and config.estimator.order in ("noise", "mdl")
    ):
        # An estimator takes the side lobes of the gaps for lines.
        return Estimate(np.zeros((0, len(sampling.axes)), dtype=complex))
    if len(residual) > 1:
        rows = residual.reshape(len(residual), -1)
        mixture = rows.conj() @ rows[np.argmax(np.linalg.norm(rows, axis=1))]
        for _ in range(_POWER_STEPS):  # a whole SVD would be cubic in the spectra
            mixture = rows.conj() @ (mixture / (np.linalg.norm(mixture) + 1e-30) @ rows)
        residual = np.tensordot(mixture / (np.linalg.norm(mixture) + 1e-30), residual, 1)[None]
    variance = fit.model.noise * fit.model.noise_levels * len(sampling.signs)
    noise = np.sqrt(variance * sampling.samples / np.prod(sampling.grid))
    signal = sampling.on_grid(residual)[0, 0].astype(complex)
    dynamic_range = _DYNAMIC_RANGE if config.refine.enabled and config.refine.search else inf
    return estimate_poles(signal, noise, config.subbands, config.estimator, dynamic_range=dynamic_range, mapper=mapper)
