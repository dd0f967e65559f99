"""What a user must be told of an assignment: notes, and reasons to doubt it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

from nmrfit.files.text import quoted
from nmrfit.model.result import Result
from nmrfit.multiplets.assignment import Assignment
from nmrfit.multiplets.multiplet import Multiplet
from nmrfit.multiplets.patterns.finding import MOST_J_HZ
from nmrfit.multiplets.patterns.large_couplings import apparent_doublet
from nmrfit.multiplets.substances.expected import WITHIN_PPM, Medium
from nmrfit.multiplets.tables import amplitude_error

_LEAST_MOL_PERCENT = 1.0
_LEFT_OUT, _LEFT_OUT_OF_STRUCTURE = (
    0.4,
    0.75,
)  # of a nucleus: a signal this large that is not counted may be the compound's
_NEAR_WATER_PPM = 0.05
_MOST_LISTED = 6


def solvent_name(result: Result, found: Assignment) -> str:
    return "/".join(one.name for one in found.solvents) or result.fid.solvent


def notes_on(result: Result, medium: Medium, found: Assignment) -> Iterator[str]:
    if medium.named and found.solvents != medium.named and not medium.guessed:
        yield f"the parameters name {medium.named[0].name}, but the spectrum shows {solvent_name(result, found)}"
    nucleus = result.fid.axes[0].nucleus
    if abs(medium.offset_ppm) > WITHIN_PPM.get(nucleus, 0):
        yield f"the solvent lies {medium.offset_ppm:+.2f} ppm from its listed shift; --reference solvent sets the scale"
    amounts = [(one.origin, 100 * one.amplitude_of_one / found.nucleus) for one in found.matches]
    named = [
        f"{name} {share:.2g}" if share < 10 else f"{name} {share:.0f}"
        for name, share in amounts
        if share >= _LEAST_MOL_PERCENT and name != "reference"
    ]
    if named:
        yield f"impurities, in mol% of the compound: {', '.join(named)}"


def doubts_on(result: Result, medium: Medium, found: Assignment) -> Iterator[str]:
    axis, rows, name = result.fid.axes[0], found.multiplets, result.fid.solvent
    places = partial(_places, mhz=axis.reference_mhz)
    if axis.nucleus in WITHIN_PPM and not found.solvents and rows:
        cause = f"the solvent {quoted(name)} is not known" if name else "no solvent is named or seen"
        yield f"{cause}, so its signals may be listed as the compound's; give --solvent or --substances"
    elif medium.guessed and found.solvents != medium.named:
        cause = f"{quoted(name)} does not show" if name else "none is named"
        yield f"the solvent was taken for {solvent_name(result, found)} from one weak sign, as {cause}; give --solvent"
    if unsure := [one for one in rows if one.unsure_count]:
        matter = "it is unsure whether the compound has a carbon" if axis.nucleus == "13C" else "the count is unsure"
        yield f"{matter} at {places(unsure)}; give {'--edits' if found.total else '--structure or --edits'}"
    if found.total:
        (fewest, most), total = found.total, sum(one.count for one in rows)
        if not fewest <= total <= most:
            what = "distinct C" if axis.nucleus == "13C" else axis.nucleus.lstrip("0123456789")
            yield f"found {total} of {fewest if total < fewest else most} {what}; check the structure, or give --edits"
        elif axis.nucleus != "13C" and (left := _left_out(found, _LEFT_OUT_OF_STRUCTURE)):
            yield f"the structure has no room for the signal at {places(left)}; check it, or give --edits"
        return
    if pair := apparent_doublet(
        rows, axis.nucleus, axis.reference_mhz, found.nucleus, partial(amplitude_error, result)
    ):
        yield f"{pair}; give --structure, or join them with --range"
    if axis.nucleus in MOST_J_HZ and (left := _left_out(found, _LEFT_OUT)):
        yield f"the signal at {places(left)} is no whole nucleus, and is not counted; give --structure or --edits"
    if axis.nucleus == "1H" and not any(one.origin == "water" for one in rows):
        waters = [one.water_ppm for one in found.solvents if one.water_ppm]
        singlets = [one for one in rows if one.count and one.couplings == () and not one.edited]
        if near := [
            one for one in singlets for ppm in waters if abs(one.centre_hz / axis.reference_mhz - ppm) < _NEAR_WATER_PPM
        ]:
            yield f"the singlet at {places(near)} may be water; give --structure or --edits"


def _left_out(found: Assignment, nuclei: float) -> list[Multiplet]:
    uncounted = [one for one in found.multiplets if not (one.count or one.origin or one.edited)]
    return [one for one in uncounted if abs(one.amplitude) > nuclei * found.nucleus]


def _places(rows: Iterable[Multiplet], mhz: float) -> str:
    shifts = [f"{ppm:z.2f}" for ppm in sorted((one.centre_hz / mhz for one in rows), reverse=True)]
    more = f" and {len(shifts) - _MOST_LISTED} more places" * (len(shifts) > _MOST_LISTED)
    return f"{', '.join(shifts[:_MOST_LISTED])} ppm{more}"
