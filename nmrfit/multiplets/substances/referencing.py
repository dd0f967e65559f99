"""A fit, moved onto the scale of its solvent, of TMS or of a given line."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.model.errors import NmrfitError
from nmrfit.model.result import Result
from nmrfit.model.solvents import solvent_named
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.multiplet import merged
from nmrfit.multiplets.patterns.finding import parts_near
from nmrfit.multiplets.request import Request
from nmrfit.multiplets.substances.solvent import expected_of, members

_NEAR_PROTON_PPM, _NEAR_OTHER_PPM = 0.15, 1.5  # as for `nmrfit fit --reference`
_PROMINENT = 0.15  # of the tallest signal near it
_SLACK = 3.0  # whoever asks for a reference may have a scale that is further off than most


def as_requested(result: Result, request: Request) -> Result:
    """With the request's solvent, and on its scale of x."""
    if request.solvent is not None:
        result = replace(result, fid=replace(result.fid, solvent=request.solvent))
    if isinstance(request.reference, str):
        return _on_signal(result, request.reference)
    return result if request.reference is None else _moved(result, _miss_of_line_ppm(result, request.reference))


def _on_signal(result: Result, reference: str) -> Result:
    axis, solvent = result.fid.axes[0], solvent_named(result.fid.solvent)
    if len(result.fid.axes) > 1:
        raise NmrfitError(f"the {reference} is looked for only in 1-D; give the reference as a shift in ppm")
    if reference == "solvent" and solvent is None:
        named = f"the solvent {result.fid.solvent!r} is not known" if result.fid.solvent else "no solvent is named"
        raise NmrfitError(f"{named}, so the scale cannot be set on it; give --solvent, or the reference in ppm")
    listed = expected_of(solvent if reference == "solvent" else None, axis, _SLACK)
    name = solvent.name if solvent and reference == "solvent" else "TMS"
    if not listed or (listed[0].origin == "reference") != (reference == "tms"):
        raise NmrfitError(f"{name} has no listed shift for {axis.nucleus or 'this nucleus'}; give the reference in ppm")
    expected, mhz = listed[0], axis.reference_mhz
    parts = parts_near(result, expected)
    found = members(parts, expected)
    # Where the true signal is hidden under the sample's, some speck nearby would pass for it.
    tallest = max((one.height for one in parts if abs(one.centre_hz - expected.hz) <= expected.within_hz), default=0)
    if not found or max(one.height for one in found) < _PROMINENT * tallest:
        raise NmrfitError(
            f"no signal of {name} stands out within {expected.within_hz / mhz:.2g} ppm of {expected.hz / mhz:g} ppm "
            "to set the scale on; give the reference in ppm"
        )
    miss_ppm = (merged(found).centre_hz - expected.hz) / mhz
    if abs(miss_ppm) > expected.within_hz / (_SLACK * mhz):
        doubt = f"the line taken for {name} lay at {expected.hz / mhz + miss_ppm:.3f} ppm, which is far off; check it"
        result = replace(result, warnings=(*result.warnings, doubt))
    return _moved(result, miss_ppm)


def _miss_of_line_ppm(result: Result, shift_ppm: float) -> float:
    axes, peaks = result.fid.axes, result.peaks
    within = _NEAR_PROTON_PPM if axes[0].nucleus in ("1H", "") else _NEAR_OTHER_PPM
    near = np.flatnonzero(np.abs(peaks["x_ppm"] - shift_ppm) <= within)
    if not len(near):
        raise NmrfitError(f"no line lies within {within} ppm of {shift_ppm:g} ppm to set the scale on")
    widths_hz = np.fmax(peaks["x_lw_hz"][near], axes[0].width_hz(2 / axes[0].points))
    return float(peaks["x_ppm"][near[np.argmax(np.abs(peaks["amplitude"][near]) / widths_hz)]]) - shift_ppm


def _moved(result: Result, miss_ppm: float) -> Result:
    (direct, *others), peaks = result.fid.axes, result.peaks
    shifts = {"x_ppm": peaks["x_ppm"] - miss_ppm, "x_hz": peaks["x_hz"] - miss_ppm * direct.reference_mhz}
    axes = (replace(direct, carrier_ppm=direct.carrier_ppm - miss_ppm), *others)
    return replace(result, fid=replace(result.fid, axes=axes), peaks=PeakTable(peaks.columns | shifts))
