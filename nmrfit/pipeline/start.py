"""What a fit starts from: the points to trust and the estimator's poles."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, inf

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.config.schema.fitting import TableSettings
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.noise import ridge_variance
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.mapping import Mapper
from nmrfit.model.ranges import parse_range
from nmrfit.pipeline.estimate import Estimate, estimate_poles

_FEWEST_POINTS = 4
# The estimator would spend a swarm of poles on the flaws of a strong line. The search finds the weak lines near it.
_DYNAMIC_RANGE = 30.0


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
    sampling, spectrum = fit.sampling, fit.residual[:, :1]
    if (
        sampling.sparse
        and config.refine.enabled
        and config.refine.search
        and config.estimator.order in ("noise", "mdl")
    ):
        # An estimator takes the side lobes of the gaps for lines. The search adds only the tallest of each column.
        return Estimate(np.zeros((0, sampling.axes), dtype=complex))
    if len(spectrum) > 1:
        rows = spectrum.reshape(len(spectrum), -1)
        spectrum = np.tensordot(np.linalg.eigh(rows @ rows.conj().T)[1][:, -1].conj(), spectrum, 1)[None]
    variance = fit.objective.noise * fit.objective.levels
    if fit.data.ridges:
        variance = np.maximum(variance, ridge_variance(spectrum, sampling, 0.0))
    noise = np.sqrt(variance * sampling.samples / np.prod(sampling.grid))
    signal = sampling.on_grid(np.fft.ifft(spectrum, norm="ortho"))[0, 0]
    signal = signal.transpose(*reversed(range(len(sampling.grid))), -1)
    dynamic_range = _DYNAMIC_RANGE if config.refine.enabled and config.refine.search else inf
    return estimate_poles(signal, noise, config.subbands, config.estimator, dynamic_range=dynamic_range, mapper=mapper)
