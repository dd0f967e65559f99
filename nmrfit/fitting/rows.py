"""The position, width and amplitude of each row, with their errors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.fitting.folding import climb
from nmrfit.fitting.profiles import Profiles, top_and_half_width
from nmrfit.fitting.state import State
from nmrfit.fitting.survey import Survey
from nmrfit.model.arrays import Complex, Index, Real


@dataclass(frozen=True, slots=True, eq=False)
class Rows:
    """Frequencies and half widths are in radians a sample; errors are standard deviations from noise alone."""

    members: list[Index]  # the components of each row, the tallest first
    centres: Real  # (rows, axes)
    centre_errors: Real
    half_widths: Real
    half_width_errors: Real
    amplitudes: Real  # (rows, spectra), signed
    amplitude_errors: Real
    phases: Real  # (rows,): on x, at t = 0
    strays: Real  # (rows,): how far that lies from the common phase

    @property
    def heads(self) -> Index:
        return np.array([members[0] for members in self.members], dtype=np.intp)


def measure_rows(members: list[Index], state: State, profiles: Profiles, survey: Survey) -> Rows:
    lines, phasing = state.lines, state.phasing
    heads = np.array([own[0] for own in members], dtype=np.intp)
    sums = np.array([lines.amplitudes[own].sum(axis=0) for own in members]).reshape(-1, *lines.amplitudes.shape[1:])
    turns = phasing.turns(lines.poles.imag[heads], state.sampling.signs[0])
    directions = np.where(lines.tied[heads, None], turns, _own_phases(sums))
    if phasing.tied:  # a line more than 90° off the common phase counts as inverted
        directions *= np.where((directions * turns.conj()).real.sum(axis=1, keepdims=True) < 0, -1, 1)
    amplitudes = (sums * directions.conj()[:, None]).real.mean(axis=2)
    strays = np.angle((directions * turns.conj()).sum(axis=1))
    phases = strays + phasing.zero_rad[0] + phasing.slope_points[0] * lines.poles.imag[heads, 0]

    centres, half_widths = profiles.centres[heads], profiles.half_widths[heads]
    for row, own in enumerate(members):
        if len(own) > 1:
            centres[row], half_widths[row] = _outline(profiles.select(own), lines.amplitudes[own].reshape(len(own), -1))

    of_poles, of_amplitudes = np.zeros((len(heads), 2, state.sampling.axes)), np.zeros(amplitudes.shape)
    row_of = np.full(len(lines), -1)
    for row, own in enumerate(members):
        row_of[own] = row
    for window in np.unique(survey.home[heads]):
        rows = np.flatnonzero(survey.home[heads] == window)
        belongs = row_of[survey.members[window]] == rows[:, None]
        of_poles[rows], of_amplitudes[rows] = survey.covariances[window].of_sums(belongs, directions[rows])
    variance = survey.variance[heads, None] / 2
    of_poles[:, 1] *= 1 + _phase_leverage(state)[heads, None]
    width_errors, centre_errors = np.sqrt(of_poles * variance[:, None]).transpose(1, 0, 2)
    amplitude_errors = np.sqrt(of_amplitudes * variance)
    return Rows(
        members, centres, centre_errors, half_widths, width_errors, amplitudes, amplitude_errors, phases, strays
    )


def _own_phases(sums: Complex) -> Complex:
    """Each row's phase (rows, mirrors): that which its spectra share up to a sign, the strongest being positive."""
    strongest = sums[np.arange(len(sums)), np.argmax(np.sum(np.abs(sums) ** 2, axis=2), axis=1)]
    units = np.exp(0.5j * np.angle(np.sum(sums**2, axis=1)))
    return units * np.where((strongest * units.conj()).real < 0, -1, 1)


def _outline(profiles: Profiles, amplitudes: Complex) -> tuple[Real, Real]:
    """The maximum and the half widths of the sum of some components."""
    (summit,), (scale,) = climb(profiles.centres[:1], profiles, amplitudes, np.ones((1, len(amplitudes)), dtype=bool))
    half_widths = np.empty_like(summit)
    for axis in range(len(summit)):
        places = np.tile(summit, (161, 1))
        places[:, axis] += scale[axis] * np.linspace(-5, 5, len(places))
        heights = np.linalg.norm(profiles.heights(places) @ amplitudes, axis=1)
        summit[axis], seen = top_and_half_width(places[:, axis], heights)
        half_widths[axis] = np.sqrt(max(seen**2 - profiles.resolution[axis] ** 2, 0))
    return summit, half_widths


def _phase_leverage(state: State) -> Real:
    """Each tied line's share in fixing the common phase.

    The tie halves the variance of a line's frequency, but not for a line that sets the phase itself.
    """
    weights = state.strengths() * state.lines.tied
    design = np.column_stack([np.ones(len(weights)), state.lines.poles[:, 0].imag]) * np.sqrt(weights)[:, None]
    return np.sum(design @ np.linalg.pinv(design.T @ design) * design, axis=1)
