"""One result from the fits of single spectra whose peaks were followed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nmrfit.model.arrays import Index, Real
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.fid import Fid
from nmrfit.model.lines import Lines
from nmrfit.model.result import Result
from nmrfit.model.series import combined_shift_ppm, shifts_by_spectrum
from nmrfit.model.table import PeakTable
from nmrfit.model.verdict import with_doubts
from nmrfit.pipeline.solvent import orthonormal
from nmrfit.series.rates import flagged, inserted

_MOST_LOST = 0.25  # of the peaks


def merged(
    fid: Fid, results: Sequence[Result], places: Sequence[Index], order: Sequence[int], followed: Index
) -> Result:
    """The first result's rows. `places` gives their rows in each result, and `order` the spectrum that each is of."""
    first, columns = results[0], dict(results[0].peaks.columns)
    labels = {"label": columns.pop("label")} if "label" in columns else {}
    numbered = {number: _columns(result, own) for number, result, own in zip(order, results, places, strict=True)}
    for name in numbered[0]:
        for number in range(fid.spectra):
            columns[f"{name}_{number + 1}"], columns[f"{name}_{number + 1}_err"] = numbered[number][name]
    table = PeakTable(columns | labels)
    shifts, errors = shifts_by_spectrum(table, len(fid.axes), fid.spectra)
    ends = [order[0], order[-1]]
    change = combined_shift_ppm(
        np.diff(shifts[:, ends], axis=1)[:, 0], np.linalg.norm(errors[:, ends], axis=1), fid.axes
    )
    lost = np.isin(np.arange(len(table)), followed) & np.isnan(shifts).any(axis=(1, 2))
    solvents = [result.solvent for result in results if result.solvent is not None]
    whole = replace(
        first,
        fid=replace(fid, axes=first.fid.axes),
        peaks=flagged(inserted(table, {"csp_ppm": change[0], "csp_ppm_err": change[1]}), lost, "lost"),
        lines=Lines.joined([_in_spectrum(one.lines, at, fid.spectra) for at, one in zip(order, results, strict=True)]),
        row_ids=np.concatenate([_row_ids(*pair) for pair in zip(results, places, strict=True)]),
        origins=np.concatenate([result.origins for result in results]),
        solvent=orthonormal(np.hstack(solvents)) if solvents else None,
        warnings=_messages([result.warnings for result in results], order),
        doubts=_messages([result.doubts for result in results], order),
    )
    if lost.sum() <= _MOST_LOST * len(followed):
        return whole
    return with_doubts(
        whole,
        f"{lost.sum()} of {len(followed)} peaks were lost on the way, and others may have been mistaken; "
        "the steps are too large, or exchange is not fast",
    )


def _columns(result: Result, places: Index) -> dict[str, tuple[Real, Real]]:
    """Values and errors. A peak that is absent has an amplitude, but no place or width."""
    peaks, axes = result.peaks, AXIS_NAMES[: len(result.fid.axes)]
    present = np.where(["absent" in flags for flags in peaks["flags"]], np.nan, 1)

    def taken(column: NDArray[Any]) -> Real:
        return np.r_[column, np.nan][places]

    names = [f"{axis}_{quantity}" for quantity in ("ppm", "lw_hz") for axis in axes]
    amplitude = {"amplitude": (taken(peaks["amplitude"]), taken(peaks["amplitude_err"]))}
    return amplitude | {name: (taken(peaks[name] * present), taken(peaks[f"{name}_err"] * present)) for name in names}


def _in_spectrum(lines: Lines, number: int, spectra: int) -> Lines:
    return Lines(lines.poles, np.pad(lines.amplitudes, [(0, 0), (number, spectra - number - 1), (0, 0)]))


def _row_ids(result: Result, places: Index) -> Index:
    ids = np.zeros(len(result.peaks) + 1, dtype=np.intp)
    ids[places[places >= 0] + 1] = np.flatnonzero(places >= 0) + 1
    return ids[result.row_ids]


def _messages(each: Sequence[tuple[str, ...]], order: Sequence[int]) -> tuple[str, ...]:
    """Those that are not common to all spectra say which they are of."""
    common = set.intersection(*map(set, each))
    texts = (
        text if text in common else f"spectrum {number + 1}: {text}"
        for number, own in zip(order, each, strict=True)
        for text in own
    )
    return tuple(dict.fromkeys(texts))
