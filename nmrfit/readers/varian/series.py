"""The values of an arrayed Varian run: as listed, or as the gradients or the times that they stand for."""

from __future__ import annotations

import re
from math import isclose

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Series
from nmrfit.readers.conditions import number, positive, timestamp_s
from nmrfit.readers.varian.procpar import Procpar

_DELAYS = re.compile(r"d[0-9]|pad|mix\w?|bigtau|relaxT|tau")
_CLOCK_SHARE, _CLOCK_S = 0.02, 10.0  # by which a run may differ from the sum of its delays


def arrayed_series(procpar: Procpar, names: list[str], rows: int) -> Series:
    """`names` are the arrayed parameters that belong to no axis, and `rows` were recorded in all."""
    if len(names) > 1 or names == ["nf"]:
        return Series(",".join(names))
    try:
        values = np.array(procpar.numbers(names[0]))
    except NmrfitError:  # strings can be arrayed too
        return Series(names[0])
    # A kinetic run arrays the wait before each spectrum, or any parameter without changing it.
    repeats = (names == ["pad"] or values.min() == values.max()) and rows <= len(values)
    if repeats and procpar.text("il") != "y" and (times := _times(procpar, len(values), rows)):
        return times
    if names == ["gzlvl1"] and (gauss_a_cm := positive(procpar.text("DAC_to_G"))):
        return Series("gzlvl1", values * gauss_a_cm, "G/cm", _gradient_timings(procpar))
    return Series(names[0], values, "s" if _DELAYS.fullmatch(names[0]) else "")


def _times(procpar: Procpar, planned: int, taken: int) -> Series | None:
    """From the middle of the first spectrum's scans to the middle of each one's. None where a delay is not known."""

    def each(name: str, default: str = "") -> Real:
        return np.resize([number(word) for word in procpar.values.get(name) or [default]], planned)

    with np.errstate(all="ignore"):
        scan_s = each("d1") + each("d2", "0") + each("at")
        scans_s = each("nt") * scan_s
        ends_s = np.cumsum(each("pad", "0") + scans_s)
    if not np.isfinite(ends_s).all():
        return None
    middles_s = ends_s - scans_s / 2
    times = Series("time", middles_s - middles_s[0], "s")
    started, ended = (timestamp_s(procpar.text(name)) for name in ("time_run", "time_complete"))
    total_s = ends_s[taken - 1] + (positive(procpar.text("ss")) or 0) * scan_s[0]
    timed = started and ended and isclose(ended - started, total_s, rel_tol=_CLOCK_SHARE, abs_tol=_CLOCK_S)
    if timed or procpar.text("seqfil") == "s2pul":
        return times
    return times.doubted(
        f"the times count only pad, d1, d2 and at, and {procpar.text('seqfil')} may have other delays; "
        "give them with --values"
    )


def _gradient_timings(procpar: Procpar) -> tuple[tuple[str, float], ...]:
    """VnmrJ's DOSY sequences, whose names start with D, work out δ² times their effective diffusion time."""
    gradient_s, cubed_s3 = positive(procpar.text("gt1")), positive(procpar.text("dosytimecubed"))
    if not (gradient_s and cubed_s3 and procpar.text("seqfil").startswith("D")):
        return ()
    timings = {"gradient_s": gradient_s, "diffusion_s": cubed_s3 / gradient_s / gradient_s + gradient_s / 3}
    if gamma := positive(abs(number(procpar.text("dosygamma")))):
        timings["nucleus_gamma"] = gamma
    return (*timings.items(), ("gap_s", 0.0), ("echoes", 1))
