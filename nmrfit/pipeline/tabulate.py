"""From fitted rows to the peak table, on the user's scales."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nmrfit.config.schema import Config
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.rows.artefacts import flags_of, is_artefact, is_baseline, is_dominant_solvent, is_solvent_tail
from nmrfit.fitting.rows.errors import Covariance, Errors
from nmrfit.fitting.rows.folding import Rows, rows_of
from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.model.axis import AXIS_NAMES, Axis, wrapped
from nmrfit.model.errors import NmrfitError
from nmrfit.model.ranges import ShiftRange, parse_count, parse_range
from nmrfit.model.table import PeakTable
from nmrfit.pipeline.given import with_labels_exchanged
from nmrfit.pipeline.start import Start

_NEAR_PROTON_PPM, _NEAR_OTHER_PPM = 0.15, 1.5
_NOTABLE = 0.02  # of the listed signal
_UNRESOLVED = (0.72, 0.92)  # overlaps, between which the split of two named peaks goes from known to unknown
_ABSENT_DEVIATIONS, _ABSENT_PENALTIES, _ABSENT_SHARE = 3.5, 2.0, 0.08  # the last: of the signal at a row's place


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    peaks: PeakTable
    row_ids: Index  # (lines,)
    axes: tuple[Axis, ...]  # after referencing
    covariance: Real  # as `Result` keeps it
    warnings: tuple[str, ...]


def tabulate(fit: Fit, errors: Errors, solvent: Mask, start: Start, config: Config, labels: Sequence[str]) -> Table:
    """The table of a finished fit. Some lines stand for a `solvent`, and the given ones have `labels`."""
    settings, axes, scale = config.table, fit.sampling.axes, start.scale
    fit = with_labels_exchanged(fit) if labels else fit
    rows = rows_of(fit, errors, settings.fold)
    rows = _with_unresolved_errors(rows, fit) if labels else rows
    identities, solvent = fit.lines.identities[rows.heads], solvent[rows.heads] | is_dominant_solvent(rows, fit)
    baseline, listed = np.zeros(len(rows), dtype=bool), np.ones(len(rows), dtype=bool)
    if settings.set_aside and len(rows):
        baseline = is_baseline(rows, fit) & ~solvent & (identities < 0)
        listed = ~baseline & ~is_artefact(rows, fit, solvent)
        if start.band:
            listed &= ~is_solvent_tail(rows, start.band.centre, start.band.reach)
        listed |= solvent | (identities >= 0)
    flags = flags_of(rows, fit, errors, listed, solvent)
    if labels:
        absent = (identities >= 0) & _is_absent(rows, fit)
        flags = ["absent" if lacking else words for words, lacking in zip(flags, absent, strict=True)]
    centres = np.where(identities[:, None] < 0, wrapped(rows.centres), rows.centres)
    if config.input.extract is not None:  # beyond it lies the roll-off of its filter
        within = _inside(axes[0].shift_ppm(centres), parse_range(config.input.extract))
        listed, baseline = listed & within, baseline & within
    if settings.reference_ppm is not None:
        axes = (_referenced(axes[0], rows, listed, fit, settings.reference_ppm), *axes[1:])
    shifts = np.column_stack([axis.shift_ppm(own) for axis, own in zip(axes, centres.T, strict=True)])
    warnings = _set_aside(rows, fit, baseline, listed, shifts[:, 0], axes[0])
    if settings.normalise is not None:
        scale = _normalising(settings.normalise, shifts[listed], rows.amplitudes[listed, rows.strongest])
    listed &= is_wanted(shifts, config)
    order = np.flatnonzero(listed)[np.lexsort(-shifts[listed].T[::-1])]

    columns = _columns(rows, axes, shifts, scale, np.array(flags, dtype=str))
    if labels:
        columns["label"] = np.array([*labels, ""])[identities]
    peaks = PeakTable({"id": np.arange(1, len(order) + 1), **{name: values[order] for name, values in columns.items()}})
    ids = np.zeros(len(rows), dtype=np.intp)
    ids[order] = np.arange(1, len(order) + 1)
    pairs, values = ids[rows.covariance.pairs], rows.covariance.values[:, rows.strongest] * scale**2
    kept = pairs.all(axis=1) & (pairs[:, 0] != pairs[:, 1])
    return Table(peaks, ids[rows.of_lines], axes, np.column_stack([pairs[kept], values[kept]]), warnings)


def _with_unresolved_errors(rows: Rows, fit: Fit) -> Rows:
    """Named peaks at nearly one place differ by no more than a lineshape error, so only their sum is known."""
    named = np.flatnonzero(fit.lines.identities[rows.heads] >= 0)
    listed = rows.poles[named].real + 1j * fit.model.priors.given_rad[fit.lines.identities[rows.heads[named]]]
    overlaps = np.maximum(*(fit.sampling.overlaps(poles, poles) for poles in (rows.poles[named], listed)))
    first, second = np.nonzero(np.triu(overlaps > _UNRESOLVED[0], 1))
    shares = np.interp(overlaps[first, second], _UNRESOLVED, [0, 1]) ** 2 / 2
    one, other = named[first], named[second]
    traded = (shares[:, None] * (rows.amplitudes[one] + rows.amplitudes[other])) ** 2
    pairs = np.vstack([rows.covariance.pairs, *map(np.column_stack, ((one, one), (other, other), (one, other)))])
    return replace(rows, covariance=Covariance(pairs, np.vstack([rows.covariance.values, traded, traded, -traded])))


def _is_absent(rows: Rows, fit: Fit) -> Mask:
    """Rows whose amplitudes are within their errors, which leave no room for a peak like their neighbours."""
    spectra, poles = rows.amplitudes.shape[1], fit.poles[rows.heads]
    by_noise = spectra + _ABSENT_DEVIATIONS * np.sqrt(2 * spectra) + _ABSENT_DEVIATIONS**2 / 2  # a rare χ²
    vague = np.sum((rows.amplitudes / (rows.amplitude_errors + 1e-300)) ** 2, axis=1) < by_noise
    sizes = np.maximum(rows.sizes, np.linalg.norm(rows.amplitude_errors, axis=1))
    energies = sizes**2 * fit.sampling.unit_energies(poles) / fit.model.noise
    by_chance = _ABSENT_PENALTIES * fit.model.priors.penalty * fit.model.noise_at(poles)
    return vague & (energies < np.maximum(by_chance, _ABSENT_SHARE**2 * fit.energy_under(poles)))


def _columns(
    rows: Rows, axes: Sequence[Axis], shifts: Real, scale: float, flags: NDArray[np.str_]
) -> dict[str, NDArray[Any]]:
    columns: dict[str, NDArray[Any]] = {}
    half_widths = np.maximum(rows.half_widths, rows.half_width_errors)  # no line has a width of 0, or less
    for number, (name, axis) in enumerate(zip(AXIS_NAMES, axes, strict=False)):
        columns |= {
            f"{name}_ppm": shifts[:, number],
            f"{name}_ppm_err": axis.width_hz(rows.centre_errors[:, number]) / (2 * axis.reference_mhz),
            f"{name}_hz": shifts[:, number] * axis.reference_mhz,
            f"{name}_lw_hz": axis.width_hz(half_widths[:, number]),
            f"{name}_lw_hz_err": axis.width_hz(rows.half_width_errors[:, number]),
        }
    amplitudes, errors = rows.amplitudes.T * scale, rows.amplitude_errors.T * abs(scale)
    columns |= {
        "amplitude": amplitudes[rows.strongest],
        "amplitude_err": errors[rows.strongest],
        "phase_deg": np.degrees(wrapped(rows.phases)),
        "snr": np.abs(rows.amplitudes[:, rows.strongest])
        / np.maximum(rows.amplitude_errors[:, rows.strongest], 1e-300),
        "flags": flags,
    }
    for number in range(len(amplitudes) if len(amplitudes) > 1 else 0):
        columns |= {f"amplitude_{number + 1}": amplitudes[number], f"amplitude_{number + 1}_err": errors[number]}
    return columns


def _set_aside(rows: Rows, fit: Fit, baseline: Mask, listed: Mask, shifts: Real, axis: Axis) -> tuple[str, ...]:
    """A warning of the largest signal that was taken for baseline, by its size at the first trusted point."""
    sizes = rows.sizes * np.exp(-rows.half_widths[:, 0] * fit.sampling.start) * baseline
    if not len(rows) or sizes.max() <= _NOTABLE * rows.sizes[listed].sum():
        return ()
    row = int(np.argmax(sizes))
    return (
        f"a signal {axis.width_hz(rows.half_widths[row, 0]):.3g} Hz wide near {shifts[row]:.2f} ppm was set aside as "
        "baseline, for its phase, sign or error; --set table.set_aside=false lists it",
    )


def _inside(shifts: Real, limits: ShiftRange) -> Mask:
    if limits.axis >= shifts.shape[1]:
        raise NmrfitError(f"a range is given for axis {AXIS_NAMES[limits.axis]}, which these data do not have")
    return (shifts[:, limits.axis] >= limits.low_ppm) & (shifts[:, limits.axis] <= limits.high_ppm)


def is_wanted(shifts: Real, config: Config) -> Mask:
    """Shifts (n, axes) that lie in a region on every axis that has any, in no excluded range, and in the extract."""
    settings, extract = config.table, config.input.extract
    wanted, regions = np.ones(len(shifts), dtype=bool), [parse_range(text) for text in settings.region]
    for axis in {region.axis for region in regions}:
        wanted &= np.any([_inside(shifts, region) for region in regions if region.axis == axis], axis=0)
    for text in settings.exclude:
        wanted &= ~_inside(shifts, parse_range(text))
    return wanted if extract is None else wanted & _inside(shifts, parse_range(extract))


def _referenced(axis: Axis, rows: Rows, listed: Mask, fit: Fit, shift_ppm: float) -> Axis:
    within = _NEAR_PROTON_PPM if axis.nucleus in ("1H", "") else _NEAR_OTHER_PPM
    shifts = axis.shift_ppm(wrapped(rows.centres[:, 0]))
    near = np.flatnonzero(listed & (np.abs(shifts - shift_ppm) <= within))
    if not len(near):
        raise NmrfitError(f"no line lies within {within} ppm of {shift_ppm:g} ppm to set the scale on")
    widths = np.maximum(rows.half_widths[near], 2 / fit.sampling.spans)
    tallest = near[np.argmax(np.linalg.norm(rows.amplitudes[near], axis=1) / np.prod(widths, axis=1))]
    return replace(axis, carrier_ppm=axis.carrier_ppm + shift_ppm - float(shifts[tallest]))


def _normalising(text: str, shifts: Real, amplitudes: Real) -> float:
    limits, nuclei = parse_count(text)
    total = amplitudes[_inside(shifts, limits)].sum()
    if not total:
        raise NmrfitError(f"no line lies from {limits.low_ppm:g} to {limits.high_ppm:g} ppm to normalise on")
    return nuclei / abs(float(total))
