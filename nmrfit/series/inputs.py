"""One `Fid` from the inputs of a series."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from hashlib import sha256
from itertools import repeat
from math import isclose

import numpy as np

from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid, Series
from nmrfit.model.verdict import with_doubts
from nmrfit.series.request import SeriesRequest

_SAME_CARRIER_PPM = 0.005  # a smaller difference passes for drift
_PLAIN_SEQUENCE = re.compile(r"zg|s2pul|noesy\w*1d|presat|proton|single_pulse", re.IGNORECASE)  # with no delay to vary
_SCALED = "were scaled to the first's; their noise is then unequal, so distrust the weakest rows"


def joined(fids: Sequence[Fid], compared: bool = False) -> Fid:
    """The spectra of all inputs, in order. They must have been sampled alike.

    Where their amplitudes are to be `compared`, unequal scales put the result in doubt.
    """
    first, last = fids[0], fids[-1]
    if len(fids) == 1:
        return first
    for fid in fids[1:]:
        if difference := next(_differences(fid, first), ""):
            raise NmrfitError(f"{fid.source}: cannot be in a series with {first.source}: {difference}")
    warnings = dict.fromkeys(warning for fid in fids for warning in fid.warnings)
    doubts = dict.fromkeys(doubt for fid in fids for doubt in fid.doubts)
    factors = _scan_factors(fids)
    for fact in ("scans", "receiver gain"):
        if len(values := dict.fromkeys(dict(fid.facts).get(fact, "unknown") for fid in fids)) > 1:
            outcome = _SCALED if fact == "scans" and factors else "are not scaled for it"
            warning = f"the inputs differ in their {fact} ({', '.join(values)}), and amplitudes {outcome}"
            if compared and outcome != _SCALED and len(values.keys() - {"unknown"}) > 1:
                warning += "; record the series with one setting"
                doubts[warning] = None
            warnings[warning] = None
    return replace(
        first,
        data=np.concatenate([fid.data * factor for fid, factor in zip(fids, factors or repeat(1), strict=False)]),
        series=_joined_series(fids),
        source=f"{first.source} … {last.source}",
        checksum=sha256("".join(fid.checksum for fid in fids).encode()).hexdigest(),
        warnings=tuple(warnings),
        doubts=tuple(doubts),
    )


def with_clock_times(fid: Fid, parts: Sequence[Fid]) -> Fid:
    """With the times at which its parts were recorded as the values of a kinetic run, where it has no others."""
    times = [part.acquisition.recorded_at_s for part in parts]
    if (fid.series and fid.series.values is not None) or len(set(times) - {None}) != fid.spectra:
        return fid
    seconds, cause = np.array(times, dtype=float), "no --values were given, so the times of recording are used"
    fid = replace(fid, series=Series("times of recording", seconds - seconds.min(), "s"))
    if _PLAIN_SEQUENCE.match(sequence := fid.acquisition.sequence):
        return replace(fid, warnings=(*fid.warnings, cause))
    return with_doubts(fid, f"{cause}; if {sequence or 'the experiment'} varies a delay, list that with --values")


def described(fid: Fid, request: SeriesRequest, one_run: bool = False) -> Fid:
    """With what the user says of the series in place of what the data set says.

    Only `one_run` can have been stopped early: of several inputs, any may be the one that is missing.
    """
    if fid.spectra < 2:
        raise NmrfitError(
            f"{fid.source}: holds one spectrum; give several inputs, or --set input.series=y if its rows are spectra"
        )
    own = fid.series or Series("")
    series, timings = request.values or own, dict(request.timings)
    if one_run and series.values is not None and len(series.values) > fid.spectra:
        fid = replace(fid, warnings=(*fid.warnings, series.surplus_warning(fid.spectra)))
        series = replace(series, values=series.values[: fid.spectra])
    if series.values is not None and len(series.values) != fid.spectra:
        raise NmrfitError(
            f"{fid.source}: there are {fid.spectra} spectra, but {series.name} lists {len(series.values)} values"
        )
    # A diffusion time that the user gives is the effective one, with the gap taken off already.
    kept = {name: value for name, value in own.timings if name != "gap_s" or "diffusion_s" not in timings}
    unit = request.gradient_unit or series.unit
    return replace(fid, series=replace(series, unit=unit, timings=tuple((kept | timings).items())))


def _scan_factors(fids: Sequence[Fid]) -> list[float]:
    """What brings each input to the scans of the first. Empty unless all are known to hold sums of their scans."""
    scans = [dict(fid.facts).get("scans", "") for fid in fids]
    if {fid.kind for fid in fids} <= {"Bruker", "Varian"} and all(each.isdecimal() and float(each) for each in scans):
        return [float(scans[0]) / float(each) for each in scans]
    return []


def _differences(fid: Fid, first: Fid) -> Iterator[str]:
    if len(fid.axes) != len(first.axes):
        yield f"it is {len(fid.axes)}-D, not {len(first.axes)}-D"
    for name, axis, wanted in zip(AXIS_NAMES, fid.axes, first.axes, strict=False):
        yield from _axis_differences(name, axis, wanted)
    if not np.array_equal(np.asarray(fid.schedule), np.asarray(first.schedule)):
        yield "it has another sampling schedule"


def _axis_differences(name: str, axis: Axis, wanted: Axis) -> Iterator[str]:
    if axis.points != wanted.points:
        yield f"{name} has {axis.points} points, not {wanted.points}"
    if axis.states != wanted.states or type(axis) is not type(wanted):
        yield f"{name} has another quadrature"
    for key, meaning, relative, absolute in (
        ("sweep_hz", "sweep width", 1e-6, 0),
        ("reference_mhz", "frequency", 1e-4, 0),
        ("carrier_ppm", "carrier", 0, _SAME_CARRIER_PPM),
        ("delay_points", "filter delay", 0, 1e-3),
    ):
        own, other = getattr(axis, key), getattr(wanted, key)
        if not isclose(own, other, rel_tol=relative, abs_tol=absolute):
            yield f"the {meaning} of {name} is {own:.8g}, not {other:.8g} (input.{name}.{key})"


def _joined_series(fids: Sequence[Fid]) -> Series | None:
    """The inputs' own values, where each has them and they are of one kind."""
    first, parts = fids[0].series, []
    for fid in fids:
        own = fid.series
        if first is None or own is None or own.values is None or len(own.values) != fid.spectra:
            return None
        if (own.name, own.unit, own.timings) != (first.name, first.unit, first.timings):
            return None
        parts.append(own.values)
    return first and replace(first, values=np.concatenate(parts))
