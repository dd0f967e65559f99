"""Every signal of a 1-D fit with its pattern, origin and count. Each of the three helps to settle the others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nmrfit.model.result import Result
from nmrfit.model.solvents import Solvent, Substances
from nmrfit.model.structure import Structure
from nmrfit.multiplets.counting.carbons import counted_carbons, resolved_lines
from nmrfit.multiplets.counting.protons import (
    CountModel,
    Counts,
    Sample,
    amplitude_of_nucleus,
    counts_of_sums,
    may_exchange,
    saturation_of,
    usual_integral,
)
from nmrfit.multiplets.multiplet import MINOR, SPREAD, Multiplet, broad_from_hz, row_multiplet
from nmrfit.multiplets.patterns.finding import MOST_J_HZ, Cluster, PatternFinder
from nmrfit.multiplets.patterns.large_couplings import with_large_couplings
from nmrfit.multiplets.patterns.merging import merged_parts, trimmed
from nmrfit.multiplets.patterns.plausibility import joined_overlaps, plausible
from nmrfit.multiplets.substances.expected import Medium, expected_of
from nmrfit.multiplets.substances.impurities import with_impurities
from nmrfit.multiplets.substances.matches import BY_SHAPE, Match, covered_singlets, marked, solvent_matches
from nmrfit.multiplets.tables import amplitude_error

_ADDED = ("solvent", "water", "reference")
_MOST_NUCLEI = 30  # solvent or water that is larger than this is not tried as the compound
_METHYL_FOR_WATER = 8.0  # the cost of taking a sharp singlet of one to three methyls for water


@dataclass(frozen=True, slots=True, eq=False)
class Assignment:
    multiplets: list[Multiplet]
    nucleus: float  # the amplitude of one
    matches: list[Match]  # the known substances that are there
    solvents: tuple[Solvent, ...]  # those to report
    total: tuple[int, int] | None = None  # the fewest and the most nuclei that the structure allows


class Assigner:
    """`heard` says whether a multiplet has a say in the counts."""

    def __init__(
        self,
        result: Result,
        medium: Medium,
        substances: Substances,
        structure: Structure | None,
        heard: Callable[[Multiplet], bool],
    ) -> None:
        self._result, self._medium, self._substances, self._structure = result, medium, substances, structure
        self._nucleus, self._mhz = result.fid.axes[0].nucleus, result.fid.axes[0].reference_mhz
        self._heard, self._expected = heard, expected_of(medium, result.fid)
        self._lines = [row_multiplet(result.peaks, row) for row in range(len(result.peaks))]
        self._hz, self._error = result.peaks["x_hz"], partial(amplitude_error, result)

    def assignment(self) -> Assignment:
        lines = self._lines
        if self._nucleus == "13C":
            return self._of_carbons(lines)
        if self._nucleus in MOST_J_HZ and lines:
            return self._of_patterns()
        nucleus = amplitude_of_nucleus(np.array([one.amplitude for one in lines if self._heard(one)]))
        counted = [replace(one, count=round(abs(one.amplitude) / nucleus)) for one in lines]
        return Assignment(counted, nucleus, [], self._medium.named, self._total(self._medium.named))

    def _of_carbons(self, lines: list[Multiplet]) -> Assignment:
        matches = solvent_matches(lines, self._expected, self._mhz, carbon=True)
        taken = [line for match in matches for line in match.parts]
        own = resolved_lines([line for line in lines if line not in taken], self._mhz)
        own = with_large_couplings(own, self._nucleus, self._structure, self._error)
        matches, solvents = self._with_impurities(own, matches), self._solvents(matches)
        found, total = marked(own, dict(enumerate(matches))), self._total(solvents)
        counted = [one.origin not in _ADDED and self._heard(one) for one in found]
        found, usual = counted_carbons(found, np.array([*map(self._error, found)]), counted, self._mhz, total)
        return Assignment(found, usual, [], solvents, total)

    def _of_patterns(self) -> Assignment:
        finder = PatternFinder(self._result, self._expected, self._structure)
        clusters = finder.clusters()
        # A cluster holds whole nuclei however it is taken apart, so a first scale can help to take it apart.
        clear = [one for one in clusters if not finder.is_near(one.rows, self._expected)] or clusters
        sums, centres_hz = np.array([(finder.amplitude(one), np.median(self._hz[one.rows])) for one in clear]).T
        sample = replace(self._sample(self._medium.named), structure=None, total=None)
        first = counts_of_sums(sums, centres_hz, sample, SPREAD)  # any of them may hold an impurity
        each = zip(clear, np.abs(sums).tolist(), first.counts.tolist(), strict=True)
        own = {one: size / count for one, size, count in each if count and not first.even}
        clusters = [piece for one in clusters for piece in finder.read(one, own.get(one, first.nucleus))]
        found, even = self._counted(clusters, finder.most_j_hz)
        # The counts tell how each cluster responds. Where the first scale was off, its patterns are looked for again.
        scales = [found.nucleus if even else _own_scale(one, found) for one in clusters]
        rescaled: list[Cluster] = []
        for one, scale in zip(clusters, scales, strict=True):
            stale = abs(np.log(scale / one.nucleus)) > SPREAD
            rescaled += finder.read(one, scale) if stale else [replace(one, nucleus=scale)]
        found, _ = self._counted(rescaled, finder.most_j_hz)
        if self._nucleus != "1H":
            return found
        return replace(
            found,
            multiplets=[
                trimmed(self._result.peaks, one) for one in plausible(found.multiplets, self._mhz, self._structure)
            ],
        )

    def _counted(self, clusters: Sequence[Cluster], most_j_hz: float) -> tuple[Assignment, bool]:
        """And whether all nuclei respond alike. Known substances are given back to the compound while that pays."""
        parts = [part for one in clusters for part in one.parts]
        first = solvent_matches(parts, self._expected, self._mhz, carbon=False)
        first += covered_singlets(parts, self._lines, self._expected, first)
        matches = dict(enumerate(self._with_impurities(parts, first)))
        rows = self._rows(clusters, matches, most_j_hz)
        sizes = [abs(one.amplitude) for one in rows if one.origin not in _ADDED and self._heard(one)]
        usual = usual_integral(np.array(sizes or [abs(one.amplitude) for one in rows]) + 1e-300)
        found, counts = self._with_counts(rows, matches, usual)
        while True:
            trials = []
            for number, match in matches.items():
                size = max(abs(part.amplitude) for part in match.parts) / counts.nucleus
                beyond = size < MINOR or (size > _MOST_NUCLEI and match.origin in _ADDED)
                if match.penalty <= BY_SHAPE or (beyond and counts.counts.any()):
                    continue
                fewer = {other: one for other, one in matches.items() if other != number}
                trial, other = self._with_counts(self._rows(clusters, fewer, most_j_hz), fewer, usual)
                held = sum(one.count for one in trial.multiplets if one.gap_hz(match.parts[0]) <= 0)
                methyl = held in (3, 6, 9) and match.parts[0].width_hz < broad_from_hz(rows) / 2
                gain = (
                    counts.cost - other.cost + match.penalty + _METHYL_FOR_WATER * (methyl and match.origin == "water")
                )
                trials += [(gain, fewer, trial, other)] * (held > 0 and gain > 0)
            if not trials:
                return found, counts.even
            _, matches, found, counts = max(trials, key=lambda each: each[0])

    def _rows(self, clusters: Sequence[Cluster], matches: dict[int, Match], most_j_hz: float) -> list[Multiplet]:
        named, rows, major = marked([part for one in clusters for part in one.parts], matches), [], []
        named = with_large_couplings(named, self._nucleus, self._structure, self._error)
        for cluster in clusters:
            if own := [part for part in named if part.rows[0] in cluster.family]:
                rows += (new := merged_parts(own, cluster.nucleus, most_j_hz))
                major += [abs(one.amplitude) > max(MINOR * cluster.nucleus, self._error(one)) for one in new]
        return joined_overlaps(rows, major, 0)

    def _with_counts(self, rows: list[Multiplet], matches: dict[int, Match], usual: float) -> tuple[Assignment, Counts]:
        solvents = self._solvents([*matches.values()])
        sample, total = self._sample(solvents), self._total(solvents)
        own = [one for one in rows if not one.origin and self._heard(one)]
        counts = CountModel(own, np.array([*map(self._error, own)]), usual, sample).best()
        each = zip(own, counts.counts.tolist(), counts.unsure.tolist(), strict=True)
        counted = [replace(one, count=count, unsure_count=unsure) for one, count, unsure in each]
        if total:
            total = total[0], min(total[1], total[0] + sum(one.count for one in counted if may_exchange(one, sample)))
        rest = [one for one in rows if one not in own]
        return Assignment(counted + rest, counts.nucleus, [*matches.values()], solvents, total), counts

    def _with_impurities(self, parts: Sequence[Multiplet], matches: list[Match]) -> list[Match]:
        if not (solvents := self._solvents(matches)):
            return matches
        carbon = self._nucleus == "13C"
        return with_impurities(parts, matches, self._expected, self._substances, solvents[0], self._mhz, carbon)

    def _solvents(self, matches: Sequence[Match]) -> tuple[Solvent, ...]:
        """The named ones, unless none of them shows and another does."""
        seen = [one.solvent for one in matches if one.solvent and (one.origin == "solvent" or one.solvent.is_water)]
        others = tuple(one for one in self._medium.others if one in seen)
        unseen = self._nucleus == "13C" and any(one.is_water for one in self._medium.named)
        return self._medium.named if unseen or not others or any(one in seen for one in self._medium.named) else others

    def _sample(self, solvents: Sequence[Solvent]) -> Sample:
        fid, aqueous = self._result.fid, any(one.is_water for one in solvents)
        presaturation_ppm, total = fid.acquisition.presaturation_ppm, self._total(solvents)
        return Sample(self._nucleus, self._mhz, presaturation_ppm, saturation_of(fid), aqueous, self._structure, total)

    def _total(self, solvents: Sequence[Solvent]) -> tuple[int, int] | None:
        total = self._structure.nuclei(self._nucleus) if self._structure else None
        exchanged = total and self._nucleus == "1H" and any(one.exchanges for one in solvents)
        return (total[0], total[0]) if total and exchanged else total


def _own_scale(cluster: Cluster, found: Assignment) -> float:
    """The amplitude of one nucleus in this cluster."""
    own = [one for one in found.multiplets if one.count and np.isin(one.rows, cluster.family).any()]
    return sum(abs(one.amplitude) for one in own) / sum(one.count for one in own) if own else found.nucleus
