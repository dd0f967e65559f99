"""A series whose peaks move: each spectrum is fitted alone, with the peaks of the one before it as given lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.model.assignments import NamedPeaks
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.pipeline.given import GivenLine
from nmrfit.pipeline.maxima import Maxima
from nmrfit.pipeline.registration import registered
from nmrfit.pipeline.run import Progress, run_pipeline
from nmrfit.series.merging import merged
from nmrfit.series.named import PlacedList
from nmrfit.series.tracking import Tracks, expected_ppm, next_maxima, next_velocities

_MOST_SPECTRA = 100  # each has lines of its own, so a result grows as the square of their number
_SCATTER, _SHARED = 0.5, 2.0  # in half widths: of a peak about its maximum, and within which two peaks share one


def fit_followed(
    fid: Fid, config: Config, order: Sequence[int], *, jobs: int = 1, progress: Progress | None = None
) -> Result:
    """The peaks of the first spectrum in this `order`, with their place, width and amplitude in each of the others."""
    if fid.spectra > _MOST_SPECTRA:
        raise NmrfitError(
            f"{fid.source}: peaks are followed through {_MOST_SPECTRA} spectra at most, not {fid.spectra}"
        )
    if not config.refine.enabled:
        raise ConfigError("following peaks needs the refinement, and refine.enabled is false")
    # A result holds one common lineshape, and these spectra need not share one.
    config = config.model_copy(update={"refine": config.refine.model_copy(update={"line_shape": False})})
    spectra, tell = [replace(fid, data=fid.data[[number]]) for number in order], progress or (lambda *_: None)

    def fitted(step: int, given: Sequence[GivenLine]) -> Result:
        table = config.table.model_copy(update={"region": (), "exclude": ()} if step else {})
        return run_pipeline(
            spectra[step],
            config.model_copy(update={"table": table}),
            jobs=jobs,
            progress=lambda _, share: tell(f"Spectrum {order[step] + 1}", (step + share) / len(order)),
            given=given,
        )

    first_maxima = cache(lambda: Maxima.of(spectra[0], config.refine))
    listed = PlacedList.on(spectra[0], config, first_maxima)
    results = [listed.judged(fitted(0, listed.lines))]
    maxima = [first_maxima(), *(Maxima.of(spectrum, config.refine) for spectrum in spectra[1:])]
    offsets = np.array([_offset(before, after) for before, after in pairwise(maxima)])
    shifts = _own_shifts(results[0], fid)
    followed = np.flatnonzero(_worth_following(results[0], shifts, maxima[0]))
    places = [np.arange(len(shifts))]
    shifts, velocities = shifts[followed], np.zeros((len(followed), len(fid.axes)))
    amplitudes = _amplitudes_at(shifts, maxima[0])
    for step in range(1, len(spectra)):
        offset, own = offsets[step - 1], maxima[step]
        taken = next_maxima(Tracks.at(shifts, velocities, amplitudes), maxima[step:], offsets[step - 1 :], step == 1)
        expected = expected_ppm(shifts, velocities, offset)
        results.append(result := fitted(step, list(_given(followed, expected, taken, own))))
        places.append(_places(result, len(places[0])))
        seen = _is_seen(result, places[-1])[followed]
        expected[seen] = _own_shifts(result, fid)[places[-1][followed[seen]]]
        shifts, velocities = expected, next_velocities(velocities, expected - shifts - offset, step == 1)
        amplitudes[seen] = _amplitudes_at(shifts[seen], own)
    return merged(fid, results, places, order, followed)


def _offset(before: Maxima, after: Maxima) -> Real:
    """Of a whole spectrum, as when a solvent moves the lock."""
    peaks = NamedPeaks(("",) * len(before.shifts_ppm), before.shifts_ppm, ("",) * len(before.axes))
    return registered([peaks], after).offsets_ppm


def _own_shifts(result: Result, fid: Fid) -> Real:
    """Of the rows (rows, axes), on the scale that the data had before any referencing."""
    axes = zip(AXIS_NAMES, result.fid.axes, fid.axes, strict=False)
    return np.column_stack([result.peaks[f"{name}_ppm"] - new.carrier_ppm + old.carrier_ppm for name, new, old in axes])


def _worth_following(result: Result, shifts: Real, maxima: Maxima) -> Mask:
    """Named peaks, and the others that have a maximum of their own. Shoulders and solvent are left to the search."""
    peaks = result.peaks
    wanted = peaks.columns.get("label", np.full(len(peaks), "")) != ""
    if len(maxima.shifts_ppm) and len(peaks):
        gaps, nearest = maxima.closest(shifts)
        distances = np.linalg.norm(gaps, axis=1)
        least = np.full(len(maxima.shifts_ppm), _SHARED)
        np.minimum.at(least, nearest, np.where(wanted & (distances < 1), 0, distances))
        wanted |= distances == least[nearest]
    return wanted & np.array(["absent" not in flags and "solvent" not in flags for flags in peaks["flags"]], dtype=bool)


def _amplitudes_at(shifts: Real, maxima: Maxima) -> Real:
    return maxima.log_amplitudes[maxima.closest(shifts)[1]] if len(maxima.shifts_ppm) else np.zeros(len(shifts))


def _given(rows: Index, expected: Real, taken: Index, maxima: Maxima) -> Iterator[GivenLine]:
    """Each starts at its maximum. Peaks that share one keep their expected places, which tell them apart."""
    widths = maxima.half_widths_ppm
    for row, shifts, maximum in zip(rows, expected, taken, strict=True):
        if maximum >= 0:
            gap = maxima.gaps_ppm(shifts)[maximum]
            hidden = np.linalg.norm((expected[taken < 0] - shifts - gap) / widths, axis=1) < _SHARED
            shifts = shifts if hidden.any() and np.linalg.norm(gap / widths) < _SHARED else shifts + gap
        yield GivenLine(str(row), tuple(shifts), tuple(_SCATTER * widths))


def _places(result: Result, rows: int) -> Index:
    """For each row of the first spectrum, its row in this result, or −1."""
    places = np.full(rows, -1)
    for place, label in enumerate(result.peaks.columns.get("label", ())):
        if label:
            places[int(label)] = place
    return places


def _is_seen(result: Result, places: Index) -> Mask:
    return np.array([place >= 0 and "absent" not in result.peaks["flags"][place] for place in places], dtype=bool)
