"""Signals that look like a known substance. Whether they are, or are the compound's, the counting decides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.model.solvents import Resonance, Solvent
from nmrfit.multiplets.multiplet import Multiplet, merged
from nmrfit.multiplets.substances.expected import Expected, deuterium_multiplet

# What it costs to take signals for a known substance, as twice the negative log of its odds. As the compound's, a
# signal with a whole count costs about −3, and one with a fraction about 10.
BY_SHAPE, _BY_SHIFT = -25.0, -8.0
IMPURITY = 4.0
_SHARP = 0.7  # of the lines round it: a solvent has no small couplings to widen its line
_LONE_HZ = 2.5
_WIDEST_WATER_HZ = 30.0  # a broader hump is as likely the compound's
_SUPPRESSED_PPM = 0.1  # the remains of suppressed water reach this far
_ISOTOPOMER, _ISOTOPOMER_WITHIN_PPM = 0.05, 0.04  # at most this share of the solvent
_SATELLITE, _SATELLITE_HZ = 0.025, 45.0  # of a solvent's carbon, from the carbon beside it


@dataclass(frozen=True, slots=True, eq=False)
class Match:
    origin: str
    signals: list[list[Multiplet]]  # the parts of each
    penalty: float
    solvent: Solvent | None = None  # that it shows to be there
    amplitude_of_one: float = 0.0  # of one nucleus of an impurity
    hidden: tuple[tuple[Multiplet, float], ...] = ()  # parts of the compound, and how much of each is really this

    @property
    def parts(self) -> list[Multiplet]:
        return [part for signal in self.signals for part in signal]


def solvent_matches(parts: Sequence[Multiplet], expected: Sequence[Expected], mhz: float, carbon: bool) -> list[Match]:
    """Of solvent, water and reference."""
    matches: list[Match] = []
    for one in expected:
        if one.origin == "reference" and (first := next((m for m in matches if m.origin == "solvent"), None)):
            one = replace(one, hz=offset_hz(first, expected, mhz), within_hz=0.6 * one.within_hz)
        found = members(parts, one, carbon)
        if one.origin == "water" and one.solvent and one.solvent.is_water:
            found += _suppressed([part for part in parts if part not in found], found, one, mhz)
        if found and carbon:
            minor = _minor_forms([part for part in parts if part not in found], found, one.split, mhz)
            found += [part for part in parts if part not in found and (part in minor or _is_tail(part, found))]
        if found:
            matches.append(Match(one.origin, [found], _penalty(found, one), one.solvent))
            parts = [part for part in parts if part not in found]
    return matches


def covered_singlets(
    parts: Sequence[Multiplet], lines: Sequence[Multiplet], expected: Sequence[Expected], found: Sequence[Match]
) -> list[Match]:
    """A solvent's singlet in an m whose patterns did not part it. Of the fit's `lines` there, it is the sharp one."""
    matches = []
    for one in expected:
        if (
            one.origin != "solvent"
            or one.split.deuterons
            or any(match.solvent == one.solvent and match.origin == "solvent" for match in found)
        ):
            continue
        near = [line for line in lines if abs(line.centre_hz - one.hz) < one.within_hz and line.amplitude > 0]
        if len(near) > 2:
            line = max(near, key=lambda line: line.height)
            hosts = [part for part in parts if part.gap_hz(line) < 0 and part.amplitude > line.amplitude]
            host = max(hosts, key=lambda part: part.amplitude, default=line)
            if host.couplings is None and line.width_hz < _SHARP * np.median(
                [each.width_hz for each in near if each is not line]
            ):
                matches.append(Match("solvent", [[line]], _BY_SHIFT / 2, one.solvent, hidden=((host, line.amplitude),)))
    return matches


def offset_hz(match: Match, expected: Sequence[Expected], mhz: float) -> float:
    """How far a solvent or the reference lies from its listed shift."""
    centre_hz = merged(match.parts).centre_hz
    return min((centre_hz - one.split.ppm * mhz for one in expected if one.origin == match.origin), key=abs)


def marked(parts: Sequence[Multiplet], matches: dict[int, Match]) -> list[Multiplet]:
    """With `origin` set, and the lines of a solvent's signal as one."""
    taken = {part for match in matches.values() for part in match.parts}
    less = dict(pair for match in matches.values() for pair in match.hidden)
    own = [replace(one, origin="", amplitude=one.amplitude - less.get(one, 0)) for one in parts if one not in taken]
    for match in matches.values():
        own += [replace(one[0] if len(one) == 1 else merged(one), origin=match.origin) for one in match.signals]
    return own


def members(parts: Sequence[Multiplet], expected: Expected, carbon: bool) -> list[Multiplet]:
    """The parts that make up this signal; none where it is not seen."""
    fitted = [part for part in parts if part.origin == expected.origin]
    if fitted := [part for part in fitted if abs(part.centre_hz - expected.hz) <= 1.5 * expected.within_hz]:
        return [max(fitted, key=lambda part: part.amplitude)]
    free = [part for part in parts if not part.origin and (carbon or part.amplitude > 0)]
    split = expected.split
    if split.deuterons and (lines := deuterium_multiplet(free, split, expected.hz, expected.within_hz)):
        return lines
    near = [part for part in free if abs(part.centre_hz - expected.hz) <= expected.within_hz and part.amplitude]
    if split.deuterons:  # with no line of it resolved
        span_hz = 2 * split.deuterons * split.j_hz
        near = [one for one in near if not one.couplings and span_hz / 2 < one.high_hz - one.low_hz < 2 * span_hz]
        near *= not carbon
    else:
        near = [part for part in near if part.couplings == () or _is_lone_line(part)]

    if expected.origin == "reference":  # it sets the scale for impurities, so a speck will not do
        near = [part for part in near if part.centre_error_hz < part.width_hz / 10]

    def likelihood(part: Multiplet) -> float:
        miss = 2 * (part.centre_hz - expected.hz) / expected.within_hz
        return float(np.log(abs(part.amplitude) if expected.origin == "water" else part.height)) - miss**2 / 2

    return [max(near, key=likelihood)] if near else []


def _is_lone_line(part: Multiplet) -> bool:
    """A strong line shows every error of the field, so its pattern may be unsure or split by less than its width."""
    return part.high_hz - part.low_hz <= max(2 * part.width_hz, _LONE_HZ)


def _is_tail(part: Multiplet, lines: Sequence[Multiplet]) -> bool:
    """The fit may spend a second row on the shape of a tall line."""
    return any(part.gap_hz(one) < one.width_hz / 2 and part.height < one.height for one in lines)


def _penalty(found: Sequence[Multiplet], expected: Expected) -> float:
    if expected.split.deuterons:
        return BY_SHAPE
    whole = merged(found)
    if expected.solvent and expected.solvent.is_water:
        return _BY_SHIFT
    if expected.origin == "water" and whole.width_hz > _WIDEST_WATER_HZ:
        return IMPURITY
    return _BY_SHIFT + (2 * (whole.centre_hz - expected.hz) / expected.within_hz) ** 2


def _suppressed(parts: Sequence[Multiplet], found: list[Multiplet], water: Expected, mhz: float) -> list[Multiplet]:
    """The humps and spikes of either sign that suppression leaves beside the line of water."""
    centre_hz, reach_hz = found[0].centre_hz if found else water.hz, _SUPPRESSED_PPM * mhz
    unsplit = [part for part in parts if not part.couplings or part.amplitude < 0]
    return [part for part in unsplit if abs(part.centre_hz - centre_hz) < reach_hz + part.width_hz]


def _minor_forms(lines: Sequence[Multiplet], found: list[Multiplet], split: Resonance, mhz: float) -> list[Multiplet]:
    """The isotopomer of a solvent's carbon with a deuteron fewer; or its satellites, where it bears none."""
    whole = merged(found)
    weak = [
        one
        for one in lines
        if abs(one.amplitude) < (_ISOTOPOMER if split.deuterons else _SATELLITE) * abs(whole.amplitude)
    ]
    if not split.deuterons:
        return [one for one in weak if abs(one.centre_hz - whole.centre_hz) < _SATELLITE_HZ]
    hz, within_hz = whole.centre_hz + split.isotope_shift_ppm * mhz, _ISOTOPOMER_WITHIN_PPM * mhz
    if split.deuterons == 1:
        return [one for one in weak if abs(one.centre_hz - hz) < within_hz]
    # Its lines lie between the solvent's, which hide some. A lone line is the compound's, unless it is the outermost.
    steps = {one: (one.centre_hz - hz) / split.j_hz for one in weak}
    on = {one: round(step) for one, step in steps.items() if abs(step - round(step)) * split.j_hz < within_hz}
    on = {one: step for one, step in on.items() if abs(step) < split.deuterons}
    return list(on) if len(on) > 1 or split.deuterons - 1 in on.values() else []
