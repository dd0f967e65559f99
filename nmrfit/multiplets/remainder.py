"""What the rows of a 1-D fit leave of the data, as an absorption spectrum in bins a few lines wide."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.model.weights import nuisance_of
from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.axis import wrapped
from nmrfit.model.result import Result

_MOST_BINS = 4096
_BIN_WIDTHS = 1.5  # of a usual line
_NEAR_WIDTHS = 10  # the fit patches a line's shape with components this far from it


@dataclass(frozen=True, eq=False)
class Remainder:
    """Frequencies and dampings are in radians a sample. A line's sum over the bins is its amplitude in the table."""

    edges: Real  # (bins + 1,), rising from −π
    heights: Real  # (spectra, bins)
    noise_variances: Real  # (bins,)
    misfit: float  # the residual under the lines, as a share of their height
    baseline_times: Real  # of the points that the fit left out, and of the one after them
    baseline_floor: float  # the least that each of those may hold
    centres: Real  # (rows,)
    dampings: Real  # (rows,)
    usual_damping: float  # no less than the bins can show
    fitted: Mask  # (rows,): all but a solvent that was removed whole, and so has no error of shape

    @classmethod
    def of(cls, result: Result) -> Remainder:
        """The fit has one row at least."""
        axis, peaks, phasing = result.fid.axes[0], result.peaks, result.phasing
        fitted = (result.solvent is None) | (np.char.find(peaks["flags"], "solvent") < 0)
        centres, sizes = axis.radians(peaks["x_ppm"]), np.abs(peaks["amplitude"]) * fitted
        dampings = np.fmax(axis.damping(peaks["x_lw_hz"]), 1 / axis.points)
        usual = max(weighted_quantile(dampings, sizes, 0.5), np.pi / (_BIN_WIDTHS * _MOST_BINS))
        size, scale = 2 * axis.points, _table_scale(result)
        radians = 2 * np.pi * np.arange(-axis.points, axis.points) / size
        starts = np.arange(0, size, int(np.ceil(_BIN_WIDTHS * usual * size / np.pi)))
        edges = (np.r_[starts, size] - 0.5) * 2 * np.pi / size - np.pi

        residual = _without_nuisance(unpatched_residual(result), result)
        lead = axis.delay_points - float(phasing.slope_points[0])
        phase_factors = np.exp(1j * (lead * radians - phasing.zero_rad[0])) * 2 * scale / size
        spectra = np.fft.fftshift(np.fft.fft(residual, size), axes=-1) * phase_factors
        # Lines that are off the common phase are integrated in their own.
        local = summed_bins(edges, centres, dampings, _phasors(result) * fitted).real
        local = local[0] + 1j * local[1]
        heights = (np.add.reduceat(spectra, starts, axis=-1) * np.exp(-1j * np.angle(local))).real
        # A removed solvent rings in a digital filter for as long as the delay, too loudly for any model.
        unsure = result.first_point + (not fitted.all()) * max(int(axis.delay_points), 0)
        return cls(
            edges,
            heights,
            (scale * result.noise) ** 2 * np.diff(edges) / np.pi,
            _misfit(result, residual),
            np.arange(max(np.ceil(axis.delay_points), 0), max(unsure, axis.delay_points + 1) + 1) - lead,
            scale * float(np.abs(residual[:, :unsure]).max(initial=0)),
            centres,
            dampings,
            usual,
            fitted,
        )


def summed_bins(edges: Real, centres: Real, dampings: Real, sizes: Real) -> Complex:
    """The integrals (…, bins) of sums of Lorentzians of `sizes` (…, lines): absorption, and dispersion as imaginary."""
    total = np.zeros((*sizes.shape[:-1], len(edges)), dtype=complex)
    for first in range(0, len(centres), 32):
        some = slice(first, first + 32)
        away = 1 - np.exp(1j * centres[some] - dampings[some])[:, None] * np.exp(-1j * edges)
        total += sizes[..., some] @ np.arctan2(away.imag, away.real) - 1j * (sizes[..., some] @ np.log(np.abs(away)))
    return np.diff(total + sizes.sum(axis=-1, keepdims=True) * edges / 2) / np.pi


def weighted_quantile(values: Real, weights: Real, share: float) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), share * weights.sum())])


def unpatched_residual(result: Result) -> Complex:
    """With the components put back that no row lists, and that the rows round them outweigh.

    The fit spends these on weak lines and on cancelling the tails of its rows, so they are no baseline.
    """
    lines, listed = result.lines, result.row_ids > 0
    poles, sizes = lines.poles[:, 0], np.abs(lines.amplitudes).max(axis=(1, 2), initial=0)
    kept = listed.copy()
    if listed.any():
        reach = 2 * (_NEAR_WIDTHS * weighted_quantile(-poles[listed].real, sizes[listed], 0.5) - poles[~listed].real)
        near = np.abs(wrapped(poles[~listed].imag[:, None] - poles[listed].imag)) < reach[:, None]
        kept[~listed] = sizes[~listed] > near @ sizes[listed]
    return replace(result, lines=lines.select(kept)).residual


def _without_nuisance(rows: Complex, result: Result) -> Complex:
    """Less a removed solvent and its ringing in a digital filter, to which the fit was blind too."""
    if result.solvent is None:
        return rows
    points = len(result.solvent)
    basis = np.linalg.qr(nuisance_of(points, result.fid.axes[0].delay_points > 0, result.solvent)).Q
    rows, fitted = rows.copy(), slice(result.first_point, result.first_point + len(basis))
    rows[:, fitted] -= rows[:, fitted] @ basis.conj() @ basis.T
    rows[:, result.first_point + points :] = 0
    return rows


def _phasors(result: Result) -> Real:
    """(2, rows): the real and imaginary parts of each row under the common phase, an inverted one turned upright."""
    lines, peaks = result.lines, result.peaks
    shown = int(np.argmax(np.abs(lines.amplitudes[result.row_ids > 0]).sum(axis=(0, 2))))
    sums = np.zeros(max(result.row_ids.max(), peaks["id"].max()) + 1, dtype=complex)
    phase_factors = result.phasing.turns(wrapped(lines.poles.imag), np.ones((1, 1)))[:, 0]
    np.add.at(sums, result.row_ids, lines.amplitudes[:, shown, 0] / phase_factors)
    upright = sums[peaks["id"]] * np.sign(peaks["amplitude"])
    return np.array([upright.real, upright.imag])


def _misfit(result: Result, residual: Complex) -> float:
    model = _without_nuisance(result.fid.data, result) - residual
    power, left = (np.sum(np.abs(np.fft.fft(one[:, result.first_point :])) ** 2, axis=0) for one in (model, residual))
    weights = np.sqrt(power)
    return float(np.sqrt(weights @ left / (weights @ power + 1e-300)))


def _table_scale(result: Result) -> float:
    """The table's amplitudes over those of the data: 1, unless the fit was normalised."""
    peaks, lines = result.peaks, result.lines
    largest = int(np.argmax(np.abs(peaks["amplitude"])))
    recorded = np.abs(lines.amplitudes[result.row_ids == peaks["id"][largest]].sum(axis=0)).max()
    return float(abs(peaks["amplitude"][largest]) / recorded)
