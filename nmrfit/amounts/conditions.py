"""Whether a FID was recorded so that its integrals count nuclei."""

from __future__ import annotations

from collections.abc import Iterator
from math import cos, exp, log, radians

from nmrfit.amounts.recipe import Recipe
from nmrfit.model.fid import Fid
from nmrfit.model.ranges import ShiftRange

LONG_T1_S, OTHER_LONG_T1_S = {"1H": 4.0, "19F": 4.0, "31P": 10.0}, 20.0  # of small molecules
MOST_SATURATION = 0.02
PRESATURATION_REACH_HZ = 300.0  # a field of 30 Hz takes 1% of a signal there
_WEIGHTING_SEQUENCES = ("zgpg", "zgdc", "dept", "apt", "jmod", "cpmg")


def recording_doubts(fid: Fid, recipe: Recipe) -> Iterator[str]:
    run, axis = fid.acquisition, fid.axes[0]
    if run.sequence.lower().startswith(_WEIGHTING_SEQUENCES):
        yield (
            f"the pulse program {run.sequence} weights each signal by its NOE, transfer or relaxation; "
            "record with a single pulse, and decouple during the FID alone"
        )
    if run.relaxation_delay_s is None or run.scans == 1:
        return
    recycle_s = run.relaxation_delay_s + (axis.points - axis.delay_points) / axis.sweep_hz
    t1_s, angle_deg = recipe.t1_s or LONG_T1_S.get(axis.nucleus, OTHER_LONG_T1_S), run.pulse_angle_deg or 90.0
    remaining, kept = exp(-recycle_s / t1_s), cos(radians(angle_deg))
    if (saturation := remaining * (1 - kept) / (1 - remaining * kept + 1e-12)) > MOST_SATURATION:
        enough_s = t1_s * log(kept + (1 - kept) / MOST_SATURATION)
        yield (
            f"a recycle time of {recycle_s:.3g} s at {angle_deg:.0f}° takes {saturation:.1%} from a signal with a T1 "
            f"of {t1_s:g} s; record with at least {enough_s:.3g} s"
            + ("" if recipe.t1_s else ", or give the longest T1 as t1_s in the recipe")
        )


def is_presaturated(fid: Fid, limits: ShiftRange) -> bool:
    if (at_ppm := fid.acquisition.presaturation_ppm) is None:
        return False
    return max(limits.low_ppm - at_ppm, at_ppm - limits.high_ppm) * fid.axes[0].reference_mhz < PRESATURATION_REACH_HZ
