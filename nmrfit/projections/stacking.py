"""All projections as one data set, in which each is a spectrum that samples the N-D signal along its own ray."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import isclose

import numpy as np

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.mirrors import increments_of, mirror_signs, to_mirrors
from nmrfit.model.result import Result
from nmrfit.model.synthesis import synthesize


@dataclass(frozen=True, slots=True, eq=False)
class Ray:
    """One projection, in phase and with noise of variance 1."""

    data: Complex  # (mirrors, samples, points of x)
    times: Real  # (samples,), in seconds
    speeds: Real  # (indirect axes,): how many points of each N-D axis pass in a second
    signs: Real  # (mirrors, axes)


@dataclass(frozen=True, slots=True, eq=False)
class Stack:
    rays: list[Ray]
    times: Real  # of x, in points
    tied: bool  # whether the peaks have a common phase
    slope_points: float  # of that phase on x; its zero order is taken out
    phase_scatter_rad: float  # of the peaks about it
    units: Real  # (projections,): what 1 is in each one's own data


def check_stackable(fids: Sequence[Fid]) -> None:
    """Projections must be 2-D, and alike in their quadrature and in the timing of x."""
    for fid in fids:
        if len(fid.axes) != 2 or fid.spectra > 1:
            found = f"a series of {fid.spectra} spectra" if fid.spectra > 1 else f"{len(fid.axes)}-D"
            raise NmrfitError(f"{fid.source}: is {found}, but a projection is one 2-D spectrum")
        (own, indirect), (usual, first) = fid.axes, fids[0].axes
        for what, value, wanted in (
            ("sweep width of x in Hz", own.sweep_hz, usual.sweep_hz),
            ("frequency of x in MHz", own.reference_mhz, usual.reference_mhz),
            ("delay of x in points", own.delay_points, usual.delay_points),
            ("number of rows for each increment", 1 + indirect.states, 1 + first.states),
        ):
            if not isclose(value, wanted, rel_tol=1e-5):
                raise NmrfitError(
                    f"{fid.source}: the {what} is {value:.7g}, but {wanted:.7g} in {fids[0].source}; they must be alike"
                )


def stack(fits: Sequence[Result], own_rows: Sequence[Index], weights: Real, axes: Sequence[Axis]) -> Stack:
    """Components outside each fit's `own_rows`, such as solvent and artefacts, are taken out of its data."""
    first_point, end = max(fit.first_point for fit in fits), min(fit.fid.axes[0].points for fit in fits)
    start, tied = first_point - axes[0].delay_points, all(fit.phasing.tied for fit in fits)
    slope = float(np.median([fit.phasing.slope_points[0] for fit in fits])) * tied
    signs = mirror_signs(fits[0].fid.axes)
    units, rays = np.array([fit.noise for fit in fits]) * np.sqrt(2 * len(signs)), []
    times = start + np.arange(end - first_point, dtype=float)
    for fit, rows, own_weights, unit in zip(fits, own_rows, weights, units, strict=True):
        fid, phasing = fit.fid, fit.phasing
        own = synthesize(fit.lines.select(np.isin(fit.row_ids, rows)), fid.axes, fit.envelope, fid.schedule)
        mirrors = to_mirrors(fit.residual + own, fid.axes, fid.schedule)[0, ..., first_point:end] / unit
        moved = float(axes[0].radians(fid.axes[0].carrier_ppm))
        spectrum = np.fft.fft(mirrors * np.exp(1j * moved * times))
        if tied:
            radians = 2 * np.pi * np.fft.fftfreq(len(times))
            ramp = phasing.slope_points[0] * (radians - moved) - slope * radians
            spectrum *= np.exp(-1j * ((signs @ phasing.zero_rad)[:, None, None] + ramp))
        rising = np.sign(fid.axes[1].shift_ppm(1.0) - fid.axes[1].carrier_ppm)
        own_signs = np.column_stack([signs[:, 0], np.outer(signs[:, 1], np.where(own_weights < 0, -rising, rising))])
        speeds = np.abs(own_weights) * [axis.sweep_hz for axis in axes[1:]]
        rays.append(Ray(np.fft.ifft(spectrum), _times(fit, tied) / fid.axes[1].sweep_hz, speeds, own_signs))
    return Stack(rays, times, tied, slope, _phase_scatter(fits) * tied, units)


def _phase_scatter(fits: Sequence[Result]) -> float:
    """Twice the median departure of a row from the common phase of its plane, beyond its error."""
    squares = []
    for fit in fits:
        common = fit.phasing.zero_rad[0] + fit.phasing.slope_points[0] * fit.fid.axes[0].radians(fit.peaks["x_ppm"])
        squares += list(np.sin(np.radians(fit.peaks["phase_deg"]) - common) ** 2 - 1 / (1 + fit.peaks["snr"] ** 2))
    return 2 * float(np.sqrt(max(np.median(squares), 0)))


def _times(fit: Result, tied: bool) -> Real:
    """Of the increments, in points. A first-order phase on y is a late start."""
    fid = fit.fid
    return increments_of(fid.axes, fid.schedule)[:, 0] - fid.axes[1].delay_points + tied * fit.phasing.slope_points[1]
