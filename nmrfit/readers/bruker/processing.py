"""Which processing parameters describe which axis. A pdata folder may hold a projection, a slice or a leftover."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from nmrfit.model.nuclei import nucleus_named
from nmrfit.readers.records import Parameters

PROCESSING_FILES = ("procs", "proc2s", "proc3s")


def processing_folders(folder: Path) -> list[Path]:
    """By rising number."""
    return sorted((path.parent for path in folder.glob("pdata/*/procs")), key=lambda path: (len(path.name), path.name))


def processing_for(
    folder: Path, acquired: Sequence[Parameters], load: Callable[[Path], Parameters]
) -> tuple[list[Parameters], list[str]]:
    """Parameters for each axis, empty where none describe it; and for each a warning, where some were passed over."""
    count, candidates = len(acquired), []
    for place in processing_folders(folder):
        found = [load(place / name) for name in PROCESSING_FILES[:count] if (place / name).is_file()]
        # A plane of a 3-D may be any two of its axes, so with fewer dimensions only x can be told, by its nucleus.
        whole = len(found) == count and found[0].whole("PPARMOD", count - 1) >= count - 1
        pairs = zip(found if whole else found[:1], acquired, strict=False)
        own = [procs if _describes(procs, axis) else None for procs, axis in pairs]
        candidates.append(own + [None] * (count - len(own)))
        if all(candidates[-1]):
            break
    best = max(candidates, key=lambda own: sum(map(bool, own)), default=[None] * count)
    named = list(zip(PROCESSING_FILES, best, strict=False))
    warning = "{} in pdata is absent or belongs to other data, so BF1 is taken for 0 ppm" if candidates else ""
    return (
        [procs or Parameters(name) for name, procs in named],
        ["" if procs else warning.format(name) for name, procs in named],
    )


def _describes(procs: Parameters, acquired: Parameters) -> bool:
    nuclei = {nucleus_named(procs.text("AXNUC")), nucleus_named(acquired.text("NUC1"))} - {""}
    reference_mhz, base_mhz = procs.positive("SF"), acquired.positive("BF1", acquired.positive("SFO1"))
    apart = abs(reference_mhz / base_mhz - 1)
    # AXNUC may be stale, so the frequency decides where there is one.
    return apart <= 0.02 or (not apart > 0.02 and len(nuclei) < 2)
