"""How a Varian experiment was run."""

from __future__ import annotations

from math import isfinite, nan

from nmrfit.model.axis import Axis
from nmrfit.model.fid import Acquisition
from nmrfit.model.nuclei import nucleus_named
from nmrfit.readers.conditions import count, kelvin, number, positive, timestamp_s
from nmrfit.readers.varian.procpar import Procpar

_ONE_PULSE = ("s2pul", "presat", "proton", "carbon")  # in these, pw is the only pulse that counts


def varian_acquisition(procpar: Procpar, axis: Axis) -> Acquisition:
    def stated(name: str, default: float = nan) -> float:
        return number(procpar.text(name)) if procpar.text(name) else default

    one_pulse = procpar.text("seqfil").lower() in _ONE_PULSE and not stated("p1", 0)
    # s2pul ignores satmode.
    saturated = "y" in procpar.text("satmode") and procpar.text("seqfil") != "s2pul" and stated("satdly") > 0
    saturated_ppm = axis.carrier_ppm + (stated("satfrq") - stated("tof")) / (axis.reference_mhz or nan)
    # dm has a letter for each period of the sequence, and the last holds for the acquisition.
    decoupled = procpar.text("dm")[:3].endswith("y")
    return Acquisition(
        sequence=procpar.text("seqfil"),
        relaxation_delay_s=positive(stated("d1")),
        pulse_angle_deg=positive(90 * stated("pw") / (stated("pw90") or nan)) if one_pulse else None,
        scans=count(procpar.text("ct")),
        temperature_k=kelvin(stated("temp")),
        presaturation_ppm=saturated_ppm if saturated and isfinite(saturated_ppm) else None,
        decoupled=nucleus_named(procpar.text("dn")) if decoupled else "",
        recorded_at_s=timestamp_s(procpar.text("time_run")),
    )
