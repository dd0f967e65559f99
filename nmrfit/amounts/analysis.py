"""From a fit and a recipe to the table of amounts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from nmrfit.amounts.conditions import is_presaturated, recording_doubts
from nmrfit.amounts.consensus import Consensus, consensus_of
from nmrfit.amounts.drift import drift_ppm
from nmrfit.amounts.recipe import MMOL_IN, Compound, Recipe
from nmrfit.amounts.satellites import satellite_corrections
from nmrfit.model.arrays import Mask, Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.measurement import Measurement, check_one_spectrum
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.integrals import integrals_of, rows_within
from nmrfit.multiplets.request import Request
from nmrfit.multiplets.substances.referencing import as_requested

_NOTABLE_SHARE = 0.02  # of a range's signal


def amount_analysis(result: Result, recipe: Recipe, request: Request) -> Measurement:
    check_one_spectrum(result.fid)
    result = as_requested(result, request)
    listed, owners = request.listed(result.peaks), np.array([owner for owner, _ in recipe.signals])
    ranges, notes = _followed(result, recipe, listed)
    with threadpool_limits(1):  # threads would make the last digits vary
        integrals = integrals_of(result, ranges, listed)
    corrections, of_satellites = satellite_corrections(result, ranges, listed)
    at_ends, nuclei = _at_ends(result, ranges, listed), np.array([signal.nuclei for _, signal in recipe.signals])
    values = (integrals["amplitude"] + corrections) / nuclei
    errors = np.linalg.norm([integrals["amplitude_err"], of_satellites, at_ends], axis=0) / nuclei
    is_cut = at_ends > _NOTABLE_SHARE * np.abs(integrals["amplitude"]) + integrals["amplitude_err"]
    presaturated = np.array([is_presaturated(result.fid, limits) for limits in ranges])

    doubts, found, flags = list(recording_doubts(result.fid, recipe)), [], []
    for number, substance in enumerate(recipe.substances):
        own = owners == number
        found.append(one := consensus_of(values[own], errors[own]))
        notes += _disagreements(substance, values[own], one)
        if is_cut[own].any():
            notes.append(f"a line lies on an end of {_named(substance, is_cut[own])}, which widens the error; move it")
        if presaturated[own].any():
            doubts.append(
                f"presaturation at {result.fid.acquisition.presaturation_ppm:.2f} ppm weakens "
                f"{_named(substance, presaturated[own])}; choose a signal further off, or record without it"
            )
        words = {"absent": not one.detected, "disagree": one.disagreeing.any(), "cut": is_cut[own].any()}
        flags.append({word for word, holds in (words | {"presaturated": presaturated[own].any()}).items() if holds})
    return Measurement(result, _table(recipe, found, flags), tuple(doubts), tuple(notes))


def _followed(result: Result, recipe: Recipe, listed: Mask) -> tuple[list[ShiftRange], list[str]]:
    """The ranges where this sample has their signals, and a note if that changes what they hold."""

    def held(ranges: list[ShiftRange]) -> Real:
        sizes = np.abs(result.peaks["amplitude"]) * listed
        return np.array([sizes[rows_within(result, limits)].sum() for limits in ranges])

    given = [signal.limits for _, signal in recipe.signals]
    before, drift = held(given), drift_ppm(result, recipe, listed)
    moved = [replace(one, low_ppm=one.low_ppm + drift, high_ppm=one.high_ppm + drift) for one in given]
    matters = (np.abs(held(moved) - before) > _NOTABLE_SHARE * before).any()
    return moved, [f"the ranges were moved by {drift:+.3f} ppm, to follow the signals"] * int(matters)


def _at_ends(result: Result, ranges: list[ShiftRange], listed: Mask) -> Real:
    """For each range, half the amplitude of the lines that lie on its ends, and so might as well count or not."""
    peaks, axis = result.peaks, result.fid.axes[0]
    ends = np.array([[one.low_ppm, one.high_ppm] for one in ranges])[..., None]
    widths_ppm = np.fmax(peaks["x_lw_hz"], axis.sweep_hz / axis.points) / axis.reference_mhz
    narrow = widths_ppm < np.diff(ends, axis=1)[:, 0] / 4
    on_an_end = (np.abs(peaks["x_ppm"] - ends) < widths_ppm).any(axis=1) & narrow & listed
    return on_an_end @ np.abs(peaks["amplitude"]) / 2


def _named(substance: Compound, chosen: Mask) -> str:
    ranges = [signal.range for signal, wanted in zip(substance.signals, chosen, strict=True) if wanted]
    return f"{' and '.join(ranges)} of {substance.name}"


def _disagreements(substance: Compound, values: Real, found: Consensus) -> list[str]:
    notes = []
    for number in np.flatnonzero(found.disagreeing):
        share = values[number] / found.value - 1 if found.detected else 0.0
        size = f"{abs(share):.1%} {'more' if share > 0 else 'less'} than the compound as a whole"
        notes.append(
            f"{_named(substance, np.arange(len(values)) == number)} gives "
            f"{size if found.detected else 'a signal that the others lack'}, which widens the error; "
            "check it for overlap, and its count of nuclei"
        )
    return notes


def _table(recipe: Recipe, found: list[Consensus], flags: list[set[str]]) -> PeakTable:
    count = len(recipe.compounds)
    values, errors = np.array([[one.value, one.error] for one in found]).T
    if recipe.standard is None:
        if not any(one.detected for one in found):
            raise NmrfitError("none of the recipe's compounds has a signal; check the ranges, and the reference")
        amounts, unit = 100 * values / values.sum(), "mol%"
        jacobian = (100 * np.eye(count) - amounts[:, None]) / values.sum()
    else:
        if not found[-1].detected:
            raise NmrfitError(
                f"the standard, {recipe.standard.name}, has no signal; check its range, and the reference"
            )
        stated, unit = recipe.standard.quantity
        amounts = stated * values[:count] / values[-1]
        jacobian = np.column_stack([stated * np.eye(count), -amounts]) / values[-1]
        flags = [own | flags[-1] for own in flags[:count]]
    amount_errors = np.linalg.norm(jacobian * errors, axis=1)
    weighed = [one.weighed_mmol for one in recipe.compounds]

    def as_percent(column: Real) -> np.ndarray:
        pairs = zip(column.tolist(), weighed, strict=True)
        return np.array([mmol and 100 * amount * MMOL_IN[unit] / mmol for amount, mmol in pairs], dtype=object)

    return PeakTable(
        {
            "compound": np.array([one.name for one in recipe.compounds]),
            "amount": amounts,
            "amount_err": amount_errors,
            "unit": np.full(count, unit),
            "purity_percent": as_percent(amounts),
            "purity_percent_err": as_percent(amount_errors),
            "flags": np.array([",".join(sorted(own)) for own in flags]),
        }
    )
