"""A starting system file from a table of multiplets."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

from nmrfit.model.errors import NmrfitError
from nmrfit.model.multiplets import neighbour_counts
from nmrfit.model.table import PeakTable

_SAME_HZ, _SAME_SHARE = 0.4, 0.04  # how far the two ends of a coupling may differ
_GEMINAL_FROM_HZ, _GEMINAL_BELOW_PPM = 11.8, 5.3
_USUAL_GEMINAL_HZ, _USUAL_VICINAL_HZ = -13.0, 7.0
_HEADER = "# A start for `nmrfit spins`. Check it against the structure, and delete what is no part of the system.\n"


@dataclass(eq=False)
class _Spin:
    name: str
    ppm: float
    count: int
    multiplet: int
    unresolved: bool  # one of the nuclei of an m
    open_hz: list[float] = field(default_factory=list)  # a coupling for each neighbouring nucleus not yet found


def system_text(multiplets: PeakTable) -> str:
    """YAML with a spin for each split signal of the sample, or for each nucleus of an m. Guesses are marked."""
    if "y_ppm" in multiplets.columns:
        raise NmrfitError("a spin system is written from a 1-D spectrum")
    if not (spins := list(_spins_of(multiplets))):
        raise NmrfitError("there is no coupled signal to write a spin system from")
    couplings = _matched(spins)
    couplings |= _guessed(spins)
    lines = ["spins:"]
    for spin in spins:
        count = f", count: {spin.count}" * (spin.count > 1)
        left = ", ".join(f"{j_hz:.1f}" for j_hz in spin.open_hz)
        remark = "  # a guess, within an m" if spin.unresolved else f"  # no partner for {left} Hz" * bool(left)
        lines.append(f"  - {{name: {spin.name}, ppm: {spin.ppm:.4f}{count}}}{remark}")
    lines.append("couplings:" if couplings else "couplings: []")
    for (a, b), (j_hz, remark) in sorted(couplings.items(), key=lambda item: [*map(spins.index, item[0])]):
        lines.append(f"  - [{a.name}, {b.name}, {j_hz:.1f}]" + f"  # {remark}" * bool(remark))
    return _HEADER + "".join(f"{line}\n" for line in lines)


def _spins_of(multiplets: PeakTable) -> Iterator[_Spin]:
    for row in multiplets:
        if row["origin"] or not row["count"] or row["pattern"] in ("s", "br s"):
            continue
        name, count = f"H{row['id']}", row["count"]
        if row["pattern"] != "m":
            pairs = zip(row["j_hz"], neighbour_counts(row["pattern"]), strict=True)
            yield _Spin(name, row["x_ppm"], count, row["id"], False, [j for j, times in pairs for _ in range(times)])
            continue
        step_ppm = abs(row["from_ppm"] - row["to_ppm"]) / (count + 1)
        for number in range(count):
            own = f"{name}_{number + 1}" if count > 1 else name
            yield _Spin(own, row["x_ppm"] + step_ppm * ((count - 1) / 2 - number), 1, row["id"], True)


def _matched(spins: list[_Spin]) -> dict[tuple[_Spin, _Spin], tuple[float, str]]:
    """The couplings that show in both partners, each as often as the other has nuclei. The closest pairs go first."""
    candidates = [
        (abs(here - there), number, here, there)
        for number, (a, b) in enumerate(combinations(spins, 2))
        for here in set(a.open_hz)
        for there in set(b.open_hz)
        if abs(here - there) < _SAME_HZ + _SAME_SHARE * here
    ]
    pairs, couplings = list(combinations(spins, 2)), {}
    for _, number, here, there in sorted(candidates):
        a, b = pairs[number]
        if (a, b) in couplings or not (_has(a, here, b.count) and _has(b, there, a.count)):
            continue
        _take(a, here, b.count)
        _take(b, there, a.count)
        j_hz = (here + there) / 2
        geminal = j_hz > _GEMINAL_FROM_HZ and a.count == b.count == 1 and max(a.ppm, b.ppm) < _GEMINAL_BELOW_PPM
        couplings[a, b] = (-j_hz, "taken for geminal, so negative") if geminal else (j_hz, "")
    return couplings


def _guessed(spins: list[_Spin]) -> dict[tuple[_Spin, _Spin], tuple[float, str]]:
    """What is left over goes to the nearest nuclei of an m, and those of one m are coupled to each other."""
    couplings, unresolved = {}, [spin for spin in spins if spin.unresolved]
    for spin in spins:
        for partner in sorted(unresolved, key=lambda other: abs(other.ppm - spin.ppm))[: len(spin.open_hz)]:
            a, b = sorted((spin, partner), key=spins.index)
            couplings[a, b] = spin.open_hz.pop(0), "the partner is a guess"
    for a, b in combinations(unresolved, 2):
        if a.multiplet == b.multiplet:
            methylene = sum(other.multiplet == a.multiplet for other in unresolved) == 2 and a.ppm < _GEMINAL_BELOW_PPM
            couplings[a, b] = _USUAL_GEMINAL_HZ if methylene else _USUAL_VICINAL_HZ, "a guess"
    return couplings


def _has(spin: _Spin, j_hz: float, times: int) -> bool:
    return sum(abs(other - j_hz) < _SAME_HZ + _SAME_SHARE * j_hz for other in spin.open_hz) >= times


def _take(spin: _Spin, j_hz: float, times: int) -> None:
    for nearest in sorted(spin.open_hz, key=lambda other: abs(other - j_hz))[:times]:
        spin.open_hz.remove(nearest)
