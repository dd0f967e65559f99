"""Where a search starts from: shifts and couplings, and the rows that it takes for other compounds'."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, count

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.spins.bands import Band
from nmrfit.spins.model import Model
from nmrfit.spins.point import Point

_TOWERING = 2.2  # two lines of the start may truly be one


@dataclass(frozen=True, eq=False)
class Start:
    parameters: Real
    other_rows: list[Index]  # of each band
    broadening_hz: float
    prior_weight: float = 1.0  # less lets it stray further from the file's values


@dataclass(frozen=True, eq=False)
class Minimum:
    point: Point
    other_rows: list[Index]  # of each band: those that the system does not explain, if they matter
    score: float  # the misfit, and the cost of the plain lines


def starts(model: Model, minima: list[Minimum]) -> Iterator[Start]:
    """With no end. The caller keeps `minima` up to date, the best first."""
    given, spin = model.start[: model.phases.stop], slice(model.couplings.stop)
    scatters, rng = model.scatters_hz, np.random.default_rng(0)
    broadening_hz = max(scatters[0], 2 * model.width_hz)

    def shaken(parameters: Real, share: float) -> Real:
        """Even the first start is, since equal shifts and couplings of 0 are saddle points."""
        moved = parameters.copy()
        moved[spin] += share * np.minimum(scatters, 2 * scatters[-1]) * rng.standard_normal(len(scatters))
        return moved

    def broadened(least_octave: float, most_octave: float) -> float:
        return broadening_hz * 2 ** rng.uniform(least_octave, most_octave)

    towering = [np.flatnonzero(np.abs(band.row_amplitudes) > largest_line(model, band)) for band in model.bands]
    yield Start(shaken(given, 0.03), [_far_rows(model, band) for band in model.bands], broadening_hz / 2)
    yield Start(shaken(given, 0.03), towering, broadening_hz)
    yield Start(shaken(given, 0.03), _common(*(one.other_rows for one in minima)), 2 * broadening_hz)
    for turn in count():
        if exchanges := _exchanges(model, best_hz := minima[0].point.parameters[spin]):
            moved, pair = np.r_[best_hz, given[spin.stop :]], exchanges[turn % len(exchanges)]
            moved[pair] = best_hz[pair[::-1]]
            yield Start(shaken(moved, 0.1), _common(*(one.other_rows for one in minima[:3])), broadened(-2.5, -1), 0.2)
        # Rows that the best minimum leaves unexplained may be the system's own, so not every start trusts it.
        if turn % 2:
            yield Start(shaken(given, 0.8), minima[0].other_rows, broadened(-2, 1), 0.1)
        else:
            yield Start(shaken(given, 0.5), _common(towering, minima[0].other_rows), broadened(-1, 1.5))


def largest_line(model: Model, band: Band) -> float:
    """The amplitude above which a row dwarfs the next one too much to be a line of the system."""
    lines, sizes = model.starting_lines, np.sort(np.abs(band.row_amplitudes))
    edges = np.arange(band.low_hz, band.high_hz + 1, model.width_hz / 2)
    spectrum = np.convolve(np.histogram(lines.hz, edges, weights=lines.intensities)[0], np.ones(3))
    top = int(np.argmax(spectrum))
    next_tallest = spectrum[np.abs(np.arange(len(spectrum)) - top) > 2].max(initial=0)
    if len(sizes) < 2 or not next_tallest:
        return np.inf
    return float(_TOWERING * sizes[-2] * spectrum[top] / next_tallest)


def _common(*row_sets: list[Index]) -> list[Index]:
    return [reduce(np.intersect1d, rows) for rows in zip(*row_sets, strict=True)]


def _far_rows(model: Model, band: Band) -> Index:
    beyond = np.maximum(model.spans_hz[:, 0] - band.rows_hz[:, None], band.rows_hz[:, None] - model.spans_hz[:, 1])
    return np.flatnonzero(beyond.min(axis=1) > model.scatters_hz[0] + model.width_hz)


def _exchanges(model: Model, spin_hz: Real) -> list[Index]:
    """Pairs of parameters that a false minimum often confuses, the likeliest first.

    They are the shifts of two neighbouring spins, and then their couplings to each other spin.
    """
    system, shifts = model.system, spin_hz[model.system.shift_of]
    reaches = np.ptp(model.spans_hz, axis=1) / 2 + 1.5 * model.scatters_hz[0]
    near = [[a, b] for a, b in combinations(range(len(shifts)), 2) if np.ptp(shifts[[a, b]]) < reaches[[a, b]].sum()]
    near.sort(key=lambda spins: np.ptp(shifts[spins]))
    pairs = [system.shift_of[spins] for spins in near] + [
        pair for spins in near for pair in system.coupling_of[spins].T
    ]
    return [pair for pair in pairs if pair.min() >= 0 and np.ptp(spin_hz[pair]) > model.width_hz / 4]
