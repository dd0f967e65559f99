"""The scales, the digital filter and the quadrature of Bruker axes."""

from __future__ import annotations

import re
from dataclasses import replace
from math import isnan, nan

from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.nuclei import nucleus_named
from nmrfit.readers.assembly.quadrature import rows_an_increment
from nmrfit.readers.glue import fileio
from nmrfit.readers.overrides import Overrides, Quadrature
from nmrfit.readers.recording import Dimension, Recording, sweep_doubts
from nmrfit.readers.records import Parameters

_MODES: dict[int, Quadrature] = {1: "qf", 3: "tppi", 4: "states", 5: "states-tppi", 6: "echo-antiecho"}  # by FnMODE
_MAGNITUDE_PROGRAMS = re.compile(r"qf|cosy|hm[bq]c|jres", re.IGNORECASE)
_NO_FREQUENCY = 7  # FnMODE
SPARSE = 2  # FnTYPE


def direct_dimension(acqus: Parameters, procs: Parameters, overrides: Overrides, recording: Recording) -> Dimension:
    if (mode := acqus.whole("AQ_mod", 3)) not in (1, 3):
        raise NmrfitError(f"AQ_mod is {mode}: the points are real (one channel, or sequential), and complex are needed")
    dimension = _scaled(acqus, procs, direct=True)
    from_ppm = acqus.positive("SW") * acqus.positive("SFO1")
    recording.doubts += sweep_doubts(dimension.axis.sweep_hz, "SW_h", from_ppm, "SW", overrides)
    if overrides.of_axis(0).delay_points is not None:
        return dimension
    return replace(dimension, axis=replace(dimension.axis, delay_points=filter_delay(acqus, recording)))


def indirect_dimension(acqus: Parameters, acquired: Parameters, procs: Parameters, recording: Recording) -> Dimension:
    dimension = _scaled(acquired, procs, direct=False)
    mode = acquired.whole("FnMODE", 0) or procs.whole("MC2", -1) + 1
    values = recording.series.values if recording.series else None
    surplus = -1 if values is None else len(values) - acquired.whole("TD")
    magnitude = _MAGNITUDE_PROGRAMS.search(acqus.text("PULPROG"))
    alone = len(recording.loops) == 1
    # MC2 is a setting of the processing, which nobody sets for a series.
    unstated = mode <= 1 or (alone and not acquired.whole("FnMODE", 0))
    if (surplus == 0 and unstated and not (magnitude and alone)) or acquired.whole("TD") == 1 or mode == _NO_FREQUENCY:
        return replace(dimension, quadrature="series")
    dimension = replace(
        dimension,
        quadrature=_MODES.get(mode, "unknown"),
        maybe_series=(mode <= 1 or (unstated and surplus > 0)) and not (magnitude and alone),
    )
    if acqus.whole("FnTYPE", 0) != SPARSE:
        return dimension
    grid = max(acquired.whole("NusTD", 0), 0) // rows_an_increment(dimension)
    return replace(dimension, axis=replace(dimension.axis, points=grid))


def _scaled(acquired: Parameters, procs: Parameters, direct: bool) -> Dimension:
    offset_mhz = acquired.number("O1") * 1e-6
    carrier_mhz = acquired.positive("SFO1", acquired.positive("BF1") + offset_mhz)
    reference_mhz = procs.positive("SF", acquired.positive("BF1", carrier_mhz - offset_mhz))
    # On an indirect axis SW_h may be stale.
    from_ppm = acquired.positive("SW") * carrier_mhz
    sweep_hz = acquired.positive("SW_h", from_ppm) if direct or isnan(from_ppm) else from_ppm
    carrier_ppm = (carrier_mhz - reference_mhz) * 1e6 / reference_mhz if reference_mhz > 0 else nan
    axis = Axis(0, sweep_hz, reference_mhz, carrier_ppm, nucleus_named(acquired.text("NUC1")))
    mirrored = is_reversed(procs)
    unchecked = f"REVERSE in {procs.file} is taken to mirror an indirect axis" if mirrored and not direct else ""
    sweep, base, carrier = (f"{key} in {acquired.file}" for key in ("SW_h" if direct else "SW", "BF1", "SFO1"))
    return Dimension(axis, mirrored=mirrored, unchecked=unchecked, fields=(sweep, base, carrier))


def is_reversed(procs: Parameters) -> bool:
    return procs.text("REVERSE").lower() in ("yes", "1", "true")


def filter_delay(acqus: Parameters, recording: Recording) -> float:
    """How many points into each row the signal starts."""
    stated, firmware, decimation = acqus.number("GRPDLY"), acqus.whole("DSPFVS", 0), acqus.number("DECIM", 1)
    if stated > 0:
        return stated
    if acqus.whole("DIGMOD", 1) == 0 or decimation <= 1 or (stated == 0 and firmware >= 20):
        return 0.0
    if (delay := fileio("bruker").bruker_dsp_table.get(firmware, {}).get(decimation)) is None:
        raise NmrfitError(
            f"the digital filter's delay is not known for DSPFVS {firmware} and DECIM {decimation:g}; "
            "give it with --set input.x.delay_points=…"
        )
    recording.facts.append(("filter", f"DSPFVS {firmware}, DECIM {decimation:g}"))
    return float(delay)
