"""From the rate of a gradient decay to a diffusion coefficient."""

from __future__ import annotations

import re

from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.nuclei import GAMMA_RAD_S_T

_TESLA_A_METRE = {"G/cm": 0.01, "G/mm": 0.1, "mT/m": 0.001, "T/m": 1.0}
_WANTED = {
    "gradient_s": "the gradient's length δ (--little-delta)",
    "diffusion_s": "the diffusion time Δ (--big-delta)",
    "nucleus_gamma": "the gyromagnetic ratio (--gamma)",
    "tesla_a_metre": "the unit of the gradients (--gradient-unit)",
}


def missing_facts(fid: Fid) -> list[str]:
    """What has to be given before a coefficient can be worked out."""
    return [meaning for name, meaning in _WANTED.items() if name not in _facts(fid)]


def coefficient_per_rate(fid: Fid) -> float:
    """D in m²/s for a rate of 1, by Stejskal and Tanner: the signal falls as exp(−D γ² δ² g² (Δ − δ/3 − τ/2))."""
    gradient_s, diffusion_s, gamma, tesla_a_metre = map(_facts(fid).__getitem__, _WANTED)
    diffusion_s -= _facts(fid).get("gap_s", 0) / 2
    if diffusion_s < gradient_s:
        raise NmrfitError(f"the diffusion time of {diffusion_s:g} s is shorter than the gradient of {gradient_s:g} s")
    return 1 / ((gamma * gradient_s * tesla_a_metre) ** 2 * (diffusion_s - gradient_s / 3))


def timing_warnings(fid: Fid) -> tuple[str, ...]:
    """Where the pulse program's name shows that the formula lacks a term."""
    program = dict(fid.facts).get("pulse program", "")
    if re.match(r"dste|dbppste_cc|.*oneshot", program, re.IGNORECASE):
        return (f"{program} needs another formula than Δ − δ/3; give --big-delta so that this is its effective time",)
    if "bp" in program.lower() and "gap_s" not in _facts(fid):
        return (
            f"{program} has bipolar gradients, and the gap τ within a pair was not subtracted; "
            "D is too small unless --big-delta is Δ − τ/2",
        )
    return ()


def _facts(fid: Fid) -> dict[str, float]:
    assert fid.series is not None
    implied = {
        "nucleus_gamma": GAMMA_RAD_S_T.get(fid.axes[0].nucleus),
        "tesla_a_metre": _TESLA_A_METRE.get(fid.series.unit),
    }
    return {name: value for name, value in (implied | dict(fid.series.timings)).items() if value}
