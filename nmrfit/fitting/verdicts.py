"""Which rows are lines of the sample, and what to distrust about them."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.folding import fold
from nmrfit.fitting.profiles import Profiles
from nmrfit.fitting.rows import Rows, measure_rows
from nmrfit.fitting.sampling import wrapped
from nmrfit.fitting.state import State
from nmrfit.fitting.survey import Survey
from nmrfit.model.arrays import Index, Mask, Real

_BROAD = 8.0  # times the typical width
_EDGE_RAD = 0.92 * np.pi  # beyond it the receiver's filter weakens and turns lines
_MISFIT = 9.0  # the residual's power over the noise's: three times its size


def group_components(state: State, profiles: Profiles, survey: Survey, ideal: bool) -> list[Index]:
    """The components of each row. Where lines are `ideal`, a second component is more readily a second line."""
    alone = measure_rows(list(np.arange(len(state.lines))[:, None]), state, profiles, survey)
    clear = np.linalg.norm(alone.amplitudes / np.maximum(alone.amplitude_errors, 1e-300), axis=1)
    exact = (survey.misfit < 2) | (ideal & (survey.misfit < 1e-7 * survey.signal))
    sure = exact & (clear > (2 if ideal else 8))
    return fold(profiles, state.lines.amplitudes.reshape(len(state.lines), -1), sure, ideal)


def is_background(rows: Rows, state: State, filtered: bool) -> Mask:
    """Rolling baseline, receiver offset and, where a digital filter was used, its ringing."""
    sampling, width, place = state.sampling, rows.half_widths[:, 0], wrapped(rows.centres[:, 0])
    typical, free = _typical_width(state), ~state.lines.tied[rows.heads]
    upright = (np.abs(rows.strays) < 0.5) & (_strongest(rows) > 0) if state.phasing.tied else True
    spent = width * sampling.start > 0.7  # most of it lies before the first point that is trusted
    baseline = (width > _BROAD * typical) & (spent | ~np.asarray(upright) | (width > 0.05))
    offset = (np.abs(place) < 0.3 * sampling.bin_rad) & (width * sampling.points < 1)
    offset &= (free & state.phasing.tied) | (state.typical_damping()[0] * sampling.points > 3)
    ringing = filtered & free & (np.abs(place) > _EDGE_RAD)
    return baseline | offset | ringing


def flags_of(rows: Rows, state: State, survey: Survey) -> list[str]:
    heads, width = rows.heads, rows.half_widths[:, 0]
    words = {
        "overlap": _overlapped(rows, state),
        "broad": width > _BROAD * _typical_width(state),
        "misfit": (survey.misfit[heads] > _MISFIT) & (survey.misfit[heads] > 1e-4 * survey.signal[heads]),
        "solvent": np.zeros(len(heads), dtype=bool),
        "edge": np.abs(rows.centres[:, 0]) > _EDGE_RAD,
    }
    return [",".join(word for word, holds in words.items() if holds[row]) for row in range(len(heads))]


def _typical_width(state: State) -> float:
    return float(state.typical_damping()[0] + 2 / state.sampling.points)


def _strongest(rows: Rows) -> Real:
    return rows.amplitudes[:, np.argmax(np.sum(rows.amplitudes**2, axis=0))]


def _overlapped(rows: Rows, state: State) -> Mask:
    """Whether other rows make up a third or more of the spectrum at a row's maximum."""
    profiles = Profiles(rows.centres, rows.half_widths, 1.9 / state.sampling.spans)
    sizes = np.linalg.norm(rows.amplitudes, axis=1)
    own = sizes / np.prod(profiles.seen_widths, axis=1)
    blocks = np.array_split(rows.centres, 1 + len(sizes) // 256)
    return np.concatenate([profiles.heights(block) @ sizes for block in blocks]) > 1.5 * own
