"""The multiplets that are not the sample's: residual solvent, water and the reference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.model.axis import Axis
from nmrfit.model.solvents import Resonance, Solvent
from nmrfit.multiplets.counting.protons import SPREAD
from nmrfit.multiplets.multiplet import Multiplet, merged

# How far from its listed shift a signal is looked for. A vendor's scale is seldom off by more.
_WITHIN_PPM = {"1H": 0.06, "13C": 1.0}
_WATER_WITHIN_PPM = 0.15  # it moves with temperature and with the solute


@dataclass(frozen=True, slots=True)
class Expected:
    origin: str
    hz: float
    within_hz: float
    split: Resonance


def expected_of(solvent: Solvent | None, axis: Axis, slack: float = 1.0) -> list[Expected]:
    """Where each may lie, the solvent first. `slack` widens the search."""
    if axis.nucleus not in _WITHIN_PPM:
        return []
    within, listed = _WITHIN_PPM[axis.nucleus], []
    if solvent and solvent.water_ppm is None:
        listed += [("water", one, _WATER_WITHIN_PPM) for one in solvent.resonances(axis.nucleus)]
    elif solvent and solvent.water_ppm is not None:
        listed += [("solvent", one, within) for one in solvent.resonances(axis.nucleus)]
        listed += [("water", Resonance(solvent.water_ppm), _WATER_WITHIN_PPM)] * (axis.nucleus == "1H")
    listed += [("reference", Resonance(0.0), within)]
    mhz = axis.reference_mhz
    return [Expected(origin, one.ppm * mhz, slack * reach * mhz, one) for origin, one, reach in listed]


def marked(parts: Sequence[Multiplet], expected: Sequence[Expected], nucleus: float | None = None) -> list[Multiplet]:
    """With `origin` set, and the lines of a solvent's multiplet as one. `nucleus` is the amplitude of one, if known."""
    foreign = []
    for one in expected:
        if found := members(parts, one, nucleus):
            whole = found[0] if len(found) == 1 and not one.split.deuterons else merged(found)
            foreign.append(replace(whole, origin=one.origin))
            parts = [part for part in parts if part not in found]
    return [replace(part, origin="") for part in parts] + foreign  # the solvent's shape may have fitted twice


def members(parts: Sequence[Multiplet], expected: Expected, nucleus: float | None = None) -> list[Multiplet]:
    """The parts that make up this signal; none where it is not seen."""
    fitted = [part for part in parts if part.origin == expected.origin]
    if fitted := [part for part in fitted if abs(part.centre_hz - expected.hz) <= 1.5 * expected.within_hz]:
        return [max(fitted, key=lambda part: part.amplitude)]
    free = [part for part in parts if not part.origin and part.amplitude > 0]
    near = [part for part in free if abs(part.centre_hz - expected.hz) <= expected.within_hz]
    if expected.split.deuterons:
        found = [lines for centre in near if (lines := _split_by_deuterium(centre, free, expected.split))]
    else:
        found = [[part] for part in near if part.couplings == () or _is_lone_line(part)]
    if expected.origin == "water" and nucleus is not None:
        usual_hz = float(np.median([part.width_hz for part in free])) if free else 0.0
        found = [lines for lines in found if not _is_methyl(lines[0], nucleus, usual_hz)]

    def likelihood(lines: list[Multiplet]) -> float:
        miss = 2 * (merged(lines).centre_hz - expected.hz) / expected.within_hz
        size = sum(part.amplitude if expected.origin == "water" else part.height for part in lines)
        return float(np.log(size)) - miss**2 / 2

    return max(found, key=likelihood, default=[])


def _is_lone_line(part: Multiplet) -> bool:
    """A strong line shows every flaw of the field, so its pattern may be unsure or split by less than its width."""
    return part.high_hz - part.low_hz <= 2 * part.width_hz


def _is_methyl(part: Multiplet, nucleus: float, usual_hz: float) -> bool:
    """A methoxy group in DMSO or a methyl in CDCl3 may lie where water would. It is sharp and counts in threes."""
    methyls = part.amplitude / (3 * nucleus)
    return part.width_hz < 2 * usual_hz and any(abs(methyls / count - 1) < 1.5 * SPREAD for count in (1, 2, 3))


def _split_by_deuterium(centre: Multiplet, parts: Sequence[Multiplet], split: Resonance) -> list[Multiplet]:
    """The parts that lie on the 2n + 1 lines round this centre, if they reach out to both sides."""
    reach_hz = (split.deuterons + 0.5) * split.j_hz
    lines = []
    for part in parts:
        steps = (part.centre_hz - centre.centre_hz) / split.j_hz
        inside = abs(part.centre_hz - centre.centre_hz) + (part.high_hz - part.low_hz - part.width_hz) / 2 <= reach_hz
        if inside and (abs(steps - round(steps)) * split.j_hz <= max(part.width_hz, 0.05 * split.j_hz)):
            lines.append(part)
    if not lines:
        return []
    whole = merged(lines)
    wide = min(centre.centre_hz - whole.low_hz, whole.high_hz - centre.centre_hz) >= 0.7 * split.j_hz
    return lines if wide and abs(whole.centre_hz - centre.centre_hz) < split.j_hz / 2 else []
