"""The drift of field and phase between the spectra of a series.

Each spectrum is measured against the lines of one spectrum alone. A joint fit could not serve: it hides a drift by
splitting every line in two. Clusters of lines vote, so that neither a solvent nor a line that really moves decides.
A drift is a phase, then radians a sample on each axis.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.model.arrays import Complex, Real
from nmrfit.model.fid import Fid
from nmrfit.model.mirrors import from_mirrors, mirror_signs, to_mirrors
from nmrfit.model.result import Result
from nmrfit.model.series import Drift
from nmrfit.series.gauge import Gauge, Votes, times_of

_REACH_HALF_WIDTHS = 8  # of a typical line
_ROUNDS, _SETTLED = 5, 2.0  # the second in standard deviations: so small a step is as good as linear
_SIGNIFICANT = 4.0  # standard deviations; a vote further off than this dissents
_QUORUM = 1 / 3  # of the rows
_MARGIN = 0.1  # of the rows, by which a distant drift must beat a near one


def without_drift(fid: Fid, reference: Result) -> tuple[Fid, Drift | None]:
    """The spectra moved onto `reference`, the fit of one of them; unchanged where no drift is significant."""
    if not len(reference.peaks):
        return fid, None
    gauge, mirrors = Gauge.of(reference), to_mirrors(fid.data, fid.axes, fid.schedule)
    own = to_mirrors(reference.fid.data, fid.axes, fid.schedule)[0]
    outline = _outline(own, reference, np.median(gauge.half_widths[:, 0]))
    drifts = np.array([_drift_of(spectrum, reference, gauge, outline) for spectrum in mirrors])
    if not drifts.any():
        return fid, None
    moved = np.array([_moved_back(spectrum, fid, drift) for spectrum, drift in zip(mirrors, drifts, strict=True)])
    shifts_hz = [
        (axis.shift_ppm(radians) - axis.carrier_ppm) * axis.reference_mhz
        for axis, radians in zip(fid.axes, drifts.T[1:], strict=True)
    ]
    drift = Drift(np.transpose(shifts_hz), np.degrees(drifts[:, 0]))
    return replace(fid, data=from_mirrors(moved, fid.axes, fid.schedule)), drift


def _moved_back(spectrum: Complex, fid: Fid, drift: Real) -> Complex:
    """`spectrum` is (mirrors, samples, x)."""
    along, across = times_of(fid)
    turns = (mirror_signs(fid.axes)[:, 1:] * drift[2:]) @ across.T
    return spectrum * np.exp(-1j * turns)[..., None] * np.exp(-1j * (drift[0] + drift[1] * along))


def _drift_of(spectrum: Complex, reference: Result, gauge: Gauge, outline: Complex) -> Real:
    """Zeros unless it is significant, and more rows agree on it than on none."""
    fid, half_widths = reference.fid, np.median(gauge.half_widths, axis=0)
    none = np.zeros(len(fid.axes) + 1)
    unmoved = gauge.votes(spectrum)
    best, most = none, _assent(unmoved, none).sum()
    rough = _rough_shift(_outline(spectrum, reference, half_widths[0]), outline, half_widths[0])
    for shift in [0.0, rough] if abs(rough) > half_widths[0] / 2 else [0.0]:
        drift, errors, assent = _settled(spectrum, fid, gauge, shift, unmoved)
        if assent > max(most, _QUORUM) and np.all(np.abs(drift[1:]) <= (_REACH_HALF_WIDTHS + 2) * half_widths):
            best = drift if np.any(np.abs(drift) > _SIGNIFICANT * errors) else none
            most = assent + _MARGIN
    return best


def _settled(spectrum: Complex, fid: Fid, gauge: Gauge, shift: float, unmoved: Votes) -> tuple[Real, Real, float]:
    """The drift that the votes lead to from a shift along x, its errors, and the share of rows that assent."""
    drift, errors = np.zeros((2, len(fid.axes) + 1))
    drift[1] = shift
    votes, step = gauge.votes(_moved_back(spectrum, fid, drift)) if shift else unmoved, 0 * drift
    for _ in range(_ROUNDS if len(votes.shares) else 0):
        step, errors = _consensus(votes)
        drift += step
        if np.all(np.abs(step) < _SETTLED * errors):
            break
        votes, step = gauge.votes(_moved_back(spectrum, fid, drift)), 0 * drift
        if not len(votes.shares):
            break
    drift[0] = (drift[0] + np.pi / 2) % np.pi - np.pi / 2  # half a turn is a change of sign
    return drift, errors, float(_assent(votes, step).sum())


def _outline(spectrum: Complex, reference: Result, half_width: float) -> Complex:
    """The transform of the slopes of the magnitudes along x. Their logarithm lets weak lines count too."""
    points, first = reference.fid.axes[0].points, reference.first_point
    window = np.exp(-half_width * np.arange(points - first))
    noise = reference.noise * np.linalg.norm(window) * np.sqrt(2 * len(spectrum))
    spectra = np.fft.fft(spectrum[0, :, first:] * window, 4 * points) / noise
    heights = np.log1p(np.mean(np.abs(spectra) ** 2, axis=0) / 10)
    return np.fft.rfft(heights - np.roll(heights, 1))


def _rough_shift(outline: Complex, own: Complex, half_width: float) -> float:
    """Along x, by correlating an outline with the reference's `own`."""
    overlaps = np.fft.irfft(outline * own.conj())
    shifts = 2 * np.pi * np.fft.fftfreq(len(overlaps))
    return float(shifts[np.argmax(np.where(np.abs(shifts) <= _REACH_HALF_WIDTHS * half_width, overlaps, -np.inf))])


def _assent(votes: Votes, drift: Real) -> Real:
    """Each cluster's share of the rows, falling to zero as its vote departs from `drift`."""
    distances = np.mean((votes.drifts - drift[..., None, :]) ** 2 / votes.total_variances, axis=-1)
    return votes.shares * np.maximum(1 - distances / _SIGNIFICANT**2, 0)


def _consensus(votes: Votes) -> tuple[Real, Real]:
    """The mean of the largest party, and its errors: from the noise, or from the party's scatter if that is more."""
    parties = _assent(votes, votes.drifts)
    party = parties[np.argmax(parties.sum(axis=1))]
    weights = party[:, None] / votes.total_variances
    weights /= weights.sum(axis=0)
    middle = np.sum(weights * votes.drifts, axis=0)
    spreads = np.sum(weights**2 * np.array([votes.variances, (votes.drifts - middle) ** 2]), axis=1)
    return middle, np.sqrt(spreads.max(axis=0))
