"""The maxima of a spectrum, before any fit: what a list of peaks is laid onto."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.config.schema.fitting import RefineSettings
from nmrfit.files.access import blaming
from nmrfit.fitting.search.proposals import nearness, residual_maxima, visible_maxima
from nmrfit.model.arrays import Index, Real
from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid
from nmrfit.pipeline.start import start_of

_APART = 0.05  # the overlap below which a matched filter's maximum is one more peak


@dataclass(frozen=True, slots=True, eq=False)
class Maxima:
    axes: tuple[Axis, ...]
    shifts_ppm: Real  # (maxima, axes)
    log_heights: Real  # (maxima,), against the taller ones of the spectrum
    half_widths_ppm: Real  # (axes,): of a typical line, as the spectrum shows it

    @classmethod
    def of(cls, fid: Fid, settings: RefineSettings) -> Maxima:
        """Those of the spectrum's derivative, which parts close lines, and of a matched filter, for weak ones."""
        with blaming(fid.source):
            fit = start_of(fid, settings.model_copy(update={"enabled": True})).fit
        clear, weak = visible_maxima(fit), residual_maxima(fit, 0)
        poles = clear.lines.poles(fit.sampling)
        radians = np.vstack([poles, weak[nearness(fit.model, weak, poles) < _APART].poles(fit.sampling)]).imag
        shifts = np.column_stack([axis.shift_ppm(own) for axis, own in zip(fid.axes, radians.T, strict=True)])
        heights = np.log(np.r_[clear.heights, np.full(len(shifts) - len(poles), fit.model.priors.penalty)]) / 2
        half_widths = (fit.model.dampings + fit.sampling.resolution) * sweeps_ppm(fid.axes) / (2 * np.pi)
        return cls(fid.axes, shifts, heights - (np.quantile(heights, 0.75) if len(heights) else 0), half_widths)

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


def sweeps_ppm(axes: tuple[Axis, ...]) -> Real:
    return np.array([axis.sweep_hz / axis.reference_mhz for axis in axes])
