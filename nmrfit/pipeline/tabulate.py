"""From fitted rows to the peak table, on the user's scales."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nmrfit.fitting.grouping import group_components
from nmrfit.fitting.profiles import Profiles
from nmrfit.fitting.rows import Rows, measure_rows
from nmrfit.fitting.rules import Rules
from nmrfit.fitting.state import State
from nmrfit.fitting.survey import survey
from nmrfit.fitting.verdicts import flags_of, is_aside
from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.model.axis import AXIS_NAMES, Axis, wrapped
from nmrfit.model.errors import NmrfitError
from nmrfit.model.mapping import Mapper
from nmrfit.model.ranges import ShiftRange, parse_count, parse_range
from nmrfit.model.table import PeakTable
from nmrfit.pipeline.schema.fitting import TableSettings

_NEAR_PROTON_PPM, _NEAR_OTHER_PPM = 0.15, 1.5


def tabulate(
    state: State, rules: Rules, axes: tuple[Axis, ...], scale: float, settings: TableSettings, mapper: Mapper
) -> tuple[PeakTable, Index, tuple[Axis, ...]]:
    """The table, each component's row id, and the axes after referencing. Amplitudes are multiplied by `scale`."""
    found, profiles = survey(state, rules, mapper), Profiles.of(state)
    members = list(np.arange(len(state.lines))[:, None])
    if settings.fold and members:
        members = group_components(state, profiles, found, rules.ideal)
    rows = measure_rows(members, state, profiles, found)
    listed = np.ones(len(members), dtype=bool)
    if settings.set_aside and members:
        listed = ~is_aside(rows, state, found, axes[0].delay_points > 0, rules.ideal)
    flags = flags_of(rows, state, found, listed)
    if settings.reference_ppm is not None:
        axes = (_referenced(axes[0], rows, listed, state, settings.reference_ppm), *axes[1:])
    shifts = np.column_stack(
        [axis.shift_ppm(wrapped(centres)) for axis, centres in zip(axes, rows.centres.T, strict=True)]
    )
    if settings.normalise is not None:
        scale = _normalising(settings.normalise, shifts[listed], rows.amplitudes[listed])
    listed &= _wanted(shifts, settings)
    order = np.flatnonzero(listed)[np.lexsort(-shifts[listed].T[::-1])]

    widening = found.widening(state.typical_variance)[rows.heads] if settings.widen_errors else np.ones(len(members))
    columns = _columns(rows, axes, shifts, scale, widening)
    columns["flags"] = np.array(flags, dtype=str)
    if rows.amplitudes.shape[1] > 1:
        for number, (size, error) in enumerate(zip(rows.amplitudes.T, rows.amplitude_errors.T, strict=True), start=1):
            columns |= {f"amplitude_{number}": size * scale, f"amplitude_{number}_err": error * abs(scale) * widening}
    row_ids = np.zeros(len(state.lines), dtype=np.intp)
    for number, row in enumerate(order, start=1):
        row_ids[members[row]] = number
    ordered = {name: column[order] for name, column in columns.items()}
    return PeakTable({"id": np.arange(1, len(order) + 1), **ordered}), row_ids, axes


def _columns(rows: Rows, axes: Sequence[Axis], shifts: Real, scale: float, widening: Real) -> dict[str, NDArray[Any]]:
    columns: dict[str, NDArray[Any]] = {}
    for number, (name, axis) in enumerate(zip(AXIS_NAMES, axes, strict=False)):
        columns |= {
            f"{name}_ppm": shifts[:, number],
            f"{name}_ppm_err": axis.width_hz(rows.centre_errors[:, number] * widening) / (2 * axis.reference_mhz),
            f"{name}_hz": shifts[:, number] * axis.reference_mhz,
            f"{name}_lw_hz": axis.width_hz(rows.half_widths[:, number]),
            f"{name}_lw_hz_err": axis.width_hz(rows.half_width_errors[:, number] * widening),
        }
    shown = _strongest_spectrum(rows.amplitudes)
    amplitudes, errors = rows.amplitudes[:, shown], rows.amplitude_errors[:, shown] * widening
    return columns | {
        "amplitude": amplitudes * scale,
        "amplitude_err": errors * abs(scale),
        "phase_deg": np.degrees(wrapped(rows.phases)),
        "snr": np.abs(amplitudes) / np.maximum(errors, 1e-300),
    }


def _strongest_spectrum(amplitudes: Real) -> int:
    return int(np.argmax(np.sum(np.abs(amplitudes), axis=0)))


def _inside(shifts: Real, limits: ShiftRange) -> Mask:
    if limits.axis >= shifts.shape[1]:
        raise NmrfitError(f"a range is given for axis {AXIS_NAMES[limits.axis]}, which these data do not have")
    return (shifts[:, limits.axis] >= limits.low_ppm) & (shifts[:, limits.axis] <= limits.high_ppm)


def _wanted(shifts: Real, settings: TableSettings) -> Mask:
    """Rows that lie in a region on every axis that has any, and in no excluded range."""
    wanted, regions = np.ones(len(shifts), dtype=bool), [parse_range(text) for text in settings.region]
    for axis in {region.axis for region in regions}:
        wanted &= np.any([_inside(shifts, region) for region in regions if region.axis == axis], axis=0)
    for text in settings.exclude:
        wanted &= ~_inside(shifts, parse_range(text))
    return wanted


def _referenced(axis: Axis, rows: Rows, listed: Mask, state: State, shift_ppm: float) -> Axis:
    within = _NEAR_PROTON_PPM if axis.nucleus in ("1H", "") else _NEAR_OTHER_PPM
    shifts = axis.shift_ppm(wrapped(rows.centres[:, 0]))
    near = np.flatnonzero(listed & (np.abs(shifts - shift_ppm) <= within))
    if not len(near):
        raise NmrfitError(f"no line lies within {within} ppm of {shift_ppm:g} ppm to set the scale on")
    widths = np.maximum(rows.half_widths[near], 2 / state.sampling.spans)
    tallest = near[np.argmax(np.linalg.norm(rows.amplitudes[near], axis=1) / np.prod(widths, axis=1))]
    return replace(axis, carrier_ppm=axis.carrier_ppm + shift_ppm - float(shifts[tallest]))


def _normalising(text: str, shifts: Real, amplitudes: Real) -> float:
    limits, nuclei = parse_count(text)
    total = amplitudes[_inside(shifts, limits), _strongest_spectrum(amplitudes)].sum()
    if not total:
        raise NmrfitError(f"no line lies from {limits.low_ppm:g} to {limits.high_ppm:g} ppm to normalise on")
    return nuclei / abs(float(total))
