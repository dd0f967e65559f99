"""The scales, the digital filter and the quadrature of Bruker axes."""

from __future__ import annotations

import re
from dataclasses import replace
from math import isnan, nan

from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.nuclei import nucleus_named
from nmrfit.readers.assembly.quadrature import rows_an_increment
from nmrfit.readers.bruker.parameters import Parameters
from nmrfit.readers.overrides import Overrides, Quadrature
from nmrfit.readers.recording import Dimension, Recording

_MODES: dict[int, Quadrature] = {1: "qf", 3: "tppi", 4: "states", 5: "states-tppi", 6: "echo-antiecho"}  # by FnMODE
_MAGNITUDE_PROGRAMS = re.compile(r"qf|cosy|hm[bq]c|jres", re.IGNORECASE)
SPARSE = 2  # FnTYPE


def direct_dimension(acqus: Parameters, procs: Parameters, overrides: Overrides, recording: Recording) -> Dimension:
    if (mode := acqus.whole("AQ_mod", 3)) not in (1, 3):
        raise NmrfitError(f"AQ_mod is {mode}: the points are real (one channel, or sequential), and complex are needed")
    dimension = _scaled(acqus, procs, direct=True)
    if overrides.of_axis(0).delay_points is not None:
        return dimension
    return replace(dimension, axis=replace(dimension.axis, delay_points=_filter_delay(acqus, recording)))


def indirect_dimension(acqus: Parameters, acquired: Parameters, procs: Parameters, recording: Recording) -> Dimension:
    dimension = _scaled(acquired, procs, direct=False)
    mode = acquired.whole("FnMODE", 0) or procs.whole("MC2", -1) + 1
    values = recording.series.values if recording.series else None
    listed = values is not None and len(values) == acquired.whole("TD")
    magnitude = _MAGNITUDE_PROGRAMS.search(acqus.text("PULPROG"))
    alone = len(recording.loops) == 1
    # MC2 is a setting of the processing, which nobody sets for a series.
    unstated = mode <= 1 or (alone and not acquired.whole("FnMODE", 0))
    if (listed and unstated and not (magnitude and alone)) or acquired.whole("TD") == 1:
        return replace(dimension, quadrature="series")
    dimension = replace(
        dimension,
        quadrature=_MODES.get(mode, "unknown"),
        maybe_series=mode <= 1 and not (magnitude and alone),
    )
    if acqus.whole("FnTYPE", 0) != SPARSE:
        return dimension
    grid = max(acquired.whole("NusTD", 0), 0) // rows_an_increment(dimension)
    return replace(dimension, axis=replace(dimension.axis, points=grid))


def _scaled(acquired: Parameters, procs: Parameters, direct: bool) -> Dimension:
    def positive(parameters: Parameters, key: str, otherwise: float = nan) -> float:
        return value if (value := parameters.number(key)) > 0 else otherwise

    offset_mhz = acquired.number("O1") * 1e-6
    carrier_mhz = positive(acquired, "SFO1", positive(acquired, "BF1") + offset_mhz)
    base_mhz = positive(acquired, "BF1", carrier_mhz - offset_mhz)
    reference_mhz, doubt = positive(procs, "SF", base_mhz), ""
    if abs(reference_mhz - base_mhz) > 0.02 * base_mhz > 0:
        doubt = f"SF in {procs.file} is {reference_mhz:g} MHz and belongs to other data, so BF1 is taken for 0 ppm"
        reference_mhz = base_mhz
    # On an indirect axis SW_h may be stale.
    from_ppm = positive(acquired, "SW") * carrier_mhz
    sweep_hz = positive(acquired, "SW_h", from_ppm) if direct or isnan(from_ppm) else from_ppm
    if mirrored := procs.text("REVERSE").lower() in ("yes", "1", "true"):
        doubt = f"REVERSE is set in {procs.file}, so that axis was mirrored; this convention is unchecked"
    carrier_ppm = (carrier_mhz - reference_mhz) * 1e6 / reference_mhz if reference_mhz > 0 else nan
    axis = Axis(0, sweep_hz, reference_mhz, carrier_ppm, nucleus_named(acquired.text("NUC1")))
    return Dimension(axis, mirrored=mirrored, doubt=doubt)


def _filter_delay(acqus: Parameters, recording: Recording) -> float:
    """How many points into each row the signal starts."""
    stated, firmware, decimation = acqus.number("GRPDLY"), acqus.whole("DSPFVS", 0), acqus.number("DECIM", 1)
    if stated > 0:
        return stated
    if acqus.whole("DIGMOD", 1) == 0 or decimation <= 1 or (stated == 0 and firmware >= 20):
        return 0.0
    from nmrglue.fileio.bruker import bruker_dsp_table  # slow to import, and needed for old consoles only

    if (delay := bruker_dsp_table.get(firmware, {}).get(decimation)) is None:
        raise NmrfitError(
            f"the digital filter's delay is not known for DSPFVS {firmware} and DECIM {decimation:g}; "
            "give it with --set input.x.delay_points=…"
        )
    recording.facts.append(("filter", f"DSPFVS {firmware}, DECIM {decimation:g}"))
    return float(delay)
