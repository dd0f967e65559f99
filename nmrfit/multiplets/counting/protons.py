"""The likeliest whole numbers for integrals that relaxation and presaturation have distorted.

An integral is its count, times the amplitude of a nucleus, times a response that depends on the kind of proton and on
how far the spectrum was from relaxed. All costs are twice the negative log of a probability.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import gcd

import numpy as np

from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.model.fid import Fid
from nmrfit.model.structure import Structure
from nmrfit.multiplets.multiplet import Multiplet, broad_from_hz

_COUNTS = np.arange(1, 61)
# From a quantitative spectrum to a hurried one: the saturation, and the spread of log integrals about its effect.
_REGIMES = np.array([(0, 0.035), (0, 0.075), (0.5, 0.08), (1, 0.11), (1.4, 0.14)])
_SLOW_T1_S, _QUICK_T1_S = 4.0, 1.2  # of a methine and a methylene in a small molecule
_UNKNOWN_SATURATION, _EACH_SATURATION = 0.2, 3.5  # where the delay is not known; the cost of being off by 1
# The log response at a saturation of 1. A proton relaxes through its nearest neighbours, so a methylene is quickest.
_SINGLET, _METHYL, _UNKNOWN_ONE, _METHINE, _AROMATIC = -0.1, -0.05, -0.21, -0.42, -0.5
_GEMINAL_HZ, _AROMATIC_PPM = 10.5, 5.8
_PRESATURATED, _PRESATURATED_PPM = 2.0, 0.18  # the loss in the log at the irradiated shift, and its half width
_OUTLIERS, _OUTLIER_SPREAD, _BROAD_SPREAD = 0.02, 0.35, 0.15
_STRAY, _STRAY_NUCLEI, _LEAST_STRAY = 0.15, 0.18, 1e-4  # the density of log integrals that count nothing, and its knee
_FULL_WEIGHT = 0.2  # an integral of this share of a usual one bears on the scale in full
_RARE = 0.03  # the odds of a count that no group of equivalent protons has
_UNPAIRED = 4.0  # for counts that a shared coupling contradicts
_CONTRADICTED, _EACH_NUCLEUS = 14.0, 0.7  # for a total that is not the structure's: clear integrals outweigh it
_RIVAL = 2.5  # other counts that cost less than this more make one unsure
_MISSED = (0.3, 0.45)  # and so does a log integral this far off, without a structure and with one
_STARTS = 6


@dataclass(frozen=True, slots=True)
class Sample:
    """What bears on the counts, beside the multiplets."""

    nucleus: str = ""
    mhz: float = 1.0
    presaturation_ppm: float | None = None
    saturation: float = 0.0  # that the acquisition suggests
    aqueous: bool = False
    structure: Structure | None = None
    total: tuple[int, int] | None = None  # the fewest and the most nuclei that the structure allows in this solvent


@dataclass(frozen=True, slots=True, eq=False)
class Counts:
    cost: float
    counts: Index
    unsure: Mask
    nucleus: float  # the amplitude of a usual one
    even: bool  # whether all nuclei respond alike


class CountModel:
    """`usual` is a usual integral, and `errors` are those of the amplitudes."""

    def __init__(self, found: Sequence[Multiplet], errors: Real, usual: float, sample: Sample) -> None:
        self._sample, self._sizes = sample, np.array([abs(one.amplitude) + 1e-300 for one in found])
        self._kept = np.flatnonzero(self._sizes > usual / 50)
        own, sizes, broad_hz = [found[at] for at in self._kept.tolist()], self._sizes[self._kept], broad_from_hz(found)
        self._pairs = _coupled_pairs(own, sizes > _FULL_WEIGHT * usual)
        self._exchanging = np.array([may_exchange(one, sample) for one in own], dtype=bool)
        self._weights = np.minimum(sizes / (_FULL_WEIGHT * usual), 1) ** 2
        broad = np.array([one.width_hz > broad_hz for one in own], dtype=bool)
        kinds = [_kind(one, is_broad, sample) for one, is_broad in zip(own, broad, strict=True)]
        priors, responses = np.array(kinds).reshape(-1, 2, len(_COUNTS)).transpose(1, 0, 2)
        away_ppm = np.array([one.centre_hz / sample.mhz for one in own]) - (sample.presaturation_ppm or np.inf)
        lost = _PRESATURATED / (1 + (away_ppm / _PRESATURATED_PPM) ** 2) ** 1.5
        extra = np.sqrt(
            np.fmin(errors[self._kept] / sizes, 0.3) ** 2 + (_BROAD_SPREAD * broad) ** 2 + (0.7 * lost) ** 2
        )

        saturations, spreads = _REGIMES.T
        odds = _EACH_SATURATION * np.abs(saturations - sample.saturation) + (spreads == _REGIMES[1, 1])
        # Beside a presaturation an integral allows any count, and only a pattern shows that it is not water.
        self._blind = (lost > _PRESATURATED / 2) & np.array([one.couplings == () for one in own], dtype=bool)
        regimes = np.column_stack([saturations * (sample.nucleus == "1H"), spreads, odds])
        scales = np.arange(np.log(usual / 20), np.log(2 * min(sizes.max(initial=usual), 30 * usual)), 0.03)
        self._regimes, self._scales = np.repeat(regimes, len(scales), axis=0), np.tile(scales, len(regimes))
        nuclei = (np.log(sizes) - self._scales[:, None]).astype(np.float32)  # (grid, multiplets), as logs
        self._spreads = np.hypot(self._regimes[:, 1:2], extra).astype(np.float32)[..., None]
        # One proton with no pattern may be a methine or half a methylene.
        either = self._regimes[:, :1, None] * (responses == _UNKNOWN_ONE) * _METHINE / 2
        self._spreads = np.hypot(self._spreads, either.astype(np.float32))
        self._misses = np.minimum(nuclei + lost, np.log(_COUNTS[-1]))[..., None] - np.log(_COUNTS)
        self._misses = (self._misses - self._regimes[:, :1, None] * responses).astype(np.float32)
        wide = np.hypot(self._spreads, np.float32(_OUTLIER_SPREAD))
        each = (1 - _OUTLIERS) * _normal(self._misses, self._spreads) + _OUTLIERS * _normal(self._misses, wide)
        stray = _STRAY / (1 + (np.exp(nuclei) / _STRAY_NUCLEI) ** 3) + _LEAST_STRAY / (1 + np.exp(nuclei))
        stray += np.exp(-((sizes / np.fmax(errors[self._kept], sizes / 20)) ** 2) / 4)  # it may be nothing at all
        costs = -2 * np.log(np.concatenate([stray[..., None], each * priors.astype(np.float32)], axis=2) + 1e-30)
        least = costs.min(axis=2, keepdims=True)
        # A weak signal says little of the scale, but is no easier to count for that.
        self._costs = costs - (1 - self._weights[:, None]).astype(np.float32) * least  # (grid, multiplets, 1 + counts)

    def best(self) -> Counts:
        trials = self._costs.argmin(axis=2)
        first = self._costs.min(axis=2).sum(axis=1) + self._regimes[:, 2] + self._joint(trials)
        starts = list(dict.fromkeys(tuple(trials[at].tolist()) for at in first.argsort()))[:_STARTS]
        tried: dict[tuple[int, ...], tuple[float, int]] = {}
        for start in starts:
            self._descend(np.array(start, dtype=np.intp), tried)
        chosen = min(tried, key=tried.__getitem__)
        (cost, at), counts = tried[chosen], np.array(chosen, dtype=np.intp)
        misses, spreads = (one[at, np.arange(len(counts)), counts - 1] for one in (self._misses, self._spreads))
        unsure = (counts > 0) & (np.abs(misses) > np.maximum(3 * spreads, _MISSED[bool(self._sample.total)]))
        for other, (other_cost, _) in tried.items():
            if other_cost < cost + _RIVAL and np.any(np.multiply(other, counts.sum()) != counts * sum(other)):
                unsure |= counts != other
        weights = (counts > 0) * self._weights / spreads**2 * np.exp(-((misses / spreads) ** 2) / 16)
        logs = np.log(self._sizes[self._kept] / np.maximum(counts, 1))
        weights *= logs < self._scales[at] + 1
        nucleus = float(np.exp(weights @ logs / weights.sum() if weights.sum() > 0 else self._scales[at]))
        unsure |= (counts > 0) & self._blind | (counts > 1) & (logs > np.log(nucleus) + _MISSED[0])
        whole, flags = np.zeros(len(self._sizes), dtype=np.intp), np.zeros(len(self._sizes), dtype=bool)
        whole[self._kept], flags[self._kept] = counts, unsure
        beyond = whole == _COUNTS[-1]
        whole[beyond] = np.rint(self._sizes[beyond] / nucleus)
        return Counts(cost, whole, flags, nucleus, not self._regimes[at, 0])

    def _descend(self, counts: Index, tried: dict[tuple[int, ...], tuple[float, int]]) -> None:
        """Changes one count by one at a time, each time at the best scale and regime, while that lowers the cost."""
        table, own = self._costs, np.arange(len(counts))
        places = np.r_[own, own]
        while True:
            here = table[:, own, counts]
            moved = np.clip(counts[places] + np.repeat([-1, 1], len(own)), 0, len(_COUNTS))
            trials = np.tile(counts, (len(places) + 1, 1))
            trials[np.arange(len(places)) + 1, places] = moved
            changes = np.column_stack([np.zeros(len(table)), table[:, places, moved] - here[:, places]])
            costs = changes + (here.sum(axis=1) + self._regimes[:, 2])[:, None]
            totals = costs.min(axis=0) + self._joint(trials)
            values = zip(totals.tolist(), costs.argmin(axis=0).tolist(), strict=True)
            tried.update(zip(map(tuple, trials.tolist()), values, strict=True))
            if totals.min() > totals[0] - 1e-3:
                return
            counts = trials[totals.argmin()]

    def _joint(self, trials: Index) -> Real:
        """Of sets of counts (sets, multiplets): what shared couplings and the structure have against each."""
        costs = np.zeros(len(trials))
        for first, first_neighbours, second, second_neighbours in self._pairs:
            # Both ends count the same pairs of coupled nuclei, and each holds whole sets of the other's neighbours.
            own, other = trials[:, first], trials[:, second]
            unequal, broken = own * first_neighbours != other * second_neighbours, other % first_neighbours > 0
            costs += _UNPAIRED * (unequal | broken)
        if self._sample.total:
            (fewest, most), total = self._sample.total, trials.sum(axis=1)
            off = np.abs(total - total.clip(fewest, np.minimum(most, fewest + trials @ self._exchanging)))
            unseen = np.clip(most - total, 0, min(most - fewest, 3)) * (not self._sample.aqueous)
            costs += _CONTRADICTED * (off > 0) + _EACH_NUCLEUS * (off + unseen)
        return costs


def counts_of_sums(amplitudes: Real, centres_hz: Real, sample: Sample, spread: float = 0.0) -> Counts:
    """Of integrals whose patterns are not known. There is one at least. `spread` is their relative error."""
    each = zip(amplitudes.tolist(), centres_hz.tolist(), strict=True)
    found = [Multiplet(np.zeros(1, dtype=np.intp), size, 0, hz, 0, hz, hz, 0, None) for size, hz in each]
    return CountModel(found, spread * np.abs(amplitudes), usual_integral(np.abs(amplitudes) + 1e-300), sample).best()


def amplitude_of_nucleus(amplitudes: Real) -> float:
    """The likeliest one for integrals of which nothing else is known; 1 where there is no signal."""
    sizes = amplitudes[np.isfinite(amplitudes) & (amplitudes != 0)]
    return counts_of_sums(sizes, 0 * sizes, Sample()).nucleus if len(sizes) else 1.0


def saturation_of(fid: Fid) -> float:
    """How much a methine may lose against a methylene between the scans, on the scale of the regimes."""
    run, axis = fid.acquisition, fid.axes[0]
    if run.relaxation_delay_s is None or run.pulse_angle_deg is None:
        return _UNKNOWN_SATURATION
    left = np.exp(-(run.relaxation_delay_s + axis.points / axis.sweep_hz) / np.array([_SLOW_T1_S, _QUICK_T1_S]))
    slow, quick = (1 - left) / (1 - left * np.cos(np.radians(run.pulse_angle_deg)) + 1e-12)
    return float(np.clip(np.log(slow / quick) / _METHINE, 0, _REGIMES[-1, 0]))


def may_exchange(one: Multiplet, sample: Sample) -> bool:
    """In water only amides and the like survive. Elsewhere an OH or NH has few couplings."""
    return one.centre_hz > _AROMATIC_PPM * sample.mhz or not (sample.aqueous or sum(one.neighbours) > 3)


def usual_integral(sizes: Real) -> float:
    """The integral below which a quarter of the signal lies. The largest is capped, for it may be a solvent."""
    ranked = np.sort(sizes)
    capped = np.minimum(ranked, max(3 * ranked[-min(len(ranked), 2)], ranked[-1] / 30))
    return float(capped[np.searchsorted(np.cumsum(capped), capped.sum() / 4)])


def _normal(misses: Real, spreads: Real) -> Real:
    return np.exp(-((misses / spreads) ** 2) / 2) / (spreads * np.float32(np.sqrt(2 * np.pi)))


def _kind(one: Multiplet, broad: bool, sample: Sample) -> tuple[Real, Real]:
    """For each count, its probability and the log response at a saturation of 1."""
    methyls, j_hz, ppm = _COUNTS % 3 == 0, [each.j_hz for each in one.couplings or ()], one.centre_hz / sample.mhz
    prior = np.where(methyls & (sample.nucleus != "31P"), 2.5, 1.0 + 0.5 * (_COUNTS == 2)) / _COUNTS ** max(
        len(j_hz) + 1.0, 2.0
    )
    equivalent = one.couplings is not None and not broad
    response = (
        np.where(methyls | (not equivalent), _METHYL, 0.0) if j_hz or not equivalent else _SINGLET + 0.0 * _COUNTS
    )
    response[0] = _UNKNOWN_ONE
    if sample.nucleus == "1H":
        if equivalent:
            prior *= np.where(methyls | (_COUNTS <= 2), 1, np.where(_COUNTS % 4 == 0, 0.5, _RARE))
            if (ppm < 2.7 and not j_hz) or (ppm < 1.5 and one.neighbours in ([1], [2]) and 5.8 < j_hz[0] < 7.9):
                prior *= np.where(methyls, 1, 0.1)
            elif ppm < 4.1 and not j_hz:  # as a rule a methyl on O or N
                prior *= np.where(methyls, 1, 0.3)
            elif ppm < 4.5 and len(j_hz) == 1 and one.neighbours != [1]:  # as a rule a methylene in a chain
                prior[1] *= 3
            prior[8] *= 1 + 2 * (not j_hz)  # tert-butyl, trimethylsilyl and trimethylammonium
            response[0] = 0 if ppm < 5 and len(j_hz) > 1 and j_hz[0] > _GEMINAL_HZ else _METHINE
        elif ppm < 1.1 and not broad:  # as a rule methyls that overlap
            prior *= np.where(methyls, 1, 0.3)
        elif ppm > 1.8 and one.high_hz - one.low_hz > _GEMINAL_HZ:  # too wide for a methyl at that shift
            prior[methyls] /= 2.5
        if ppm > _AROMATIC_PPM and not broad:
            response[:] = _AROMATIC
        if sample.structure and sample.structure.group_sizes:
            sizes = sample.structure.group_sizes
            prior *= np.where(np.isin(_COUNTS, [*sizes]) if equivalent else _COUNTS % gcd(*sizes) == 0, 1, _RARE)
    return prior / prior.sum(), response


def _coupled_pairs(found: Sequence[Multiplet], major: Mask) -> list[tuple[int, int, int, int]]:
    """Two multiplets that alone share a coupling, each with its number of neighbours."""
    ends = [(at, one) for at in np.flatnonzero(major).tolist() for one in found[at].couplings or ()]
    like = [(a, b) for a, b in combinations(ends, 2) if a[1].is_like(b[1])]
    seen = [end for pair in like for end in pair]
    return [
        (a[0], a[1].neighbours, b[0], b[1].neighbours)
        for a, b in like
        if a[0] != b[0] and seen.count(a) == seen.count(b) == 1
    ]
