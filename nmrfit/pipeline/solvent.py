"""Water, or another solvent too ragged to be a few lines: where it lies, and the decays that make it up.

The fit is blind to those decays, so each row may hold any amount of them. That removes the solvent row by row, as
HSVD does, but with poles that all rows share.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.config.schema.estimation import EstimatorSettings, SubbandSettings
from nmrfit.fitting.model.components import Components
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.search.proposals import visible_maxima
from nmrfit.model.arrays import Complex, Mask
from nmrfit.model.axis import wrapped
from nmrfit.pipeline.estimate import estimate_poles

_WATER_PPM, _WATER_REACH_PPM = (4.3, 5.2), 0.2
_SOLVENT_WIDTHS, _SOLVENT_RATIO = 2.5, 40.0  # in 1-D: times a typical line's width, and any other signal's amplitude
# A proton signal so far above all others has no 13C satellites, which are 1 in 180, and so is no CH of an analyte.
_GIANT_RATIO, _GIANT_WIDTHS = 1000.0, 6.0
_MOST_ROWS, _MOST_ROUNDS = 512, 6


@dataclass(frozen=True, slots=True)
class Band:
    """In radians a sample on x. Decays within `reach` of the centre are the solvent's, and broad ones further out."""

    centre: float
    reach: float
    least_rounds: int = 1  # of ESPRIT; one cannot take a giant down to the noise

    def holds(self, poles: Complex) -> Mask:
        distances = np.abs(wrapped(poles.imag - self.centre))
        return (distances < self.reach) | ((distances < 3 * self.reach) & (-poles.real > self.reach / 6))


def solvent_band(fit: Fit) -> Band | None:
    """Where the strongest signal of a fit with no lines yet is a solvent. A 1-D fit must have its typical width."""
    sampling, axis, step = fit.sampling, fit.sampling.axes[0], 2 * np.pi / fit.sampling.points
    columns = np.fft.fft(fit.signal[:, :: 1 + fit.signal.shape[1] // _MOST_ROWS], norm="ortho")
    power = np.mean(columns.real**2 + columns.imag**2, axis=(0, 1), dtype=float)
    top = int(np.argmax(power))
    offsets = wrapped(step * (np.arange(sampling.points, dtype=float) - top))
    half_width = float(step * np.sum(np.clip(2 * power / (power[top] + 1e-300) - 0.5, 0, 1)) / 2)
    near = np.abs(offsets) < 2 * half_width
    centre = float(wrapped(top * step + power[near] @ offsets[near] / (power[near].sum() + 1e-300)))
    at_water = axis.nucleus == "1H" and _WATER_PPM[0] < axis.shift_ppm(centre) < _WATER_PPM[1]
    if sampling.grid:
        reach = abs(float(axis.radians(axis.carrier_ppm + _WATER_REACH_PPM)))
        return Band(centre, reach) if at_water and _is_no_cross_peak(fit, top * step) else None
    # Under this window a multiplet is one peak, as high as its amplitude, and the solvent has next to no tails.
    ages = half_width * np.arange(sampling.points)
    window = ages**4 * np.exp(-2 * ages) * np.cos(np.pi / 2 * np.arange(sampling.points) / sampling.points) ** 4
    heights = np.linalg.norm(np.fft.fft(fit.signal[:, 0] * window), axis=0)
    near_others, far_others = (heights[np.abs(offsets) > widths * half_width].max(initial=0) for widths in (8, 40))
    if axis.nucleus == "1H" and 10 * np.median(heights) < far_others < heights.max() / _GIANT_RATIO:
        return Band(centre, _GIANT_WIDTHS * half_width, least_rounds=3)
    if half_width < _SOLVENT_WIDTHS * fit.model.half_width or not (at_water or abs(centre) < 2 * half_width):
        return None
    others = np.abs(wrapped(visible_maxima(fit).lines.parameters[:, 0] - centre)) > 8 * half_width
    return Band(centre, 2 * half_width) if heights.max() > _SOLVENT_RATIO * near_others and others.any() else None


def _is_no_cross_peak(fit: Fit, radians: float) -> bool:
    """Whether this column stands far above the noise, and no few peaks away from the axial lines account for it."""
    sampling = fit.sampling
    wave = np.exp(-1j * radians * np.arange(sampling.points)) / np.sqrt(sampling.points)
    column, axes = fit.signal @ wave.astype(fit.signal.dtype), range(2, 2 + len(sampling.grid))
    power = np.abs(np.fft.fftn(sampling.on_grid(column[..., None])[..., 0], axes=axes)) ** 2
    total = power.sum() * sampling.samples / np.prod(sampling.grid)
    for axis in axes:
        power = np.delete(power, [0, power.shape[axis] // 2], axis)
    peaks = np.sort(power.reshape(len(fit.signal), len(sampling.signs), -1).sum(axis=0), axis=1)
    explained = peaks[:, -min(1 + sampling.samples // 16, 8) :].sum()
    return bool(np.mean(np.abs(column) ** 2) > 10 * fit.model.noise and explained < 0.7 * total)


def solvent_basis(rows: Complex, noise: float, band: Band) -> Complex:
    """Orthonormal columns (points, terms) for the band's signal in all rows, whose noise has this variance.

    ESPRIT gives the poles of the mixture of rows with the most signal in the band, until only noise is left there.
    """
    points, poles = rows.shape[1], np.zeros(0, dtype=complex)
    left = rows = rows[:: 1 + len(rows) // _MOST_ROWS, : int(80 * band.least_rounds / band.reach) + 64].astype(complex)
    step = 2 * np.pi / rows.shape[1]
    distances = np.abs(wrapped(step * np.arange(rows.shape[1]) - band.centre))
    core, deviations = distances < band.reach + step, np.where(distances < 3 * band.reach + step, noise**0.5, np.inf)
    for _ in range(np.clip(len(rows), band.least_rounds, _MOST_ROUNDS)):
        mixtures, values, _ = np.linalg.svd(np.fft.fft(left, norm="ortho")[:, core], full_matrices=False)
        if values[0] < 1.5 * np.sqrt(noise) * (np.sqrt(len(rows)) + np.sqrt(core.sum())):
            break
        found = estimate_poles(mixtures[:, 0].conj() @ left, deviations, SubbandSettings(), EstimatorSettings()).poles
        if not len(found := found[band.holds(found[:, 0]), 0]):
            break
        poles = np.r_[poles, np.minimum(found.real, 0) + 1j * found.imag]
        basis = orthonormal(np.exp(np.outer(np.arange(rows.shape[1]), poles)))
        left = rows - rows @ basis.conj() @ basis.T
    return orthonormal(np.exp(np.outer(np.arange(points), poles)))


def orthonormal(columns: Complex) -> Complex:
    vectors, values, _ = np.linalg.svd(columns / np.linalg.norm(columns, axis=0), full_matrices=False)
    return vectors[:, values > 1e-7]


def solvent_line(fit: Fit, basis: Complex) -> Components:
    """The solvent of a 1-D as one Lorentzian, whose amplitude is that of its first point."""
    signal, phasing = fit.signal[:, 0] @ basis.conj() @ basis.T, fit.model.phasing
    pole = complex(np.log(np.vdot(signal[:, :-1], signal[:, 1:]) / np.vdot(signal[:, :-1], signal[:, :-1])))
    pole = complex(min(pole.real, -1 / fit.sampling.points), pole.imag)
    firsts = signal[:, 0] / np.exp(pole * fit.sampling.start)
    phase = float(np.angle(firsts[np.argmax(np.abs(firsts))]))
    own = wrapped(phase - phasing.zero_rad[0] - phasing.slope_points[0] * pole.imag)
    line = fit.lines_at(np.array([[pole]]), "maximum").with_parameters(2, own)
    return replace(line, amplitudes=(firsts * np.exp(-1j * phase)).real[None])
