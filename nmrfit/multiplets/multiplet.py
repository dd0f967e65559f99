"""One row of the table of multiplets, while it is being worked out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.model.arrays import Index
from nmrfit.model.table import PeakTable

MINOR = 0.25  # of a nucleus: less is an impurity, or an error in the lineshape of a larger signal
SPREAD = 0.08  # of an integral about its whole number, among neighbours, which relax alike
_SAME_J_HZ = 0.3
_BROAD_TIMES, _BROAD_HZ = 3.0, 4.0  # `br` is wider than this many usual lines, and than this


@dataclass(frozen=True, slots=True)
class Coupling:
    j_hz: float
    error_hz: float
    neighbours: int

    def is_like(self, other: Coupling) -> bool:
        """Whether the two may be one coupling, seen from its two ends."""
        return abs(self.j_hz - other.j_hz) < _SAME_J_HZ + 2 * (self.error_hz + other.error_hz)


@dataclass(frozen=True, slots=True, eq=False)
class Multiplet:
    """Frequencies are on the scale of the table's `x_hz`. Its amplitude is a share of the sum of a cluster's rows."""

    rows: Index  # of the peak table, from 0: the whole cluster, with its satellites
    amplitude: float
    share_error: float  # of the amplitude, from how the cluster is shared out
    centre_hz: float
    centre_error_hz: float
    low_hz: float
    high_hz: float
    width_hz: float  # of one line
    couplings: tuple[Coupling, ...] | None  # by falling J; None for an m
    origin: str = ""
    fits: bool = False  # an m whose lines are well accounted for, though by more than one pattern
    mixed: bool = False  # an m of nuclei so strongly coupled that they act as one on their neighbours
    count: int = 0  # of nuclei, as the journal text gives it
    unsure_count: bool = False
    edited: bool = False  # the user has spoken, so it raises no doubt

    @property
    def neighbours(self) -> list[int]:
        return [one.neighbours for one in self.couplings or ()]

    @property
    def height(self) -> float:
        """Roughly, and only to compare."""
        return abs(self.amplitude) / (self.high_hz - self.low_hz + 1e-300)

    def gap_hz(self, other: Multiplet) -> float:
        """Negative where the two overlap."""
        return max(self.low_hz, other.low_hz) - min(self.high_hz, other.high_hz)

    def taking_in(self, other: Multiplet) -> Multiplet:
        """With the other's signal counted, and nothing else changed."""
        return replace(self, rows=np.union1d(self.rows, other.rows), amplitude=self.amplitude + other.amplitude)


def merged(parts: Sequence[Multiplet]) -> Multiplet:
    """One m, centred on the parts' centre of mass."""
    shares = np.array([abs(part.amplitude) + 1e-300 for part in parts])
    shares /= shares.sum()
    return Multiplet(
        rows=np.unique(np.concatenate([part.rows for part in parts])),
        amplitude=sum(part.amplitude for part in parts),
        share_error=min(part.share_error for part in parts),
        centre_hz=float(shares @ [part.centre_hz for part in parts]),
        centre_error_hz=float(np.linalg.norm(shares * [part.centre_error_hz for part in parts])),
        low_hz=min(part.low_hz for part in parts),
        high_hz=max(part.high_hz for part in parts),
        width_hz=float(shares @ [part.width_hz for part in parts]),
        couplings=None,
        origin=parts[0].origin,
        mixed=any(part.mixed for part in parts),
        count=sum(part.count for part in parts),
        unsure_count=any(part.unsure_count for part in parts),
    )


def row_multiplet(peaks: PeakTable, row: int) -> Multiplet:
    """A row of the peak table, taken for a singlet."""
    hz, width_hz = float(peaks["x_hz"][row]), abs(float(np.nan_to_num(peaks["x_lw_hz"][row])))
    mhz = hz / float(peaks["x_ppm"][row]) if peaks["x_ppm"][row] else 1.0
    error_hz, amplitude = float(peaks["x_ppm_err"][row]) * mhz, float(peaks["amplitude"][row])
    return Multiplet(np.array([row]), amplitude, 0.0, hz, error_hz, hz - width_hz / 2, hz + width_hz / 2, width_hz, ())


def rows_multiplet(peaks: PeakTable, rows: Index) -> Multiplet:
    """Rows of the peak table, taken for an m."""
    return merged([row_multiplet(peaks, row) for row in rows])


def broad_from_hz(found: Sequence[Multiplet]) -> float:
    """The width beyond which a line is called broad."""
    widths_hz = np.repeat([one.width_hz for one in found], [len(one.rows) for one in found])
    return max(_BROAD_TIMES * float(np.quantile(widths_hz, 0.4)), _BROAD_HZ) if found else 0.0
