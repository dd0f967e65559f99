"""The drift of field and phase between the spectra of a series.

Each spectrum is measured against the lines of one spectrum alone. A joint fit could not serve: it hides a drift by
splitting every line in two. Each row gives its own shift and phase, and the rows vote, so that neither a solvent nor
a line that really moves decides.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.fid import Fid
from nmrfit.model.mirrors import from_mirrors, increments_of, mirror_signs, to_mirrors
from nmrfit.model.result import Result
from nmrfit.model.series import Drift
from nmrfit.model.synthesis import indirect_factors

_MOST_NUMBERS = 1 << 21  # points of x times components; longer rows are cut
_REACH_WIDTHS = 4  # full widths of a typical line
_ROUNDS = 4
_LEAST_SNR = 5.0  # of a row that votes
_SIGNIFICANT = 4.0  # standard deviations
_FLAW = 0.02  # in half widths, and in radians of phase: no row's vote counts as surer than this


def without_drift(fid: Fid, reference: Result) -> tuple[Fid, Drift | None]:
    """The spectra moved onto `reference`, the fit of one of them; unchanged where no drift is significant."""
    if not len(reference.peaks):
        return fid, None
    gauge = _Gauge.of(reference)
    mirrors = to_mirrors(fid.data, fid.axes, fid.schedule)
    drifts = np.array([gauge.drift_of(spectrum) for spectrum in mirrors])
    if not drifts.any():
        return fid, None
    moved = np.array([_moved_back(spectrum, fid, drift) for spectrum, drift in zip(mirrors, drifts, strict=True)])
    shifts_hz = [
        (axis.shift_ppm(radians) - axis.carrier_ppm) * axis.reference_mhz
        for axis, radians in zip(fid.axes, drifts.T[1:], strict=True)
    ]
    drift = Drift(np.transpose(shifts_hz), np.degrees(drifts[:, 0]))
    return replace(fid, data=from_mirrors(moved, fid.axes, fid.schedule)), drift


def _times(fid: Fid) -> tuple[Real, Real]:
    """Of the points of x, and of the samples (samples, indirect axes)."""
    delays = np.array([axis.delay_points for axis in fid.axes])
    return np.arange(fid.axes[0].points) - delays[0], increments_of(fid.axes, fid.schedule) - delays[1:]


def _moved_back(spectrum: Complex, fid: Fid, drift: Real) -> Complex:
    """`spectrum` is (mirrors, samples, x); `drift` is a phase, then radians a sample on each axis."""
    along, across = _times(fid)
    turns = (mirror_signs(fid.axes)[:, 1:] * drift[2:]) @ across.T
    return spectrum * np.exp(-1j * turns)[..., None] * np.exp(-1j * (drift[0] + drift[1] * along))


@dataclass(frozen=True, slots=True, eq=False)
class _Gauge:
    """Least squares on each row's signal, and on that signal times the time of each axis."""

    reference: Result
    kept: slice  # of x
    along: Complex  # (points of x, terms); a term is one component in one of those forms
    across: Complex  # (mirrors · samples, terms)
    starts: Index  # the first term of each unknown; the unknowns run (forms, groups)
    covariance: Complex  # of the unknowns, for a complex noise of 1
    voters: Index  # the groups that are rows of the table
    half_widths: Real  # (voters, axes), in radians a sample

    @classmethod
    def of(cls, reference: Result) -> _Gauge:
        fid, ids = reference.fid, reference.row_ids
        groups = np.where(ids > 0, ids, ids.max() + 1 + np.arange(len(ids)))  # what is unlisted stands alone
        order = np.argsort(groups, kind="stable")
        lines, heads = reference.lines.select(order), np.unique(groups[order], return_index=True)[1]
        kept = slice(reference.first_point, reference.first_point + _MOST_NUMBERS // len(lines))
        signs, (x_times, times) = mirror_signs(fid.axes), _times(fid)
        along = np.exp(np.outer(x_times[kept], lines.poles[:, 0]))
        if reference.envelope is not None:
            along *= reference.envelope[kept, None]
        across = indirect_factors(lines.poles, signs, times) * lines.amplitudes[:, 0].T[:, None]
        slopes = [across * times[:, axis, None] * signs[:, axis + 1, None, None] for axis in range(times.shape[1])]
        along = np.hstack([along, along * x_times[kept, None], *[along] * len(slopes)])
        across = np.concatenate([across, across, *slopes], axis=2).reshape(-1, along.shape[1])
        starts = (heads + len(lines) * np.arange(len(fid.axes) + 1)[:, None]).ravel()
        gram = (along.conj().T @ along) * (across.conj().T @ across)
        gram = np.add.reduceat(np.add.reduceat(gram, starts, axis=0), starts, axis=1)
        norms = np.sqrt(np.outer(*[np.maximum(gram.diagonal().real, 1e-150)] * 2))
        covariance = np.linalg.inv(gram / norms + 1e-9 * np.eye(len(gram))) / norms
        voters = np.arange(len(reference.peaks))
        spans = np.array([axis.points for axis in fid.axes])
        half_widths = np.hypot(lines.poles[heads[voters]].real, 2 / spans)
        return cls(reference, kept, along, across, starts, covariance, voters, half_widths)

    def drift_of(self, spectrum: Complex) -> Real:
        """A phase and a shift for each axis; zeros unless one of them is significant."""
        fid = self.reference.fid
        drift = np.zeros(len(fid.axes) + 1)
        drift[1] = self._rough_shift(spectrum)
        for _ in range(_ROUNDS):
            steps, errors = self._step(_moved_back(spectrum, fid, drift))
            drift += steps
        drift[0] = (drift[0] + np.pi / 2) % np.pi - np.pi / 2  # half a turn is a change of sign
        within_reach = np.all(np.abs(drift[1:]) <= 2 * (_REACH_WIDTHS + 1) * np.median(self.half_widths, axis=0))
        return drift * (within_reach and np.any(np.abs(drift) > _SIGNIFICANT * errors))

    def _rough_shift(self, spectrum: Complex) -> float:
        """Along x, by correlating magnitudes. Their logarithm lets weak lines count too."""
        fid, first = self.reference.fid, self.reference.first_point
        half_width, size = np.median(self.half_widths[:, 0]), 4 * fid.axes[0].points
        window = np.exp(-half_width * np.arange(fid.axes[0].points - first))
        noise = self.reference.noise * np.linalg.norm(window) * np.sqrt(2 * len(spectrum))

        def outline(mirrors: Complex) -> Complex:
            spectra = np.fft.fft(mirrors[0, :, first:] * window, size) / noise
            return np.fft.rfft(np.log1p(np.mean(np.abs(spectra) ** 2, axis=0) / 10))

        own = outline(to_mirrors(fid.data, fid.axes, fid.schedule)[0])
        overlaps = np.fft.irfft(outline(spectrum) * own.conj(), size)
        shifts = 2 * np.pi * np.fft.fftfreq(size)
        return float(shifts[np.argmax(np.where(np.abs(shifts) <= 2 * _REACH_WIDTHS * half_width, overlaps, -np.inf))])

    def _step(self, spectrum: Complex) -> tuple[Real, Real]:
        """What is left of the drift, to first order, and its errors."""
        rows = spectrum[..., self.kept].reshape(len(self.across), -1)
        products = np.add.reduceat(np.sum((rows.conj() @ self.along) * self.across, axis=0).conj(), self.starts)
        forms = self.half_widths.shape[1] + 1
        unknowns = (self.covariance @ products).reshape(forms, -1)[:, self.voters]
        variances = self.covariance.diagonal().real.reshape(forms, -1)[:, self.voters]
        variances = variances * self.reference.noise**2 * len(spectrum)  # of a real or an imaginary part
        clear = np.minimum(np.abs(unknowns[0]) ** 2, 1) > _LEAST_SNR**2 * variances[0]
        if not clear.any():
            return np.zeros(forms), np.full(forms, np.inf)
        sizes = unknowns[0, clear]
        votes = np.vstack([np.angle(sizes**2) / 2, (unknowns[1:, clear] / sizes).imag])
        variances = variances[:, clear] * (1 + np.abs(sizes) ** -2)  # the reference has noise too
        flaws = _FLAW * np.vstack([np.ones(len(sizes)), self.half_widths[clear].T])
        steps, errors = np.transpose(list(map(_consensus, votes, variances, flaws)))
        return steps, errors


def _consensus(votes: Real, variances: Real, flaws: Real) -> tuple[float, float]:
    """A mean that outliers do not move, and its error: from the noise, or from the scatter if that is more."""
    doubts = variances + flaws**2
    middle = float(np.quantile(votes, 0.5, weights=doubts**-0.5, method="inverted_cdf"))
    for _ in range(3):
        weights = 1 / (doubts + (votes - middle) ** 2 / 4)
        weights /= weights.sum()
        middle = float(weights @ votes)
    return middle, float(np.sqrt(max(weights**2 @ variances, weights**2 @ (votes - middle) ** 2)))
