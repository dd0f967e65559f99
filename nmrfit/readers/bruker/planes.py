"""How the planes of a series of 2-D spectra lie among the rows of `ser`, told from the rows themselves.

Planes hold the same peaks at other heights. So in each column of the spectrum, two rows that differ only in their
plane are proportional, as rows of different increments are not.
"""

from __future__ import annotations

import re
from math import nan

import numpy as np

from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import Axis
from nmrfit.model.fid import Series
from nmrfit.readers.assembly.layout import planned_rows
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Dimension, Loop, Recording, unchecked_doubt
from nmrfit.readers.records import Parameters

_HETERONUCLEAR_NOE = re.compile(r"(hsqc|tr|invi)noe(et)?f3")
_PAIRED = ("states", "states-tppi", "echo-antiecho")
_LEAST_ROWS, _MOST_ROWS = 16, 256  # that are compared
# How many times more alike the rows must be in one layout than in its rival: where the header hints at it, and not.
_HINTED, _UNHINTED = 1.3, 3.0
_LEAST_COLUMNS = 5  # that must each show it, where there is no hint


def separate_interleaved_planes(acqus: Parameters, recording: Recording) -> None:
    """Make a series of a 2-D whose rows alternate between two planes. TopSpin's split leaves the program's name."""
    dimension, rows = recording.dimensions[1], recording.rows[: min(planned_rows(recording), _MOST_ROWS)]
    if dimension.quadrature not in _PAIRED or dimension.maybe_series or len(rows) < _LEAST_ROWS:
        return
    spectra = _spectra(rows[len(rows) // 16 * 4 : len(rows) // 2 * 2])  # near t₁ = 0 an echo equals its antiecho
    within, between = _likeness(spectra[:-2:2], spectra[1:-1:2]), _likeness(spectra[1:-1:2], spectra[2::2])
    hinted = _HETERONUCLEAR_NOE.search(acqus.text("PULPROG")) and within.sum() > _HINTED * between.sum()
    beyond_chance = np.clip(32 / len(spectra), 0.5, 0.95)
    if hinted or np.sum(within > np.maximum(beyond_chance, _UNHINTED * between)) >= _LEAST_COLUMNS:
        recording.loops = [Loop(1, recording.loops[0].size // 2), Loop(2, 2)]
        recording.dimensions.append(Dimension(Axis(0, nan, nan, nan), "series"))
        recording.series = Series("interleaved planes")
        recording.warnings.append(
            "the rows alternate between two interleaved planes, which are read as a series; "
            "set input.series=none if they are one plane"
        )


def check_row_order(acqus: Parameters, recording: Recording, overrides: Overrides) -> None:
    """Of 3-D data. AQSEQ 1 is followed on trust only if the user asks, but the planes of a series can confirm it."""
    stated, rival = _likeness_of_planes(recording)
    if acqus.whole("AQSEQ", 0) == 1 and not stated > _HINTED * rival:
        recording.doubts.append(unchecked_doubt("AQSEQ 1 is taken to store acqu3s's axis faster", overrides))
    elif rival > _HINTED * stated:
        recording.doubts.append("the planes seem to be stored in another order than AQSEQ says; correct it in acqus")


def _likeness_of_planes(recording: Recording) -> tuple[float, float]:
    """That of neighbouring planes in the order of the loops, and in the other order. Zeros unless it is a series."""
    is_series = [
        recording.dimensions[loop.dimension].quadrature == "series" or recording.dimensions[loop.dimension].maybe_series
        for loop in recording.loops
    ]
    if sum(is_series) != 1:
        return 0.0, 0.0
    planes, height = (recording.loops[is_series.index(kind)].size for kind in (True, False))
    held = min(len(recording.rows), planes * height)

    def likeness(starts: range, step: int) -> float:
        first = np.array([row for row in starts[:_MOST_ROWS] if row + step < held], dtype=int)
        return float(_likeness(_spectra(recording.rows[first]), _spectra(recording.rows[first + step])).sum())

    slower, faster = likeness(range(height), height), likeness(range(0, held, planes), 1)
    return (slower, faster) if is_series[0] else (faster, slower)


def _spectra(rows: Complex) -> Complex:
    with np.errstate(all="ignore"):  # what is not finite is refused later
        return np.fft.fft(rows / (np.abs(rows).max(initial=0) or 1.0))


def _likeness(first: Complex, second: Complex) -> Real:
    """The squared correlation of two sets of rows in each column. All columns count alike, so water does not rule."""
    with np.errstate(all="ignore"):
        sizes = np.linalg.norm(np.hstack([first, second]), axis=1, keepdims=True)  # nor do the first increments
        first, second = np.nan_to_num(first / sizes), np.nan_to_num(second / sizes)
        powers = np.sum(np.abs(first) ** 2, axis=0) * np.sum(np.abs(second) ** 2, axis=0)
        return np.nan_to_num(np.sum(first.conj() * second, axis=0).real ** 2 / powers)
