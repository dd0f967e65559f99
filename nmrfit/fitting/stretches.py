"""Cutting a crowded window along y."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Complex, Mask
from nmrfit.model.axis import wrapped
from nmrfit.model.lines import Lines

Stretch = tuple[float, float]  # in radians

_LINES = 24


def stretches_of_y(lines: Lines) -> list[Stretch]:
    """Stretches that cover y, each with few lines, cut at wide gaps."""
    cuts = [-np.inf]
    if lines.poles.shape[1] > 1:
        places = np.sort(wrapped(lines.poles[:, 1].imag))
        while len(places) > _LINES:
            last = _LINES // 2 + np.argmax(np.diff(places[_LINES // 2 : _LINES + 1]))
            cuts.append(float(places[last : last + 2].mean()))
            places = places[last + 1 :]
    return list(zip(cuts, [*cuts[1:], np.inf], strict=True))


def in_stretch(poles: Complex, stretch: Stretch) -> Mask:
    if poles.shape[1] == 1:
        return np.ones(len(poles), dtype=bool)
    places = wrapped(poles[:, 1].imag)
    return (places >= stretch[0]) & (places < stretch[1])
