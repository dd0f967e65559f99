"""Patterns that fit their lines but not the rest of the spectrum. A true coupling shows at both of its ends."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

from nmrfit.model.structure import Structure
from nmrfit.multiplets.multiplet import Coupling, Multiplet, merged

_SATURATED_PPM = 5.5  # below it lie the methylenes
_AROMATIC_PPM, _ORTHO_HZ = 7.0, 6.0
_GEMINAL_HZ = 11.0, 17.0
_LEAST_HZ = 2.0  # a smaller coupling may be lost in the width of the other end


def plausible(found: Sequence[Multiplet], mhz: float, structure: Structure | None) -> list[Multiplet]:
    """Of counted proton multiplets. Strongly coupled methylenes become an m, and an impossible doublet two singlets."""
    own = [one for one in found if one.count]
    hetero = bool(structure and (structure.fluorines or structure.phosphorus))
    unpaired = {one for one in own if not hetero and _unpaired(one, own)}
    # The protons of a methylene are seldom quite equivalent, and then many first-order patterns mimic them.
    # A coupling that nothing at all could share leads to another nucleus, or out of the spectrum.
    partners = len(unpaired) + sum(one.couplings is None for one in own) > 1
    doubted = {
        one
        for one in unpaired
        if partners
        and one.count > 1
        and one.count % 3
        and len(one.neighbours) > 1 + (one.centre_hz > _SATURATED_PPM * mhz)
    }
    singles = [one for one in own if one.count == 1 and one.centre_hz < _SATURATED_PPM * mhz]
    for pair in combinations(singles, 2):
        # Two protons this close that show no geminal coupling may be the inner lines of one methylene.
        largest_hz = max((each.j_hz for one in pair for each in one.couplings or ()), default=0)
        close = abs(pair[0].centre_hz - pair[1].centre_hz) < _GEMINAL_HZ[1] / 2
        if close and largest_hz < _GEMINAL_HZ[0] and any(one.couplings != () for one in pair):
            doubted.update(pair)
    # Where such methylenes are most of what a coupling can lead to, the splittings are means and not couplings.
    unread = [one for one in own if one in doubted or one.couplings is None]
    if 2 * sum(one.count for one in unread if one in doubted or one.mixed) > sum(one.count for one in unread):
        doubted |= {one for one in singles if not hetero and len(_unpaired(one, own, doubted)) > 1}
    # No aromatic proton has three ortho neighbours.
    aromatic = [one for one in own if one.count == 2 and one.centre_hz > _AROMATIC_PPM * mhz and not hetero]
    doubted |= {one for one in aromatic if sum(j.neighbours for j in one.couplings or () if j.j_hz > _ORTHO_HZ) > 2}
    rows = [replace(one, couplings=None) if one in doubted else one for one in found]
    rows = joined_overlaps(rows, [one in doubted for one in found], _GEMINAL_HZ[0] / 2)
    if structure and not hetero and 1 not in structure.methyl_neighbours:
        rows = [half for one in rows for half in (_as_singlets(one) if _is_two_methyls(one) else [one])]
    return joined_overlaps(rows, [one.count > 0 for one in rows], 0)


def joined_overlaps(found: Sequence[Multiplet], major: Sequence[bool], reach_hz: float) -> list[Multiplet]:
    """Two entries never describe the same lines, so those of the major ones that are an m and touch become one."""
    unsure = [
        one for one, counts in zip(found, major, strict=True) if counts and one.couplings is None and not one.origin
    ]
    joined: list[Multiplet] = []
    for one in sorted(unsure, key=lambda one: one.low_hz):
        joined.append(merged([joined.pop(), one]) if joined and joined[-1].gap_hz(one) < reach_hz else one)
    return [one for one in found if one not in unsure] + joined


def _unpaired(one: Multiplet, own: Sequence[Multiplet], doubted: Collection[Multiplet] = ()) -> list[Coupling]:
    others = [each for other in own if other is not one and other not in doubted for each in other.couplings or ()]
    return [each for each in one.couplings or () if each.j_hz > _LEAST_HZ and not any(map(each.is_like, others))]


def _is_two_methyls(one: Multiplet) -> bool:
    return one.neighbours == [1] and one.count > 0 and one.count % 6 == 0


def _as_singlets(doublet: Multiplet) -> list[Multiplet]:
    half = replace(doublet, amplitude=doublet.amplitude / 2, couplings=(), count=doublet.count // 2)
    lines_hz = doublet.low_hz + doublet.width_hz / 2, doublet.high_hz - doublet.width_hz / 2
    return [
        replace(half, centre_hz=hz, low_hz=hz - half.width_hz / 2, high_hz=hz + half.width_hz / 2) for hz in lines_hz
    ]
