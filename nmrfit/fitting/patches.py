"""Components that only patch up a wrong neighbour.

A fit can settle on one broad line with negative notches where there is a multiplet, or on a hump and a hollow that
cancel. No single step leads out of there. So such components are cleared away between passes; a true one comes back.
"""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.sampling import separations
from nmrfit.fitting.state import State
from nmrfit.model.arrays import Mask

_BLOCK = 256
_BROADER = 5.0


def patches(state: State) -> Mask:
    """Components outweighed by the lines that overlap them, and opposed to them, out of phase, or far broader."""
    lines, sampling = state.lines, state.sampling
    if not state.phasing.tied:
        return np.zeros(len(lines), dtype=bool)
    upright = state.upright_sizes()
    sizes, widths = lines.sizes, sampling.widths(lines.poles)[:, 0]
    found = np.zeros(len(lines), dtype=bool)
    for block in np.array_split(np.arange(len(lines)), 1 + len(lines) // _BLOCK):
        near = separations(lines.poles[block], lines.poles, sampling).max(axis=2) < 1.5
        near &= lines.tied & (block[:, None] != np.arange(len(lines))) & (widths < _BROADER * widths[block, None])
        around, on_top = near @ upright, (near & (_BROADER * widths < widths[block, None])) @ upright
        size = np.linalg.norm(around, axis=1)
        odd = np.sum(upright[block] * around, axis=1) < 0.7 * sizes[block] * size
        found[block] = (odd & (size > sizes[block])) | (np.linalg.norm(on_top, axis=1) > sizes[block])
    return found
