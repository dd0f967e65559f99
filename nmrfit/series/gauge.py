"""How far each cluster of a reference's lines lies turned and shifted in another spectrum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.fid import Fid
from nmrfit.model.mirrors import increments_of, mirror_signs
from nmrfit.model.result import Result
from nmrfit.model.synthesis import indirect_factors

_MOST_NUMBERS = 1 << 21  # points of x times components; longer rows are cut
_RISE = 4.0  # of a window that cuts off the wings of lines, against a typical line's decay
_GAP_HALF_WIDTHS = 6  # parts two clusters
_MOST_ROWS = 6  # of a cluster
_LEAST_SNR = 5.0  # of a cluster that votes
_LINESHAPE_ERROR = 0.02  # in half widths, and in radians of phase: what a misshapen cluster may be off by


@dataclass(frozen=True, slots=True, eq=False)
class Votes:
    """Of the clusters that stand clear of the noise."""

    drifts: Real  # (clusters, 1 + axes): a phase, then radians a sample on each axis
    variances: Real  # from noise alone
    total_variances: Real  # with the lineshape error added
    shares: Real  # (clusters,): of all the reference's rows


@dataclass(frozen=True, slots=True, eq=False)
class Gauge:
    """Least squares on signals: that of each row or unlisted component, and it times the time of each axis."""

    kept: slice  # of x
    along: Complex  # (points of x, terms); a term is one component in one of those forms
    across: Complex  # (mirrors · samples, terms)
    starts: Index  # (forms, groups): the first term of each signal; the rows are the first groups
    gram: Complex  # of the signals
    clusters: Index  # (rows,)
    half_widths: Real  # (rows, axes), in radians a sample
    variance: float  # of a real number in a mirror

    @classmethod
    def of(cls, reference: Result) -> Gauge:
        fid, ids = reference.fid, reference.row_ids
        groups = np.where(ids > 0, ids, ids.max() + 1 + np.arange(len(ids)))
        order = np.lexsort((-np.abs(reference.lines.amplitudes).sum(axis=(1, 2)), groups))
        lines, heads = reference.lines.select(order), np.unique(groups[order], return_index=True)[1]
        kept = slice(reference.first_point, reference.first_point + _MOST_NUMBERS // len(lines))
        signs, (x_times, times) = mirror_signs(fid.axes), times_of(fid)
        poles = lines.poles[heads[: len(reference.peaks)]]
        half_widths = np.hypot(poles.real, [2 / axis.points for axis in fid.axes])
        window = -np.expm1(-_RISE * np.median(half_widths[:, 0]) * np.arange(1, len(x_times[kept]) + 1))
        along = np.exp(np.outer(x_times[kept], lines.poles[:, 0])) * window[:, None]
        if reference.envelope is not None:
            along *= reference.envelope[kept, None]
        across = indirect_factors(lines.poles, signs, times) * lines.amplitudes[:, 0].T[:, None]
        slopes = [across * times[:, axis, None] * signs[:, axis + 1, None, None] for axis in range(times.shape[1])]
        along = np.hstack([along, along * x_times[kept, None], *[along] * len(slopes)])
        across = np.concatenate([across, across, *slopes], axis=2).reshape(-1, along.shape[1])
        starts = heads + len(lines) * np.arange(len(fid.axes) + 1)[:, None]
        gram = (along.conj().T @ along) * (across.conj().T @ across)
        gram = np.add.reduceat(np.add.reduceat(gram, starts.ravel(), axis=0), starts.ravel(), axis=1)
        clusters = _clusters(poles[:, 0].imag, half_widths[:, 0])
        variance = reference.noise**2 * len(signs)
        return cls(kept, along * window[:, None], across, starts, gram, clusters, half_widths, variance)

    def votes(self, spectrum: Complex) -> Votes:
        """To first order, for a `spectrum` (mirrors, samples, x) in which each row has a real amplitude of its own."""
        samples = spectrum[..., self.kept].reshape(len(self.across), -1)
        terms = np.sum((samples.conj() @ self.along) * self.across, axis=0).conj()
        products = np.add.reduceat(terms, self.starts.ravel())
        (forms, groups), rows = self.starts.shape, len(self.clusters)
        each = np.eye(forms * groups)
        unlisted = each[:, np.arange(len(each)) % groups >= rows]  # these may turn and move as they like
        free = np.hstack([each[:, :rows], unlisted, 1j * unlisted])
        members = self.clusters[:, None] == np.arange(self.clusters.max() + 1)
        sizes = members * self._solve(free, products)[0][:rows, None]
        moves = np.kron(np.eye(forms), np.pad(sizes, [(0, groups - rows), (0, 0)]))
        # Widths are free too, or the wings of a strong line that changes its shape would sway the others.
        solution = self._solve(np.hstack([free, moves[:, members.shape[1] :], 1j * moves]), products)
        drifts, variances = (part[-moves.shape[1] :].reshape(forms, -1).T for part in solution)
        energies = self.gram[:rows, :rows].real
        own, referred = (np.sum(part * (energies @ part), axis=0) for part in (sizes, members))
        clear = np.minimum(own, referred) > _LEAST_SNR**2 * self.variance
        drifts[:, 0] = np.arctan(drifts[:, 0])
        variances = variances[clear] * (1 + own[clear] / referred[clear])[:, None]  # the reference has noise too
        widths = members.T @ self.half_widths / members.sum(axis=0)[:, None]
        biases = _LINESHAPE_ERROR * np.column_stack([np.ones(len(widths)), widths])[clear]
        return Votes(drifts[clear], variances, variances + biases**2, members.mean(axis=0)[clear])

    def _solve(self, mixtures: Complex, products: Complex) -> tuple[Real, Real]:
        """The real weight of each mixture of the signals, and its variance."""
        normal = (mixtures.conj().T @ self.gram @ mixtures).real
        norms = np.outer(*[np.sqrt(np.maximum(normal.diagonal(), 1e-150))] * 2)
        inverse = np.linalg.inv(normal / norms + 1e-9 * np.eye(len(normal))) / norms
        return inverse @ (mixtures.conj().T @ products).real, self.variance * inverse.diagonal()


def times_of(fid: Fid) -> tuple[Real, Real]:
    """Of the points of x, and of the samples (samples, indirect axes)."""
    delays = np.array([axis.delay_points for axis in fid.axes])
    return np.arange(fid.axes[0].points) - delays[0], increments_of(fid.axes, fid.schedule) - delays[1:]


def _clusters(radians: Real, half_widths: Real) -> Index:
    """Neighbours along x move as one, since a change of their ratio would pass for a shift of each."""
    apart = np.abs(np.diff(radians)) > _GAP_HALF_WIDTHS * np.minimum(half_widths[1:], half_widths[:-1])
    runs = np.r_[0, np.cumsum(apart)]
    return np.cumsum((np.arange(len(runs)) - np.searchsorted(runs, runs)) % _MOST_ROWS == 0) - 1
