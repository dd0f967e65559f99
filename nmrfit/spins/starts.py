"""Where a search starts from: shifts and couplings, and the rows that it takes for other compounds'."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.spins.bands import Band
from nmrfit.spins.model import Model, Point

_UNRESOLVED_HZ = 1.5  # lines of the start that are within this, plus their width, may truly be one
_TOWERING = 1.5  # times the most that a line of the system could have, beside the other rows


@dataclass(frozen=True, eq=False)
class Start:
    parameters: Real
    other_rows: list[Index]  # of each band
    broadening_hz: float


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
    while True:
        # Rows that the best minimum leaves unexplained may be the system's own, so not every start trusts it.
        yield Start(shaken(given, 0.5), _common(towering, minima[0].other_rows), broadened(-1, 1.5))
        yield Start(shaken(given, 0.8), _common(*(one.other_rows for one in minima[:3])), broadened(-2, 1))
        moved = given.copy()
        moved[spin] = _exchanged(model, minima[0].point.parameters[spin], rng)
        yield Start(shaken(moved, 0.2), minima[0].other_rows, broadened(-2.5, -0.5))


def largest_line(model: Model, band: Band) -> float:
    """The amplitude above which a row dwarfs the rest of its band too much to be a line of the system."""
    lines, sizes = model.starting_lines, np.abs(band.row_amplitudes)
    edges = np.arange(band.low_hz, band.high_hz + 1, (model.width_hz + _UNRESOLVED_HZ) / 2)
    spectrum = np.histogram(lines.hz, edges, weights=lines.intensities)[0]
    tallest = np.convolve(spectrum, np.ones(3)).max()
    if len(sizes) < 2 or tallest >= 0.9 * spectrum.sum():
        return np.inf
    return float(_TOWERING * (sizes.sum() - sizes.max()) * tallest / (spectrum.sum() - tallest))


def _common(*row_sets: list[Index]) -> list[Index]:
    return [reduce(np.intersect1d, rows) for rows in zip(*row_sets, strict=True)]


def _far_rows(model: Model, band: Band) -> Index:
    beyond = np.maximum(model.spans_hz[:, 0] - band.rows_hz[:, None], band.rows_hz[:, None] - model.spans_hz[:, 1])
    return np.flatnonzero(beyond.min(axis=1) > model.scatters_hz[0] + model.width_hz)


def _exchanged(model: Model, spin_hz: Real, rng: np.random.Generator) -> Real:
    """With the shifts of two neighbours exchanged, or their couplings to a third spin: the usual false minima."""
    system, moves = model.system, []
    shifts = spin_hz[system.shift_of]
    for a, b in combinations(range(len(shifts)), 2):
        if abs(shifts[a] - shifts[b]) < 3 * model.scatters_hz[0] + np.ptp(model.spans_hz[[a, b]], axis=1).mean():
            pairs = [system.shift_of[[a, b]], *system.coupling_of[[a, b]].T]
            moves += [pair for pair in pairs if pair.min() >= 0 and pair[0] != pair[1]]
    moved = spin_hz.copy()
    if moves:
        pair = moves[rng.integers(len(moves))]
        moved[pair] = spin_hz[pair[::-1]]
    return moved
