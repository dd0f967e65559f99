"""Which lines of a decoupled carbon spectrum are the compound's. Carbons do not integrate, so each counts once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.multiplets.multiplet import Multiplet, merged
from nmrfit.multiplets.remainder import weighted_quantile

_SAME_PPM = 0.01  # lines nearer than this would print alike
_SATELLITE, _SATELLITE_HZ = 0.025, 45.0  # of a line, and half the largest usual coupling of two carbons
_HUMP_TIMES, _HUMP = 8.0, 0.02  # decoupling leaves humps beside tall lines: this much wider, and lower than this share
# The weakest carbon, as a share of a usual one. Those with no proton lie mostly above 100 ppm, and relax slowest there.
_WEAKEST, _WEAKEST_UNSATURATED, _UNSATURATED_PPM = 0.12, 0.05, 100.0
_LEAST_SNR = 4.0
_KNOWN_IMPURITY = 3.0  # its lines must be this many times stronger to be the compound's
_OPEN = (0.5, 4.0)  # the strengths, as multiples of the weakest, at which the structure decides
_UNSURE = (0.8, 1.5)  # and at which, without it, the line is in doubt


def resolved_lines(lines: Sequence[Multiplet], mhz: float) -> list[Multiplet]:
    """With the rows that describe one line joined, and satellites and humps counted with their line."""
    found: list[Multiplet] = []
    for line in sorted(lines, key=lambda one: -one.height):
        for at, host in enumerate(found):
            apart_hz, share = abs(line.centre_hz - host.centre_hz), abs(line.amplitude / (host.amplitude or 1))
            hump = line.width_hz > _HUMP_TIMES * host.width_hz and line.height < _HUMP * host.height and share < 1
            if (hump and apart_hz < 2 * line.width_hz) or (share < _SATELLITE and apart_hz < _SATELLITE_HZ):
                found[at] = host.taking_in(line)
                break
            if apart_hz < max(_SAME_PPM * mhz, (line.width_hz + host.width_hz) / 2) and not hump:
                found[at] = replace(merged([host, line]), couplings=())
                break
        else:
            found.append(line)
    return found


def counted_carbons(
    found: Sequence[Multiplet], errors: Real, counted: Sequence[bool], mhz: float, total: tuple[int, int] | None
) -> tuple[list[Multiplet], float]:
    """With a count of 1 or 0, and the amplitude of a usual carbon. Those with an origin are suspected impurities."""
    sizes, own = np.array([abs(one.amplitude) for one in found]), np.array(counted, dtype=bool)
    if not (own & (sizes > 0)).any():
        return list(found), float(sizes.max(initial=0)) or 1.0
    usual = weighted_quantile(sizes[own], np.minimum(sizes[own], np.sort(sizes[own])[-min(own.sum(), 2)]), 0.4)
    weakest = [_WEAKEST_UNSATURATED if one.centre_hz > _UNSATURATED_PPM * mhz else _WEAKEST for one in found]
    strengths = sizes / (usual * np.array(weakest))
    for name in {one.origin for one in found if one.origin}:
        lines = np.array([one.origin == name for one in found])
        likely = sizes[lines].max() / (usual * _WEAKEST * _KNOWN_IMPURITY)
        # One line at a listed shift is often chance.
        strengths[lines] = np.minimum(strengths[lines], likely) if lines.sum() > 1 else strengths[lines] / _UNSURE[1]
    strengths *= own & (sizes > _LEAST_SNR * errors)
    listed = int(np.sum(strengths >= 1))
    if total:
        listed = int(np.clip(np.clip(listed, *total), np.sum(strengths > _OPEN[1]), np.sum(strengths > _OPEN[0])))
    chosen = np.isin(np.arange(len(found)), np.argsort(-strengths)[:listed])
    if total:  # the choice is a guess where the next line is about as strong
        unsure = chosen & (strengths < max(_UNSURE[1] * strengths[~chosen].max(initial=0), _UNSURE[0]))
        unsure |= ~chosen & (strengths > _OPEN[1] / 2)  # or where the structure has overruled a plain line
    else:
        unsure = (strengths > _UNSURE[0]) & (strengths < _UNSURE[1]) & (not total)
    each = zip(found, chosen.tolist(), unsure.tolist(), strict=True)
    return [
        replace(one, count=int(kept), unsure_count=odd, origin=one.origin * (not kept)) for one, kept, odd in each
    ], usual
