"""For each fitted line: how well the data fix it, and how well the model fits around it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.covariance import Covariance
from nmrfit.fitting.descent import descend
from nmrfit.fitting.evidence import Evidence
from nmrfit.fitting.layout import cell_sizes, free_in, spans_of, strongest_windows
from nmrfit.fitting.projection import Solution, Unknowns
from nmrfit.fitting.rules import EXACT_ERROR, Rules
from nmrfit.fitting.state import State
from nmrfit.fitting.window import Span, Window
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.mapping import Mapper


@dataclass(frozen=True, slots=True, eq=False)
class Survey:
    covariances: list[Covariance]  # one a window
    members: list[Index]  # the lines of each window, margins included
    home: Index  # (lines,): the window that speaks for each line
    variance: Real  # (lines,): of the noise in the line's column
    misfit: Real  # (lines,): the residual's power under the line over the plain noise's; 1 where it may be noise
    signal: Real  # (lines,): the energy of the data under the line, over the plain noise's variance

    def widening(self, typical_variance: float) -> Real:
        """How many times each line's errors grow if its misfit counts as noise."""
        return np.sqrt(np.maximum(self.misfit * typical_variance / self.variance, 1))


def survey(state: State, rules: Rules, mapper: Mapper) -> Survey:
    home = np.full(len(state.lines), -1)
    spans: list[Span] = []
    for step in reversed(cell_sizes(state)):
        for span in spans_of(state, step):
            inside = free_in(span, state, with_margin=False)
            if len(own := inside[home[inside] < 0]):
                home[own] = len(spans)
                spans.append(span)
    members = [free_in(span, state) for span in spans]

    def surveyed(number: int) -> tuple[Covariance, Real]:
        lines = state.lines.select(members[number])
        fit = solve_amplitudes(state.window(spans[number], lines, rules), lines, rules)
        evidence = Evidence(fit.atoms, fit.residual, rules)
        return Covariance(fit), np.array([evidence.variance, _misfit(fit), evidence.signal / fit.window.variance])

    found, figures = mapper(surveyed, range(len(spans))), np.ones((3, len(home)))
    for number, (free, (_, of_window)) in enumerate(zip(members, found, strict=True)):
        own = home[free] == number
        figures[:, free[own]] = of_window[:, own]
    return Survey([covariance for covariance, _ in found], members, home, *figures)


def lines_are_ideal(state: State, rules: Rules, mapper: Mapper) -> bool | None:
    """Whether a close fit leaves only noise, even under lines so strong that the flaws allowed so far would show.

    None if no line is that strong.
    """
    close = replace(rules, model_error=EXACT_ERROR)

    def flawed_and_all(sample: tuple[Window, Index]) -> Real:
        window, free = sample
        fit = descend(window, replace(state.lines.select(free), tied=np.zeros(len(free), dtype=bool)), close, 4)
        signal = Evidence(fit.atoms, fit.residual, close).signal / window.variance
        flaws = signal * rules.model_error**2
        votes = np.where(flaws > 5, flaws**0.35, 0)  # the stronger a line, the more it tells
        return np.array([votes[_misfit(fit) > 1.2 + 0.1 * EXACT_ERROR**2 * signal].sum(), votes.sum()])

    flawed, total = sum(mapper(flawed_and_all, strongest_windows(state, close)), np.zeros(2))
    return bool(flawed <= 0.3 * total) if total else None


def solve_amplitudes(window: Window, lines: Components, rules: Rules) -> Solution:
    unknowns = Unknowns.of(lines, rules.phasing, window.sampling.signs[0])
    return Solution(window, lines, unknowns, rules.ridge)


def _misfit(fit: Solution) -> Real:
    """The residual's spectrum, averaged with each line's own power spectrum as the weights."""

    def power(values: Complex) -> Real:
        return np.abs(fit.window.sampling.spectrum(values)) ** 2

    along_x, along_rest = np.abs(fit.atoms.direct[: len(fit.lines)].T) ** 2 + 1e-100, power(fit.atoms.indirect)[0]
    total = along_x.sum(axis=0) * along_rest.sum(axis=(0, 1))
    mean = np.sum(power(fit.residual).mean(axis=0) @ along_x * along_rest, axis=(0, 1)) / total
    values = total**2 / (np.sum(along_x**2, axis=0) * np.sum(along_rest**2, axis=(0, 1))) * len(fit.residual)
    return np.maximum(mean / fit.window.variance / (1 + 2 / np.sqrt(values)), 1)
