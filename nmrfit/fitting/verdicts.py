"""Which rows are lines of the sample, and what to distrust about them."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.nuisance import RINGING_RAD
from nmrfit.fitting.profiles import Profiles, resolution_of
from nmrfit.fitting.rows import Rows
from nmrfit.fitting.state import State
from nmrfit.fitting.survey import Survey
from nmrfit.model.arrays import Mask, Real
from nmrfit.model.axis import wrapped

_BROAD = 8.0  # times the typical width
_EDGE_RAD = 0.92 * np.pi  # beyond it the receiver's filter weakens and turns lines
_SPENT = 0.6  # in e-folds
_ASTRAY_RAD = 0.6
_WINGS_WIDTHS = 100.0  # in half widths
_RIDGE_SHARE = 0.12
_MISFIT = 9.0  # the residual's power over the noise's: three times its size


def is_spent(state: State) -> Mask:
    """Baseline components: far broader than the lines, and much decayed before the first point that is trusted."""
    damping = -state.lines.poles[:, 0].real
    return (damping * state.sampling.start > _SPENT) & (damping > _BROAD * _typical_width(state))


def is_aside(rows: Rows, state: State, survey: Survey, filtered: bool, ideal: bool) -> Mask:
    """Rows that are no lines of the sample. `filtered` says that a digital filter rings at the edges."""
    sampling, width, place = state.sampling, rows.half_widths[:, 0], wrapped(rows.centres[:, 0])
    typical, sizes = _typical_width(state), _sizes(rows)
    astray = state.phasing.tied & (np.abs(rows.strays) > _ASTRAY_RAD)
    inverted = _strongest(rows) < 0
    least = 3 * np.linalg.norm(rows.amplitude_errors, axis=1)
    vague, unproven = sizes < least, sizes < least * survey.widening(state.typical_variance)[rows.heads]
    baseline = is_spent(state)[rows.heads] | ((width > _BROAD * typical) & (astray | inverted | unproven))
    offset = (np.abs(place) < 0.3 * sampling.bin_rad) & (width * sampling.points < 1)
    offset &= astray | (state.typical_damping()[0] * sampling.points > 3)
    odd = ~state.lines.tied[rows.heads] | (width > 3 * typical)
    ringing = filtered & odd & (np.abs(place) > RINGING_RAD) & (sizes < 0.15 * sizes[~baseline].max(initial=0))
    solvent = is_solvent(rows, state)
    aside = (baseline | offset | ringing) & ~solvent
    aside |= _beside(rows, state, solvent, 0.05) & (astray | inverted | vague | (width > 2.5 * typical))
    imperfect = np.array([len(members) > 2 or not ideal for members in rows.members])
    aside |= _beside(rows, state, imperfect & ~aside & ~inverted, 0.02) & (astray | inverted)
    if not ideal and state.data.shape[1] == 2 ** (sampling.axes - 1) > 1:
        smeared = np.any(
            _profiles(rows, state).seen_widths > 3 * (state.typical_damping() + 2 / state.sampling.spans), axis=1
        )
        aside |= _on_ridge(rows, state, ~aside) & (astray | smeared)
    return aside


def is_solvent(rows: Rows, state: State) -> Mask:
    """Lines that dwarf the rest and are ragged: out of phase, or made of components that cancel."""
    sizes = _sizes(rows)
    parts = state.lines.sizes
    cancelling = np.array([parts[members].sum() for members in rows.members]) > 1.3 * sizes
    ragged = cancelling | (state.phasing.tied & (np.abs(rows.strays) > _ASTRAY_RAD))
    heights = _heights(rows, state) * ~is_spent(state)[rows.heads]
    dwarfing = (sizes > 3 * sizes[~ragged].max(initial=0)) & (heights > 0.3 * heights.max(initial=0)) & (~ragged).any()
    return (ragged & dwarfing) | state.of_solvent()[rows.heads]


def flags_of(rows: Rows, state: State, survey: Survey, listed: Mask) -> list[str]:
    heads = rows.heads
    words = {
        "overlap": is_overlapped(rows, state, listed),
        "broad": rows.half_widths[:, 0] > _BROAD * _typical_width(state),
        "misfit": (survey.misfit[heads] > _MISFIT) & (survey.misfit[heads] > 1e-4 * survey.signal[heads]),
        "solvent": is_solvent(rows, state),
        "edge": np.abs(rows.centres[:, 0]) > _EDGE_RAD,
    }
    return [",".join(word for word, holds in words.items() if holds[row]) for row in range(len(heads))]


def _beside(rows: Rows, state: State, hosts: Mask, share: float) -> Mask:
    """Rows in the wings of a host that is so much larger that they may be flaws of its shape."""
    sizes, profiles = _sizes(rows), _profiles(rows, state)
    large = np.flatnonzero(hosts & (share * sizes > sizes.min(initial=np.inf)))
    near = (
        np.abs(profiles.select(large).offsets(rows.centres)).max(axis=2, initial=0)
        < _WINGS_WIDTHS / state.sampling.axes**2
    )
    heights = _heights(rows, state)
    return np.any(
        near & (sizes[:, None] < share * sizes[large]) & (heights[:, None] < 2 * share * heights[large]), axis=1
    )


def _on_ridge(rows: Rows, state: State, hosts: Mask) -> Mask:
    """Rows that share their x with a far larger one, as t1 noise does."""
    sizes, profiles = _sizes(rows), _profiles(rows, state)
    near = np.abs(profiles.select(np.flatnonzero(hosts)).offsets(rows.centres)[..., 0]) < 2
    return np.any(near & (sizes[:, None] < _RIDGE_SHARE * sizes[hosts]), axis=1)


def _sizes(rows: Rows) -> Real:
    return np.linalg.norm(rows.amplitudes, axis=1)


def _heights(rows: Rows, state: State) -> Real:
    return _sizes(rows) / np.prod(_profiles(rows, state).seen_widths, axis=1)


def _profiles(rows: Rows, state: State) -> Profiles:
    return Profiles(rows.centres, rows.half_widths, resolution_of(state.sampling))


def _typical_width(state: State) -> float:
    return float(state.typical_damping()[0] + 2 / state.sampling.points)


def _strongest(rows: Rows) -> Real:
    return rows.amplitudes[:, np.argmax(np.sum(rows.amplitudes**2, axis=0))]


def is_overlapped(rows: Rows, state: State, listed: Mask) -> Mask:
    """Whether other rows make up a third or more of the spectrum at a row's maximum."""
    profiles, sizes = _profiles(rows, state), _sizes(rows) * listed
    blocks = np.array_split(rows.centres, 1 + len(sizes) // 256)
    total = np.concatenate([profiles.heights(block) @ sizes for block in blocks])
    return total > 1.5 * sizes / np.prod(profiles.seen_widths, axis=1)
