"""The maxima of a spectrum, before its full fit: what a list of peaks is laid onto."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.config.schema.fitting import RefineSettings
from nmrfit.files.access import blaming
from nmrfit.fitting import tuning
from nmrfit.fitting.common.learning import with_priors_learnt
from nmrfit.fitting.common.noise import Early, with_noise_measured
from nmrfit.fitting.model.sampling import Sampling
from nmrfit.fitting.search.moves import Moves
from nmrfit.fitting.search.proposals import residual_maxima
from nmrfit.fitting.search.sweep import sweep
from nmrfit.fitting.start import in_common_phase, strong_maxima
from nmrfit.model.arrays import Index, Real
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.pipeline.start import start_of

_SWEEPS = 2


@dataclass(frozen=True, slots=True, eq=False)
class Maxima:
    axes: tuple[Axis, ...]
    shifts_ppm: Real  # (maxima, axes)
    log_amplitudes: Real  # (maxima,), against the stronger ones of the spectrum
    half_widths_ppm: Real  # (axes,): of a typical line, as the spectrum shows it

    @classmethod
    def of(cls, fid: Fid, settings: RefineSettings) -> Maxima:
        """From a quick fit with a line at each, since unphased tails and side lobes would pass for peaks."""
        with blaming(fid.source):
            fit = start_of(fid, settings.model_copy(update={"enabled": True})).fit
        if len(first := strong_maxima(fit)):
            swept = in_common_phase(fit, first, settings.tie_phases)
            for _ in range(_SWEEPS):
                fit = with_priors_learnt(swept.fit, swept.evidence, tuning.LINESHAPE_ERROR)
                fit = with_noise_measured(fit, settings.ridge_noise and not fit.sampling.sparse, Early.EVENLY)
                swept = sweep(fit, Moves(), residual_maxima(fit, 0))
                if not len((fit := swept.fit).lines):
                    break
        narrow = ~fit.model.is_broad(fit.poles)
        shifts = [axis.shift_ppm(own) for axis, own in zip(fid.axes, fit.poles[narrow].imag.T, strict=True)]
        return cls._at(fit.sampling, shifts, fit.lines.sizes[narrow], fit.model.dampings)

    @classmethod
    def of_result(cls, result: Result) -> Maxima:
        """The rows of a spectrum that has been fitted already."""
        peaks, axes = result.peaks, dict(zip(AXIS_NAMES, result.fid.axes, strict=False))
        dampings = [axis.damping(np.median(peaks[f"{name}_lw_hz"]) if len(peaks) else 0) for name, axis in axes.items()]
        shifts, sampling = [peaks[f"{name}_ppm"] for name in axes], Sampling.of(result.fid, result.first_point)
        return cls._at(sampling, shifts, np.abs(peaks["amplitude"]), np.array(dampings))

    @classmethod
    def _at(cls, sampling: Sampling, shifts_ppm: list[Real], amplitudes: Real, dampings: Real) -> Maxima:
        logs = np.log(amplitudes + 1e-300)
        half_widths = (dampings + sampling.resolution) * sweeps_ppm(sampling.axes) / (2 * np.pi)
        typical = np.quantile(logs, 0.75) if len(logs) else 0
        return cls(sampling.axes, np.column_stack(shifts_ppm), logs - typical, half_widths)

    def gaps_ppm(self, shifts_ppm: Real) -> Real:
        """From shifts (…, axes) to each maximum, or to its nearest alias: (…, maxima, axes)."""
        gaps, sweeps = self.shifts_ppm - shifts_ppm[..., None, :], sweeps_ppm(self.axes)
        return gaps - sweeps * np.rint(gaps / sweeps)

    def nearest(self, shifts_ppm: Real, count: int = 1) -> tuple[Real, Index]:
        """The gaps (…, count, axes) to the nearest maxima in half widths, and their numbers (…, count)."""
        from scipy.spatial import KDTree

        sweeps, widths = sweeps_ppm(self.axes), self.half_widths_ppm
        if not len(self.shifts_ppm):
            return self.gaps_ppm(shifts_ppm), np.zeros((*shifts_ppm.shape[:-1], 0), dtype=np.intp)
        tree = KDTree(self.shifts_ppm % sweeps / widths, boxsize=sweeps / widths * (1 + 1e-12))
        numbers = tree.query(shifts_ppm / widths, np.arange(min(count, len(self.shifts_ppm))) + 1)[1]
        gaps = self.shifts_ppm[numbers] - shifts_ppm[..., None, :]
        return (gaps - sweeps * np.rint(gaps / sweeps)) / widths, numbers

    def closest(self, shifts_ppm: Real) -> tuple[Real, Index]:
        """As `nearest`, for the one nearest to each. There must be a maximum."""
        gaps, numbers = self.nearest(shifts_ppm)
        return gaps[..., 0, :], numbers[..., 0]


def sweeps_ppm(axes: tuple[Axis, ...]) -> Real:
    return np.array([axis.sweep_hz / axis.reference_mhz for axis in axes])
