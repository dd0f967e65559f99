"""Which components make up one visible line."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting.profiles import Profiles
from nmrfit.model.arrays import Complex, Index, Mask, Real
from nmrfit.model.axis import wrapped

_BLOCK = 64  # lines that climb together
_BLUR = 1.2
_SPECK, _SPECK_WIDTHS = 0.02, 6.0
_SAME_PLACE_WIDTHS = 0.3
_UNDERLYING = 6.0  # times broader than a line, a sizeable component lies under it and is no part of it


def fold(profiles: Profiles, amplitudes: Complex, sure: Mask, ideal: bool) -> list[Index]:
    """The components of each row, the tallest first. `amplitudes` is (lines, any).

    Components from which the model's spectrum rises to one maximum share a row. `sure` ones keep a row of their own,
    if they lie beside the others and are as wide as they are; more plainly so unless lines are `ideal`.
    """
    sizes, widths = np.linalg.norm(amplitudes, axis=1), profiles.seen_widths
    heights = sizes / np.prod(widths, axis=1)
    rows: list[Index] = []
    # A dip that noise or a flaw of shape could have made is no second maximum.
    blurred = replace(profiles, half_widths=profiles.half_widths * _BLUR)
    waiting = np.arange(len(sizes))
    while len(waiting):
        underlying = []
        for group in _by_maximum(blurred.select(waiting), amplitudes[waiting]):
            members = waiting[group]
            members = members[np.argsort(-heights[members], kind="stable")]
            broad = widths[members, 0] > _UNDERLYING * widths[members[0], 0]
            aside = np.abs(profiles.select(members).offsets(profiles.centres[members[:1]])[0]).max(axis=1) > 0.5
            apart = broad & (aside | (sizes[members] > 0.3 * sizes[members[~broad]].sum()))
            underlying += list(members[apart])
            rows += _split(members[~apart], profiles, sure, ideal)
        waiting = np.array(sorted(underlying), dtype=np.intp)
    return rows if ideal else _without_specks(rows, profiles, sizes)


def _without_specks(rows: list[Index], profiles: Profiles, sizes: Real) -> list[Index]:
    """A tiny row right beside a large one is a flaw of its shape, and joins it."""
    totals, heads = np.array([sizes[row].sum() for row in rows]), profiles.select(np.array([row[0] for row in rows]))
    merged = dict(enumerate(rows))
    for speck in np.argsort(totals, kind="stable"):
        distance = np.abs(heads.offsets(heads.centres[[speck]])[0]).max(axis=1)
        alike = heads.seen_widths[:, 0] < _UNDERLYING * heads.seen_widths[speck, 0]
        hosts = np.flatnonzero((totals[speck] < _SPECK * totals) & (distance < _SPECK_WIDTHS) & alike)
        if len(hosts):
            host = hosts[np.argmin(distance[hosts])]
            merged[host] = np.concatenate([merged[host], merged.pop(speck)])
    return list(merged.values())


def _split(members: Index, profiles: Profiles, sure: Mask, ideal: bool) -> list[Index]:
    if sure[members].sum() < 2 or not sure[members[0]]:
        return [members]
    own = profiles.select(members)
    distance = np.abs(own.offsets(own.centres)).max(axis=2)
    ratio = (own.seen_widths[:, None] / own.seen_widths).max(axis=2)
    beside = np.minimum(distance, distance.T) > (0.25 if ideal else 0.9)
    alike = np.maximum(ratio, ratio.T) < (3.5 if ideal else 1.6)
    heads = [0]
    for index in range(1, len(members)):
        if sure[members[index]] and beside[index, heads].all() and alike[index, heads].any():
            heads.append(index)
    nearest = np.argmin(distance[:, heads], axis=1)
    return [members[nearest == number] for number in range(len(heads))]


def _by_maximum(profiles: Profiles, amplitudes: Complex) -> list[Index]:
    count, widths = len(amplitudes), profiles.seen_widths
    summits, scales = np.empty_like(profiles.centres), np.empty_like(profiles.centres)
    order = np.argsort(profiles.centres[:, 0], kind="stable")
    for block in np.array_split(order, -(-count // _BLOCK)):
        low, high = profiles.centres[block[[0, -1]], 0]
        gap = np.maximum(low - profiles.centres[:, 0], profiles.centres[:, 0] - high)
        near = np.flatnonzero(gap < 1.5 * _UNDERLYING * widths[block, 0].max())
        around = profiles.select(near)
        # To a narrow line, a broad one or the far wing of a strong one is only a sloping baseline.
        gaps = np.abs(wrapped(profiles.centres[block, None] - around.centres))
        reach = _UNDERLYING * widths[block, None]
        felt = np.all((widths[near] < reach) & (gaps < 1.5 * reach), axis=2)
        summits[block], scales[block] = climb(profiles.centres[block], around, amplitudes[near], felt)
    labels = np.full(count, -1)
    for index in range(count):
        if labels[index] < 0:
            same = np.all(
                np.abs(summits - summits[index]) < _SAME_PLACE_WIDTHS * np.minimum(scales, scales[index]), axis=1
            )
            labels[same & (labels < 0)] = index
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def climb(starts: Real, profiles: Profiles, amplitudes: Complex, felt: Mask) -> tuple[Real, Real]:
    """The maxima of the spectrum's size that lie uphill of `starts`, and the half widths that prevail there.

    Each start sees only the lines that `felt` (starts, lines) marks.
    """
    places, widths = starts.copy(), profiles.seen_widths
    scales, moving = np.ones_like(places), np.arange(len(places))
    for _ in range(200):
        offsets = profiles.offsets(places[moving])
        falls = 1 / (1 + offsets**2)
        heights = np.prod(falls / widths, axis=2) * felt[moving]
        shares = ((heights @ amplitudes).conj() @ amplitudes.T).real * heights
        # A mean shift: each line pulls towards its centre, and the step never overshoots a maximum.
        stiffness = np.einsum("pl,pla->pa", np.abs(shares), falls / widths**2) + 1e-300
        step = -np.einsum("pl,pla->pa", shares, falls * offsets / widths) / stiffness
        scales[moving] = np.sqrt((np.abs(shares).sum(axis=1, keepdims=True) + 1e-300) / stiffness)
        places[moving] += step
        moving = moving[np.any(np.abs(step) > 3e-4 * scales[moving], axis=1)]
        if not len(moving):
            break
    return places, scales
