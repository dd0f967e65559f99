"""The patterns of a 1-D fit, cluster by cluster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.model.arrays import Index
from nmrfit.model.result import Result
from nmrfit.model.structure import Structure
from nmrfit.multiplets.multiplet import Multiplet, row_multiplet, rows_multiplet
from nmrfit.multiplets.patterns.clusters import clusters_of, with_satellites
from nmrfit.multiplets.patterns.excerpt import Spectrum
from nmrfit.multiplets.patterns.interpretation import parts_of
from nmrfit.multiplets.patterns.merging import gaps_hz, merged_parts
from nmrfit.multiplets.patterns.search import MOST_PATTERNS, best_fits
from nmrfit.multiplets.substances.expected import Expected

# The largest coupling that the search tries. Further apart, two like lines are more often two singlets. Other nuclei
# are as a rule recorded decoupled, so each of their lines is a singlet.
MOST_J_HZ = {"1H": 20.0, "19F": 60.0, "31P": 30.0}
_TRACE = 0.1  # of a nucleus: a cluster of less is an impurity, and gets one pattern
_SPECK = 0.02  # and under this it gets none


@dataclass(frozen=True, slots=True, eq=False)
class Cluster:
    rows: Index
    family: Index  # the same, with their satellites
    nucleus: float = np.inf  # the amplitude of one, as it was taken when the parts were found
    parts: tuple[Multiplet, ...] = ()


class PatternFinder:
    def __init__(self, result: Result, expected: Sequence[Expected], structure: Structure | None = None) -> None:
        self._peaks, self._expected, self._spectrum = result.peaks, expected, Spectrum(result, expected)
        nucleus = result.fid.axes[0].nucleus
        # A coupling just beyond the usual ones leaves its halves in one cluster, so the search must take it.
        own = [one for one in (structure.couplings if structure else ()) if one.nucleus == nucleus]
        self.most_j_hz = max([MOST_J_HZ[nucleus], *(one.most_hz for one in own if one.least_hz <= MOST_J_HZ[nucleus])])

    def clusters(self) -> list[Cluster]:
        """With no parts yet."""
        found = clusters_of(self._peaks, np.arange(len(self._peaks)), self.most_j_hz)
        waters = [one for one in self._expected if one.origin == "water"]
        near = [place for place, rows in enumerate(found) if self.is_near(rows, waters)]
        water = max(near, key=lambda place: self._peaks["amplitude"][found[place]].sum(), default=None)
        return [Cluster(found[place], rows) for place, rows in with_satellites(self._peaks, found, water).items()]

    def is_near(self, rows: Index, expected: Sequence[Expected]) -> bool:
        return any(np.abs(self._peaks["x_hz"][rows] - one.hz).min() <= one.within_hz for one in expected)

    def amplitude(self, cluster: Cluster) -> float:
        return float(self._peaks["amplitude"][cluster.family].sum())

    def read(self, cluster: Cluster, nucleus: float) -> list[Cluster]:
        """With its parts. Where they end in an m with clear gaps between whole nuclei, each piece is read by itself."""
        parts = self._parts(cluster, nucleus)
        if not (cuts_hz := gaps_hz(self._peaks, merged_parts(parts, nucleus, self.most_j_hz), nucleus)):
            return [replace(cluster, nucleus=nucleus, parts=tuple(parts))]
        own, whole = (np.searchsorted(cuts_hz, self._peaks["x_hz"][rows]) for rows in (cluster.rows, cluster.family))
        pieces = [Cluster(cluster.rows[own == at], cluster.family[whole == at]) for at in range(len(cuts_hz) + 1)]
        if not all(len(piece.rows) for piece in pieces):
            return [replace(cluster, nucleus=nucleus, parts=tuple(parts))]
        return [replace(piece, nucleus=nucleus, parts=tuple(self._parts(piece, nucleus))) for piece in pieces]

    def _parts(self, cluster: Cluster, nucleus: float) -> list[Multiplet]:
        amplitude = self.amplitude(cluster)
        unread = replace(rows_multiplet(self._peaks, cluster.rows), rows=cluster.family, amplitude=amplitude)
        if 0 < abs(amplitude) / nucleus < _SPECK:
            return [replace(unread, couplings=()) if len(cluster.rows) == 1 else unread]
        excerpt = self._spectrum.excerpt(cluster.rows, self.most_j_hz, abs(amplitude) / nucleus)
        # A pattern for each nucleus, and room for a solvent and an impurity.
        room = round(excerpt.nuclei) + 2 if excerpt.nuclei > _TRACE else 1
        fits = best_fits(excerpt, min(room, MOST_PATTERNS) if excerpt.nuclei else MOST_PATTERNS)
        return parts_of(excerpt, fits, cluster.family, amplitude) if fits else [unread]


def parts_near(result: Result, expected: Expected) -> list[Multiplet]:
    """The patterns where one signal is looked for, with no work on the rest of the spectrum."""
    if result.fid.axes[0].nucleus not in MOST_J_HZ:
        return [row_multiplet(result.peaks, row) for row in range(len(result.peaks))]
    finder = PatternFinder(result, [expected])
    clusters = clusters_of(result.peaks, np.arange(len(result.peaks)), finder.most_j_hz)
    near = [Cluster(rows, rows) for rows in clusters if finder.is_near(rows, [expected])]
    return [part for cluster in near for piece in finder.read(cluster, np.inf) for part in piece.parts]
