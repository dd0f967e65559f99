"""The rows that a cluster's parts make: minor parts go to their hosts, and unsure ones are joined into an m."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from nmrfit.multiplets.counting.protons import MINOR, SPREAD
from nmrfit.multiplets.multiplet import Multiplet, merged

_WHOLE, _WHOLE_IN_A_CROWD = 2.5 * SPREAD, 1.25 * SPREAD  # how far a count may miss, as a share of itself
_FELT = 0.15  # a part that is lower than this share of another does not disturb its reading


def merged_parts(parts: Sequence[Multiplet], nucleus: float, most_j_hz: float) -> list[Multiplet]:
    """`nucleus` is the amplitude of one."""
    major, alone = _without_minor_parts(parts, MINOR * min(nucleus, max(abs(part.amplitude) for part in parts)))
    own = _joined(_doubted(major, nucleus), nucleus, most_j_hz)
    # A pattern is no surer than what was taken away from under it. Rival readings have had their say on each.
    unsure = [part for part in own if part.couplings is None and not part.fits]
    own = [replace(part, couplings=None) if any(_disturbs(one, part) for one in unsure) else part for part in own]
    return [part for part in major if part.origin] + _joined(own, nucleus, most_j_hz) + alone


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
