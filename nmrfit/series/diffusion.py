"""From the rate of a gradient decay to a diffusion coefficient."""

from __future__ import annotations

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
    """D in m²/s for a rate of 1, by Stejskal and Tanner: the signal falls as exp(−D γ² δ² g² (Δ − δ/3 − τ/2)).

    Each half of a double stimulated echo loses δ/3 and τ/2.
    """
    facts = _facts(fid)
    gradient_s, diffusion_s, gamma, tesla_a_metre = map(facts.__getitem__, _WANTED)
    echoes = facts.get("echoes", 1) if _has_own_time(fid) else 1
    diffusion_s -= echoes * facts.get("gap_s", 0) / 2
    if diffusion_s < echoes * gradient_s:
        raise NmrfitError(f"the diffusion time of {diffusion_s:g} s is shorter than the gradient of {gradient_s:g} s")
    return 1 / ((gamma * gradient_s * tesla_a_metre) ** 2 * (diffusion_s - echoes * gradient_s / 3))


def timing_doubts(fid: Fid) -> tuple[str, ...]:
    """Where a sequence is named, and its formula is not known."""
    program, facts = fid.acquisition.sequence, _facts(fid)
    if not program or "echoes" in facts:
        return ()
    return (
        f"{program} is no known diffusion sequence, so D takes the time Δ − δ/3 with δ = {facts['gradient_s']:g} s "
        f"and Δ = {facts['diffusion_s']:g} s; check that against the pulse program, "
        "or list b values with --values and use --model decay",
    )


def timing_notes(fid: Fid) -> tuple[str, ...]:
    if "echoes" not in _facts(fid) or _has_own_time(fid):
        return ()
    return (f"only δ/3 is taken off --big-delta, so it must hold any other correction of {fid.acquisition.sequence}",)


def _has_own_time(fid: Fid) -> bool:
    """Whether Δ is that of a known sequence. The user's Δ is an effective one, and comes without the gap."""
    return fid.series is not None and "gap_s" in dict(fid.series.timings)


def _facts(fid: Fid) -> dict[str, float]:
    assert fid.series is not None
    implied = {
        "nucleus_gamma": GAMMA_RAD_S_T.get(fid.axes[0].nucleus),
        "tesla_a_metre": _TESLA_A_METRE.get(fid.series.unit),
    }
    return {name: value for name, value in (implied | dict(fid.series.timings)).items() if value}
