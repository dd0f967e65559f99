"""The rows that a cluster's parts make: minor parts go to their hosts, and unsure ones are joined into an m."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nmrfit.model.table import PeakTable
from nmrfit.multiplets.multiplet import MINOR, SPREAD, Multiplet, merged

_WHOLE, _WHOLE_IN_A_CROWD = 2.5 * SPREAD, 1.25 * SPREAD  # how far a count may miss, as a share of itself
_GAP_HZ, _EMPTY = 12.0, 0.15  # a stretch this wide with fewer nuclei than this parts two signals
_LOW = 0.12  # of the larger lines of an m; and of a nucleus, that such lines may hold together
_FELT = 0.15  # a part that is lower than this share of another does not disturb its reading


def merged_parts(parts: Sequence[Multiplet], nucleus: float, most_j_hz: float) -> list[Multiplet]:
    """`nucleus` is the amplitude of one."""
    major, alone = _without_minor_parts(parts, MINOR * min(nucleus, max(abs(part.amplitude) for part in parts)))
    own = _joined(_doubted(major, nucleus), nucleus, most_j_hz)
    # A pattern is no surer than what was taken away from under it. Rival readings have had their say on each.
    unsure = [part for part in own if part.couplings is None and not part.fits]
    own = [replace(part, couplings=None) if any(_disturbs(one, part) for one in unsure) else part for part in own]
    return [part for part in major if part.origin] + _joined(own, nucleus, most_j_hz) + alone


def gaps_hz(peaks: PeakTable, rows: Sequence[Multiplet], nucleus: float) -> list[float]:
    """Where an m has next to nothing over a wide stretch, with whole nuclei on both sides and no other row across."""
    cuts_hz: list[float] = []
    for one in rows:
        own = one.rows[(peaks["x_hz"][one.rows] > one.low_hz) & (peaks["x_hz"][one.rows] < one.high_hz)]
        if one.couplings is not None or one.origin or len(own) < 2 or abs(one.amplitude) < 1.5 * nucleus:
            continue
        places_hz, widths_hz = np.arange(one.low_hz, one.high_hz + _GAP_HZ, _GAP_HZ / 24), peaks["x_lw_hz"][own]
        shares = 0.5 + np.arctan2(2 * (places_hz[:, None] - peaks["x_hz"][own]), np.nan_to_num(widths_hz)) / np.pi
        below = shares @ np.abs(peaks["amplitude"][own]) / nucleus
        across, total, before = below[24:] - below[:-24], np.abs(peaks["amplitude"][own]).sum() / nucleus, 0.0
        for at in np.flatnonzero((across[1:-1] < _EMPTY) & (across[1:-1] <= np.minimum(across[:-2], across[2:]))) + 13:
            sides = np.array([below[at] - before, total - below[at]])
            whole = np.abs(sides / np.maximum(np.rint(sides), 1) - 1).max() < _WHOLE
            if whole and not any(other.low_hz < places_hz[at] < other.high_hz for other in rows if other is not one):
                cuts_hz.append(float(places_hz[at]))
                before = below[at]
    return sorted(cuts_hz)


def trimmed(peaks: PeakTable, one: Multiplet) -> Multiplet:
    """An m of the compound, with its range drawn in past the low lines that impurities add at its ends."""
    own = one.rows[(peaks["x_hz"][one.rows] > one.low_hz) & (peaks["x_hz"][one.rows] < one.high_hz)]
    if one.couplings is not None or not one.count or len(own) < 3:
        return one
    hz, sizes, widths_hz = peaks["x_hz"][own], np.abs(peaks["amplitude"][own]), np.nan_to_num(peaks["x_lw_hz"][own])
    beyond = np.minimum((hz <= hz[:, None]) @ sizes, (hz >= hz[:, None]) @ sizes)
    kept = (sizes > _LOW * min(sizes.max(), abs(one.amplitude) / 4)) | (beyond > _LOW * abs(one.amplitude) / one.count)
    if not kept.any():
        return one
    low_hz, high_hz = (hz - widths_hz / 2)[kept].min(), (hz + widths_hz / 2)[kept].max()
    return replace(one, low_hz=max(one.low_hz, float(low_hz)), high_hz=min(one.high_hz, float(high_hz)))


def _joined(parts: Sequence[Multiplet], nucleus: float, most_j_hz: float) -> list[Multiplet]:
    """Unsure parts become one where they overlap, or where they are fractions within a coupling of each other."""
    unsure: list[Multiplet] = []
    for part in sorted((part for part in parts if part.couplings is None), key=lambda part: part.low_hz):
        reach_hz = 0 if all(_is_whole(one, nucleus, _WHOLE) for one in (part, *unsure[-1:])) else most_j_hz
        if unsure and unsure[-1].gap_hz(part) < reach_hz:
            unsure[-1] = merged([unsure[-1], part])
        else:
            unsure.append(part)
    return [part for part in parts if part.couplings is not None] + unsure


def _without_minor_parts(parts: Sequence[Multiplet], least: float) -> tuple[list[Multiplet], list[Multiplet]]:
    """The major parts, each with the minor ones that lie on it, and the minor ones that stand apart."""
    major, alone = [part for part in parts if part.origin or abs(part.amplitude) >= least], []
    for part in [part for part in parts if part not in major]:
        host = min(range(len(major)), key=lambda place: major[place].gap_hz(part))
        if part.couplings is None or major[host].gap_hz(part) < 2 * max(major[host].width_hz, part.width_hz):
            major[host] = major[host].taking_in(part)
        else:
            alone.append(part)
    return major, alone


def _doubted(parts: Sequence[Multiplet], nucleus: float) -> list[Multiplet]:
    """Enough patterns can mimic strongly coupled nuclei, but seldom in whole numbers. That gives them away."""
    foreign, parts = [one for one in parts if one.origin], [one for one in parts if not one.origin]
    crowds = [[one for one in parts if one is not part and _disturbs(one, part)] for part in parts]
    pieces = [part for part in parts if not _is_whole(part, nucleus, _WHOLE)]
    doubted = set(pieces if len(pieces) > 1 else ())
    # Water has a shape of its own, so a pattern that lies on it takes up some of its signal.
    clear = [part for part in parts if all(one.gap_hz(part) > 0 for one in foreign)]
    total = sum(abs(part.amplitude) for part in clear)
    if total > nucleus / 2 and not pieces:  # neighbours relax alike, so they are held to their own scale
        nucleus = total / sum(max(round(abs(part.amplitude) / nucleus), 1) for part in clear)
    for part, crowd in zip(parts, crowds, strict=True):
        if crowd and not _is_whole(part, nucleus, _WHOLE_IN_A_CROWD if part in clear else 1.25 * _WHOLE):
            doubted.add(part)
        # Single nuclei with the same couplings are a methylene, and this close they are strongly coupled.
        if any(_coupled_alike(part, one) and abs(part.amplitude + one.amplitude) < 2.5 * nucleus for one in crowd):
            doubted.add(part)
    return [replace(part, couplings=None, fits=False) if part in doubted else part for part in parts]


def _coupled_alike(first: Multiplet, second: Multiplet) -> bool:
    own, other = ([one.j_hz for one in part.couplings or () for _ in range(one.neighbours)] for part in (first, second))
    return len(own) == len(other) > 1 and all(abs(a - b) < first.width_hz / 2 for a, b in zip(own, other, strict=True))


def _disturbs(one: Multiplet, part: Multiplet) -> bool:
    outweighs = abs(one.amplitude) > 1.2 * abs(part.amplitude) and one.width_hz < 4 * part.width_hz
    return one.gap_hz(part) < part.width_hz and (outweighs or one.height > _FELT * part.height)


def _is_whole(part: Multiplet, nucleus: float, within: float) -> bool:
    count = abs(part.amplitude) / nucleus
    return abs(count / max(round(count), 1) - 1) <= within
