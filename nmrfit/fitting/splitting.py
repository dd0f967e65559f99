"""Lines that are flatter on top than one line can be. A matched filter misses these: the line has taken up its gain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.evidence import WORTH_A_TRIAL, Evidence, energy
from nmrfit.fitting.projection import Atoms, Solution
from nmrfit.fitting.rules import Rules

# The share of a line's energy that one of twice its width, free to move and broaden, cannot imitate: (1/9)².
_UNIMITABLE = 1 / 81


def with_splits(fit: Solution, rules: Rules) -> Components | None:
    """The fit's lines with each flat-topped one parted in two along x; None if there is none."""
    lines = fit.lines
    probes = lines.poles.copy()
    probes.real[:, 0] /= 2
    evidence = Evidence(Atoms(fit.window, probes), fit.residual, rules)
    amplitudes = lines.amplitudes.transpose(1, 2, 0)
    along = (amplitudes.conj() * evidence.residual).real.sum(axis=(0, 1)) / np.sqrt(energy(amplitudes) + 1e-300)
    least = WORTH_A_TRIAL * evidence.thresholds(lines.tied, evidence.data, evidence.signal / 4)
    flat = (along < 0) & (along**2 / _UNIMITABLE > least)
    if not flat.any():
        return None
    parted = lines.select(flat)
    move = np.zeros_like(parted.poles)
    move[:, 0] = -parted.poles[:, 0].real
    halves = [replace(parted, poles=parted.poles + move * (0.4 + side)) for side in (-0.5j, 0.5j)]
    return Components.joined([lines.select(~flat), *halves])
