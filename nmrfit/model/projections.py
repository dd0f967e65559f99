"""2-D projections of an N-D spectrum, and what is found in them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.model.verdict import Verdict, verdict_of


@dataclass(frozen=True, slots=True, eq=False)
class Geometry:
    """A projection shows a peak at the weighted sum of its offsets from the carriers, folded into the sweep."""

    weights: Real  # (projections, indirect axes)
    sweeps_hz: Real  # (projections,)

    def __len__(self) -> int:
        return len(self.weights)

    def select(self, chosen: Index | Mask) -> Geometry:
        return Geometry(self.weights[chosen], self.sweeps_hz[chosen])

    @property
    def spans_hz(self) -> Real:
        """The sweep of each N-D axis: the widest that no projection folds."""
        return 1 / np.max(np.abs(self.weights) / self.sweeps_hz[:, None], axis=0)

    def project(self, offsets_hz: Real) -> Real:
        """From (peaks, axes) to (peaks, projections, 2), x first in both."""
        indirect = folded(offsets_hz[:, 1:] @ self.weights.T, self.sweeps_hz)
        return np.stack(np.broadcast_arrays(offsets_hz[:, :1], indirect), axis=-1)


def folded(offsets_hz: Real, sweep_hz: Real | float) -> Real:
    return offsets_hz - sweep_hz * np.rint(offsets_hz / sweep_hz)


@dataclass(frozen=True, slots=True, eq=False)
class ProjectionResult:
    fid: Fid  # the N-D experiment that the projections stand for: its axes and its manifest's path, but no data
    peaks: PeakTable
    names: tuple[str, ...]  # of the indirect axes, as in the manifest
    geometry: Geometry
    projections: tuple[Result, ...]
    used: Mask  # (projections,): false for one that was left out
    matches: Index  # (peaks, projections): the `id` of the peak in that projection's own table, or 0
    config_yaml: str = ""
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # those of the warnings that put the result in doubt

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.doubts)
