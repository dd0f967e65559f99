"""Known impurities: all of one's signals at their listed shifts, with their patterns and in their ratios."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.multiplets import pattern_name
from nmrfit.model.solvents import Impurity, Solvent, Substances
from nmrfit.multiplets.multiplet import Multiplet
from nmrfit.multiplets.substances.expected import Expected
from nmrfit.multiplets.substances.matches import IMPURITY, Match, offset_hz

_WITHIN_PPM, _CARBON_WITHIN_PPM = 0.02, 0.2  # tables are rounded, and shifts depend on the concentration
_REACH_HZ = 12.0  # the parts of an m lie this much further from its centre
_RATIO_WITHIN = 2.2  # a factor: small molecules relax slowly and unevenly
_MOST_HIDDEN = 0.4  # of a signal of the compound


def with_impurities(
    parts: Sequence[Multiplet],
    matches: list[Match],
    expected: Sequence[Expected],
    substances: Substances,
    solvent: Solvent,
    mhz: float,
    carbon: bool,
) -> list[Match]:
    """`matches` are those of solvent, water and reference, which also give the scale."""
    scale = next((one for origin in ("solvent", "reference") for one in matches if one.origin == origin), None)
    shift_hz = offset_hz(scale, expected, mhz) if scale else 0.0
    for impurity in substances.impurities:
        if not (listed_ppm := impurity.shifts_ppm("13C" if carbon else "1H", solvent)):
            continue
        others = [one for one in matches if not (impurity.reference and one.origin == "reference")]
        free = [part for part in parts if not any(part in one.parts for one in others)]
        places_hz = np.array(listed_ppm) * mhz + shift_hz
        if found := (_carbons if carbon else _protons)(free, impurity, places_hz.tolist(), mhz):
            penalty = (
                min(one.penalty for one in matches if one not in others) if len(others) < len(matches) else IMPURITY
            )
            origin = "reference" if impurity.reference else impurity.name
            matches = [*others, Match(origin, found.signals, penalty, None, found.amplitude_of_one, found.hidden)]
    return matches


def _protons(parts: Sequence[Multiplet], impurity: Impurity, places_hz: list[float], mhz: float) -> Match | None:
    """The first signal gives the amount. Up to half of the signals may lie under the compound's."""
    listed = zip(places_hz, impurity.patterns, strict=True)
    near = [[part for part in parts if _may_be(part, hz, pattern, mhz)] for hz, pattern in listed]
    for first in sorted(near[0], key=lambda part: -part.amplitude):
        one = first.amplitude / impurity.nuclei[0]
        signals, taken, hidden = [[first]], [first], []
        for hz, own, nuclei in zip(places_hz[1:], near[1:], impurity.nuclei[1:], strict=True):
            small = [part for part in own if part.amplitude < _RATIO_WITHIN * one * nuclei and part not in taken]
            hosts = [part for part in parts if part.low_hz - _REACH_HZ < hz < part.high_hz + _REACH_HZ]
            host = max(hosts, key=lambda part: part.amplitude, default=first)
            if 1 / _RATIO_WITHIN < sum(part.amplitude for part in small) / (one * nuclei) < _RATIO_WITHIN:
                signals, taken = [*signals, small], taken + small
            elif host not in taken and one * nuclei < _MOST_HIDDEN * host.amplitude:
                hidden.append((host, one * nuclei))
            elif not impurity.reference:
                break
        else:
            if 2 * len(hidden) <= len(places_hz) and len(signals) >= min(len(places_hz), 2):
                return Match(impurity.name, signals, IMPURITY, None, one, tuple(hidden))
    return None


def _may_be(part: Multiplet, hz: float, pattern: str, mhz: float) -> bool:
    if part.amplitude <= 0 or abs(part.centre_hz - hz) > _WITHIN_PPM * mhz + _REACH_HZ * (pattern == "m"):
        return False
    if part.couplings is None:
        return pattern != "s" or part.high_hz - part.low_hz < _REACH_HZ / 3
    return pattern in ("m", pattern_name(part.neighbours)) and (pattern != "s" or part.width_hz < _REACH_HZ / 3)


def _carbons(lines: Sequence[Multiplet], impurity: Impurity, places_hz: list[float], mhz: float) -> Match | None:
    """Of more than three, one may be too weak to see."""
    found = []
    for hz in places_hz:
        near = [one for one in lines if abs(one.centre_hz - hz) < _CARBON_WITHIN_PPM * mhz and not one.couplings]
        found += [min(near, key=lambda one: abs(one.centre_hz - hz))] if near else []
    if len(set(found)) < len(places_hz) - (len(places_hz) > 3):
        return None
    return Match(
        impurity.name, [[one] for one in dict.fromkeys(found)], IMPURITY, None, max(abs(one.amplitude) for one in found)
    )
