"""Couplings to fluorine and phosphorus, which set the parts of one multiplet far apart."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import comb, hypot

import numpy as np

from nmrfit.model.structure import HeteroCoupling, Structure
from nmrfit.multiplets.multiplet import Coupling, Multiplet, merged

# Those that are looked for with no structure: CHF2, CF2 and CF3. Three or four lines in ratio are seldom chance.
_PLAIN = (
    HeteroCoupling("1H", 2, 48, 82),
    HeteroCoupling("13C", 2, 230, 300),
    HeteroCoupling("13C", 2, 18, 35),
    HeteroCoupling("13C", 3, 250, 330),
    HeteroCoupling("13C", 3, 27, 50),
    HeteroCoupling("13C", 3, 3, 7),
    HeteroCoupling("19F", 1, 68, 78),
)
_RATIO_SPREAD = 0.08  # of the lines' amplitudes about their binomial shares, beside noise
_MOST_MISFIT = 6.0  # the χ² of each line
_LOST_SNR = 6.0  # the outer lines of a quartet may be missing if they would be weaker than this
_FLUOROARENE_PPM, _FLUOROARENE_HZ = (140.0, 170.0), (232.0, 262.0)
_GEMINAL_FLUORINE_HZ = (42.0, 58.0)
_FARTHEST_HZ = 1300.0

Error = Callable[[Multiplet], float]  # of its amplitude


def with_large_couplings(
    found: Sequence[Multiplet], nucleus: str, structure: Structure | None, error: Error
) -> list[Multiplet]:
    """Each coupling of the structure joins the set of like multiplets that fits it best, if there is one."""
    found = list(found)
    wanted = [one for one in (structure.couplings if structure else _PLAIN) if one.nucleus == nucleus]
    # Only like multiplets are joined, so the smaller couplings come first; but a quartet before a doublet within it.
    for coupling in sorted(wanted, key=lambda one: (one.least_hz > 100, -one.neighbours, one.most_hz)):
        while sets := list(_sets(found, coupling, error, may_lack_ends=structure is not None)):
            _, lines, j_hz = min(sets, key=lambda each: each[0])
            found = [one for one in found if one not in lines] + [_joined(lines, j_hz, coupling.neighbours)]
            if structure:
                break
    return found


def apparent_doublet(found: Sequence[Multiplet], nucleus: str, mhz: float, unit: float, error: Error) -> str:
    """Two rows that look like the halves of a large coupling, in words; empty if there are none."""
    own, reach_hz = [one for one in found if one.count], (0.0, _FARTHEST_HZ)
    if nucleus == "13C":
        own = [one for one in own if _FLUOROARENE_PPM[0] < one.centre_hz / mhz < _FLUOROARENE_PPM[1]]
        reach_hz = _FLUOROARENE_HZ
    elif nucleus == "1H" and len(odd := [one for one in own if one.count % 2]) == 2 < len(own) - 1:
        own, reach_hz = odd, _GEMINAL_FLUORINE_HZ  # the halves may have doubled every other count
    elif nucleus == "1H":
        own = [one for one in found if _is_half(one, unit)]
    if not (sets := list(_sets(own, HeteroCoupling(nucleus, 1, *reach_hz), error, may_lack_ends=False))):
        return ""
    _, (lower, upper), j_hz = min(sets, key=lambda each: each[0])
    return f"{upper.centre_hz / mhz:.2f} and {lower.centre_hz / mhz:.2f} ppm look like one doublet, J = {j_hz:.0f} Hz"


def _is_half(one: Multiplet, unit: float) -> bool:
    return (
        not one.origin
        and min(abs(one.amplitude / unit / half - 1) for half in (0.5, 1.5)) < _RATIO_SPREAD * 2
        and (one.unsure_count or not one.count)
    )


def _sets(
    found: Sequence[Multiplet], coupling: HeteroCoupling, error: Error, may_lack_ends: bool
) -> Iterator[tuple[float, list[Multiplet], float]]:
    """Like multiplets, evenly spaced and in binomial ratio: a cost that favours strong ones, the set, and its J."""
    own = sorted((one for one in found if not one.origin and one.couplings is not None), key=lambda one: one.centre_hz)
    count = coupling.neighbours
    shares = np.array([comb(count, step) for step in range(count + 1)]) / 2**count
    for lower, upper in combinations(own, 2):
        j_hz = upper.centre_hz - lower.centre_hz
        if not (coupling.least_hz <= j_hz <= coupling.most_hz and _are_alike(lower, upper)):
            continue
        whole = (lower.amplitude + upper.amplitude) / shares[count // 2 : count // 2 + 2].sum()
        lines, misfits = [], []
        for step, share in enumerate(shares.tolist()):
            hz = lower.centre_hz + (step - count // 2) * j_hz
            slack_hz = min(0.3 + lower.width_hz / 4 + 0.003 * j_hz, j_hz / 8)
            near = [one for one in own if abs(one.centre_hz - hz) < slack_hz + 3 * one.centre_error_hz]
            if near := [one for one in near if _are_alike(lower, one) and one not in lines]:
                lines.append(line := max(near, key=lambda one: abs(one.amplitude)))
                misfits.append(
                    (line.amplitude - whole * share) / hypot(_RATIO_SPREAD * whole * share, error(line), 1e-99)
                )
            elif not (may_lack_ends and step in (0, count) and abs(whole) * share < _LOST_SNR * error(lower)):
                break
        else:
            if np.max(np.square(misfits)) < _MOST_MISFIT:
                yield float(np.sum(np.square(misfits)) - 3 * np.log(abs(whole)) - 6 * len(lines)), lines, j_hz


def _are_alike(first: Multiplet, second: Multiplet) -> bool:
    pairs = zip(first.couplings or (), second.couplings or (), strict=False)
    return (
        first.amplitude * second.amplitude > 0
        and first.neighbours == second.neighbours
        and all(a.is_like(b) for a, b in pairs)
        and max(first.width_hz, second.width_hz) < 2 * min(first.width_hz, second.width_hz) + 1
    )


def _joined(lines: Sequence[Multiplet], j_hz: float, neighbours: int) -> Multiplet:
    *_, second, tallest = sorted(lines, key=lambda one: abs(one.amplitude))
    if len(lines) == neighbours + 1 or neighbours % 2 == 0:
        centre_hz = (lines[0].centre_hz + lines[-1].centre_hz) / 2 if len(lines) > neighbours else tallest.centre_hz
    else:
        centre_hz = (second.centre_hz + tallest.centre_hz) / 2
    large = Coupling(j_hz, hypot(second.centre_error_hz, tallest.centre_error_hz), neighbours)
    couplings = tuple(sorted((large, *(tallest.couplings or ())), key=lambda one: -one.j_hz))
    return replace(merged(lines), centre_hz=centre_hz, couplings=couplings)
