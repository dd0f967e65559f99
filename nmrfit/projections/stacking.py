"""All projections as one data set, in which each is a spectrum that samples the N-D signal along its own ray."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import isclose

import numpy as np

from nmrfit.fitting.model.sampling import Sampling
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.lines import Phasing
from nmrfit.model.mirrors import increments_of, mirror_signs, to_mirrors
from nmrfit.model.result import Result
from nmrfit.model.synthesis import synthesize

# Short projections are padded with zeros. Those lie this late on one more axis, where every line has died.
_PADDING_TIME, PADDING_POLE = 60.0, -1.0


@dataclass(frozen=True, slots=True, eq=False)
class Stack:
    data: Complex  # (projections, mirrors, samples, bins of x): in phase, and with noise of variance 1
    sampling: Sampling  # times are in points of the N-D axes
    phasing: Phasing
    units: Real  # (projections,): what 1 is in each one's own data
    filled: float  # the share of the samples that are no padding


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
    rays = [_times(fit, tied) / fit.fid.axes[1].sweep_hz for fit in fits]
    samples = max(map(len, rays))
    padded = any(len(ray) < samples for ray in rays)

    data = np.zeros((len(fits), len(signs), samples, end - first_point), dtype=complex)
    times, all_signs = np.zeros((len(fits), samples, len(axes))), np.ones((len(fits), len(signs), len(axes) + 1))
    units = np.array([fit.noise for fit in fits]) * np.sqrt(2 * len(signs))
    for at, (fit, rows, ray) in enumerate(zip(fits, own_rows, rays, strict=True)):
        fid, phasing = fit.fid, fit.phasing
        others = synthesize(fit.lines.select(~np.isin(fit.row_ids, rows)), fid.axes, fit.envelope, fid.schedule)
        mirrors = to_mirrors(fid.data - others, fid.axes, fid.schedule)[0, ..., first_point:end] / units[at]
        moved = float(axes[0].radians(fid.axes[0].carrier_ppm))
        spectrum = np.fft.fft(mirrors * np.exp(1j * moved * (start + np.arange(end - first_point))), norm="ortho")
        if tied:
            radians = 2 * np.pi * np.fft.fftfreq(end - first_point)
            ramp = phasing.slope_points[0] * (radians - moved) - slope * radians
            spectrum *= np.exp(-1j * ((signs @ phasing.zero_rad)[:, None, None] + ramp))
        data[at, :, : len(ray)] = spectrum
        times[at, : len(ray), :-1] = np.outer(ray, np.abs(weights[at]) * [axis.sweep_hz for axis in axes[1:]])
        times[at, len(ray) :, -1] = _PADDING_TIME
        rising = np.sign(fid.axes[1].shift_ppm(1.0) - fid.axes[1].carrier_ppm)
        all_signs[at, :, 1:-1] = np.outer(signs[:, 1], np.where(weights[at] < 0, -rising, rising))

    count = len(axes) + padded
    increments = np.arange(samples)[:, None]
    sampling = Sampling(
        len(fits), end - first_point, start, times[..., : count - 1], all_signs[..., :count], increments, (samples,)
    )
    common = Phasing(np.zeros(count), slope * (np.arange(count) == 0), tied)
    return Stack(data, sampling, common, units, sum(map(len, rays)) / (samples * len(rays)))


def _times(fit: Result, tied: bool) -> Real:
    """Of the increments, in points. A first-order phase on y is a late start."""
    fid = fit.fid
    return increments_of(fid.axes, fid.schedule)[:, 0] - fid.axes[1].delay_points + tied * fit.phasing.slope_points[1]
