"""The table of multiplets, or of cross peaks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nmrfit.model.arrays import Index
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.multiplets import pattern_name
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.integrals import error_of_sum
from nmrfit.multiplets.multiplet import Multiplet, broad_from_hz, rows_multiplet

_ROW_FLAGS = ("misfit", "solvent", "edge")  # those that pass from rows to their multiplet
_RANGE_DECIMALS = 4


def multiplet_table(result: Result, found: Sequence[Multiplet]) -> PeakTable:
    """`nuclei` is left equal to `amplitude`."""
    mhz = result.fid.axes[0].reference_mhz
    broad_hz = broad_from_hz(found)
    names, flags = [], []
    for one in found:
        broad = one.width_hz > broad_hz
        names.append("m" if one.couplings is None else pattern_name(one.neighbours, broad))
        crossed = (other for other in found if other is not one and other.gap_hz(one) < 0)
        overlap = any(abs(other.amplitude) > abs(one.amplitude) / 20 for other in crossed)
        flags.append(",".join(["overlap"] * overlap + ["broad"] * broad + _passed_flags(result.peaks, one.rows)))
    positions = {
        "x_ppm": np.array([one.centre_hz for one in found]) / mhz,
        "x_ppm_err": np.array([one.centre_error_hz for one in found]) / mhz,
    }
    return _table(result, found, positions, names, flags)


def cross_peak_table(result: Result, groups: Sequence[Index]) -> PeakTable:
    """Each lies at its rows' centre of mass. No pattern is read from so few points."""
    peaks = result.peaks
    positions: dict[str, NDArray[Any]] = {}
    shares = [sizes / sizes.sum() for sizes in (np.abs(peaks["amplitude"][rows]) + 1e-300 for rows in groups)]
    for name in (f"{axis}_ppm" for axis in AXIS_NAMES[: len(result.fid.axes)]):
        centres, errors = [], []
        for rows, share in zip(groups, shares, strict=True):
            centres.append(share @ peaks[name][rows])
            moved = (peaks[name][rows] - centres[-1]) * share / np.fmax(peaks["snr"][rows], 1)  # by unsure amplitudes
            errors.append(np.linalg.norm(np.hypot(share * peaks[f"{name}_err"][rows], moved)))
        positions |= {name: np.array(centres), f"{name}_err": np.array(errors)}
    found = [rows_multiplet(peaks, rows) for rows in groups]
    return _table(
        result, found, positions, ["m"] * len(found), [",".join(_passed_flags(peaks, rows)) for rows in groups]
    )


def select(table: PeakTable, rows: Index) -> PeakTable:
    """These rows, numbered anew."""
    return PeakTable({name: column[rows] for name, column in table.columns.items()} | {"id": np.arange(len(rows)) + 1})


def _table(
    result: Result, found: Sequence[Multiplet], positions: dict[str, NDArray[Any]], names: list[str], flags: list[str]
) -> PeakTable:
    mhz, amplitudes = result.fid.axes[0].reference_mhz, np.array([one.amplitude for one in found])
    columns = {
        "id": np.arange(len(found)),
        **positions,
        "from_ppm": np.round([one.high_hz / mhz for one in found], _RANGE_DECIMALS),
        "to_ppm": np.round([one.low_hz / mhz for one in found], _RANGE_DECIMALS),
        "pattern": np.array(names, dtype=str),
        "j_hz": _tuples((j.j_hz for j in one.couplings or ()) for one in found),
        "j_hz_err": _tuples((j.error_hz for j in one.couplings or ()) for one in found),
        "amplitude": amplitudes,
        "amplitude_err": np.array([amplitude_error(result, one) for one in found]),
        "nuclei": amplitudes,
        "origin": np.array([one.origin for one in found], dtype=str),
        "flags": np.array(flags, dtype=str),
        "count": np.array([one.count for one in found], dtype=int),
    }
    shifts = [-column for name, column in positions.items() if name.endswith("_ppm")]
    return select(PeakTable(columns), np.lexsort(shifts[::-1]))


def amplitude_error(result: Result, one: Multiplet) -> float:
    whole = abs(float(result.peaks["amplitude"][one.rows].sum()))
    share = min(abs(one.amplitude) / whole, 1) if whole else 1.0
    return float(np.hypot(error_of_sum(result, one.rows) * np.sqrt(share), one.share_error * (share < 1 - 1e-9)))


def _passed_flags(peaks: PeakTable, rows: Index) -> list[str]:
    """Those that rows with over half of the signal have."""
    sizes = np.abs(peaks["amplitude"][rows])
    return [flag for flag in _ROW_FLAGS if sizes @ [flag in own for own in peaks["flags"][rows]] > sizes.sum() / 2]


def _tuples(cells: Iterable[Iterable[float]]) -> NDArray[np.object_]:
    return np.fromiter((tuple(cell) for cell in cells), dtype=object)
