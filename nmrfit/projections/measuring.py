"""From matched N-D positions to the columns of the table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nmrfit.config.schema import Config
from nmrfit.model.arrays import Mask, Real
from nmrfit.model.axis import AXIS_NAMES, Axis, wrapped
from nmrfit.model.projections import Geometry
from nmrfit.model.result import Result
from nmrfit.projections.joint import JointFit, refine_jointly
from nmrfit.projections.picks import Picks
from nmrfit.projections.pooling import pool
from nmrfit.projections.solving import Matches, scatter, solve_widths
from nmrfit.projections.stacking import stack

Columns = dict[str, NDArray[Any]]

_LEAST_SNR = 5.0  # over all projections; a chance meeting of picks has less
_MISFIT = 3.0  # the factor by which an error bar is widened
_SIZE_COLUMNS = ("amplitude", "amplitude_err", "phase_deg", "snr")
_FLAGS = ("overlap", "broad", "misfit", "solvent", "edge")
# A free phase makes the variance of a frequency twice as large on a decayed axis, and four times on a cut-off one.
_FREE_PHASE_COSTS = (1.0, 3.0)


def measure(
    offsets_hz: Real,
    fits: Sequence[Result],
    picks: Picks,
    geometry: Geometry,
    axes: Sequence[Axis],
    config: Config,
    progress: Callable[[float], None],
) -> tuple[Columns, Real]:
    """The columns from `x_ppm` to `flags`, and the refined offsets, of the peaks that the FIDs bear out."""
    sweeps = np.array([axis.sweep_hz for axis in axes])
    while len(offsets_hz):
        matches = Matches.of(offsets_hz, picks, geometry)
        rows = [picks.ids[matches.explained & (picks.projection == at)] for at in range(len(fits))]
        stacked = stack(fits, rows, geometry.weights, axes)
        poles = np.pi * (2j * offsets_hz - solve_widths(matches, picks, geometry)) / sweeps
        joint = refine_jointly(stacked, poles, config.refine.enabled, progress)
        pooled = pool(joint.amplitudes, joint.amplitude_covariances, stacked.units)
        if (real := np.abs(pooled.amplitudes) >= _LEAST_SNR * pooled.errors).all():
            break
        offsets_hz = offsets_hz[real]
    else:
        names = [*_axis_columns(axes, offsets_hz, offsets_hz, offsets_hz, offsets_hz), *_SIZE_COLUMNS]
        return {name: np.zeros(0) for name in names} | {"flags": np.zeros(0, dtype=str)}, offsets_hz

    offsets_hz, widths_hz = joint.poles.imag * sweeps / (2 * np.pi), -joint.poles.real * sweeps / np.pi
    matches = Matches.of(offsets_hz, picks, geometry)
    misfit = np.sqrt(np.maximum(joint.misfit, 1))[:, None]
    widening = np.maximum(misfit, np.column_stack([scatter(matches, picks, len(axes)), pooled.scatter]))
    marked = {word: np.concatenate([np.char.find(fit.peaks["flags"], word) >= 0 for fit in fits]) for word in _FLAGS}
    flags = {word: _mostly(marks, matches) for word, marks in marked.items()}
    flags["overlap"] |= 2 * matches.alone.sum(axis=1) < matches.shown.sum(axis=1)
    flags["misfit"] |= widening[:, :-1].max(axis=1) > _MISFIT
    if not config.table.widen_errors:
        widening[:] = 1

    errors_hz = joint.pole_errors * widening[:, :-1] * sweeps / np.pi
    columns = _axis_columns(axes, offsets_hz, errors_hz.imag / 2 * _phase_doubt(joint), widths_hz, errors_hz.real)
    errors, first = pooled.errors * widening[:, -1], fits[0].phasing
    slope = first.slope_points[0] - stacked.slope_points
    phases = joint.phases + stacked.tied * (first.zero_rad[0] + slope * joint.poles[:, 0].imag)
    sizes = pooled.amplitudes, errors, np.degrees(wrapped(phases)), np.abs(pooled.amplitudes) / errors
    columns |= dict(zip(_SIZE_COLUMNS, sizes, strict=True))
    words = [",".join(word for word in _FLAGS if flags[word][row]) for row in range(len(offsets_hz))]
    return columns | {"flags": np.array(words)}, offsets_hz


def _axis_columns(axes: Sequence[Axis], offsets: Real, errors: Real, widths: Real, width_errors: Real) -> Columns:
    """From arrays (peaks, axes) in Hz."""
    columns: Columns = {}
    for at, (name, axis) in enumerate(zip(AXIS_NAMES, axes, strict=False)):
        hz = axis.carrier_ppm * axis.reference_mhz + offsets[:, at]
        values = hz / axis.reference_mhz, errors[:, at] / axis.reference_mhz, hz, widths[:, at], width_errors[:, at]
        kinds = ("ppm", "ppm_err", "hz", "lw_hz", "lw_hz_err")
        columns |= {f"{name}_{kind}": column for kind, column in zip(kinds, values, strict=True)}
    return columns


def _mostly(marked: Mask, matches: Matches) -> Mask:
    """The peaks of whose picks more than half are marked."""
    return 2 * np.sum(marked[matches.picks] & matches.shown, axis=1) > matches.shown.sum(axis=1)


def _phase_doubt(joint: JointFit) -> Real:
    """A factor (peaks, axes) for errors of position: the peaks themselves set the phases to which they are tied."""
    strengths = joint.tied / joint.pole_errors[:, 0].imag ** 2
    leverage = np.minimum(2 * strengths / max(strengths.sum(), 1e-300), 1)
    return np.sqrt(1 + np.outer(leverage, np.repeat(_FREE_PHASE_COSTS, [1, joint.poles.shape[1] - 1])))
