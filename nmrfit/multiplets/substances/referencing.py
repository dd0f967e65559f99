"""A fit, moved onto the scale of its solvent, of TMS or of a given line."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.model.errors import NmrfitError
from nmrfit.model.result import Result
from nmrfit.model.solvents import Substances, known_substances
from nmrfit.model.table import PeakTable
from nmrfit.model.verdict import with_doubts
from nmrfit.multiplets.multiplet import merged
from nmrfit.multiplets.patterns.finding import parts_near
from nmrfit.multiplets.request import Request
from nmrfit.multiplets.substances.expected import expected_of, medium_of
from nmrfit.multiplets.substances.matches import members

_NEAR_PROTON_PPM, _NEAR_OTHER_PPM = 0.15, 1.5  # as for `nmrfit fit --reference`
_PROMINENT = 0.15  # of the tallest signal near it
_SLACK = 3.0  # whoever asks for a reference may have a scale that is further off than most


def as_requested(result: Result, request: Request) -> Result:
    """With the request's solvent, and on its scale of x."""
    if request.solvent is not None:
        result = replace(result, fid=replace(result.fid, solvent=request.solvent))
    if isinstance(request.reference, str):
        return _on_signal(result, request.reference, known_substances(request.substances), request.solvent is not None)
    if request.reference is None:
        return result
    return _moved(result, _miss_of_line_ppm(result, request.reference), f"the line at {request.reference:g} ppm")


def _on_signal(result: Result, reference: str, substances: Substances, trusted: bool) -> Result:
    axis, mhz = result.fid.axes[0], result.fid.axes[0].reference_mhz
    if len(result.fid.axes) > 1:
        raise NmrfitError(f"the {reference} is looked for only in 1-D; give the reference as a shift in ppm")
    medium = medium_of(result, substances, trusted)
    solvents = medium.others if medium.others and medium.named_unseen else medium.named
    if reference == "solvent" and not solvents:
        named = f"the solvent {result.fid.solvent!r} is not known" if result.fid.solvent else "no solvent is named"
        raise NmrfitError(f"{named}, so the scale cannot be set on it; give --solvent, or the reference in ppm")
    name = solvents[0].name if reference == "solvent" else "TMS"
    listed = expected_of(replace(medium, named=solvents[: reference == "solvent"], others=()), result.fid, _SLACK)
    if not listed or (listed[0].origin == "reference") != (reference == "tms"):
        raise NmrfitError(f"{name} has no listed shift for {axis.nucleus or 'this nucleus'}; give the reference in ppm")
    expected = listed[0]
    parts = parts_near(result, expected)
    found = members(parts, expected, carbon=axis.nucleus == "13C")
    # Where the true signal is hidden under the sample's, some speck nearby would pass for it.
    tallest = max((one.height for one in parts if abs(one.centre_hz - expected.hz) <= expected.within_hz), default=0)
    if not found or max(one.height for one in found) < _PROMINENT * tallest:
        raise NmrfitError(
            f"no signal of {name} stands out within {expected.within_hz / mhz:.2g} ppm of {expected.hz / mhz:g} ppm "
            "to set the scale on; give the reference in ppm"
        )
    found_ppm = merged(found).centre_hz / mhz
    if abs(found_ppm * mhz - expected.hz) > expected.within_hz / _SLACK:
        result = with_doubts(
            result, f"the line taken for {name} lay at {found_ppm:.3f} ppm, which is far off; check it"
        )
    return _moved(result, found_ppm - expected.split.ppm, f"{name} at {expected.split.ppm:.2f} ppm")


def _miss_of_line_ppm(result: Result, shift_ppm: float) -> float:
    axes, peaks = result.fid.axes, result.peaks
    within = _NEAR_PROTON_PPM if axes[0].nucleus in ("1H", "") else _NEAR_OTHER_PPM
    near = np.flatnonzero(np.abs(peaks["x_ppm"] - shift_ppm) <= within)
    if not len(near):
        raise NmrfitError(f"no line lies within {within} ppm of {shift_ppm:g} ppm to set the scale on")
    widths_hz = np.fmax(peaks["x_lw_hz"][near], axes[0].width_hz(2 / axes[0].points))
    return float(peaks["x_ppm"][near[np.argmax(np.abs(peaks["amplitude"][near]) / widths_hz)]]) - shift_ppm


def _moved(result: Result, miss_ppm: float, signal: str) -> Result:
    (direct, *others), peaks = result.fid.axes, result.peaks
    shifts = {"x_ppm": peaks["x_ppm"] - miss_ppm, "x_hz": peaks["x_hz"] - miss_ppm * direct.reference_mhz}
    axes = (replace(direct, carrier_ppm=direct.carrier_ppm - miss_ppm), *others)
    facts = dict(result.fid.facts) | {"referenced by": f"{signal}; the scale was moved by {-miss_ppm:+.4f} ppm"}
    return replace(
        result, fid=replace(result.fid, axes=axes, facts=tuple(facts.items())), peaks=PeakTable(peaks.columns | shifts)
    )
