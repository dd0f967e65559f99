"""The axes of Varian data, and the loops that its rows were stored in."""

from __future__ import annotations

import re
from dataclasses import replace
from math import isnan, nan, prod

import numpy as np

from nmrfit.files.limits import check_axes
from nmrfit.files.text import quoted
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.nuclei import nucleus_named
from nmrfit.readers.overrides import Quadrature
from nmrfit.readers.recording import AXIS_MARK, Dimension, Loop, Recording
from nmrfit.readers.varian.procpar import Procpar
from nmrfit.readers.varian.series import arrayed_series

_INDIRECT = {"1": ("ni", "phase"), "2": ("ni2", "phase2"), "3": ("ni3", "phase3")}  # by the suffix of sw and rfl
_CHANNEL_NUCLEI = {"sfrq": "tn", "dfrq": "dn", "dfrq2": "dn2", "dfrq3": "dn3"}
_CHECKED: dict[tuple[float, ...], Quadrature] = {
    (1, 0, 0, 0, 0, 0, -1, 0): "states",
    (1, 0, 1, 0, 0, -1, 0, 1): "echo-antiecho",
}


def lay_out(procpar: Procpar, recording: Recording, traces: int) -> None:
    """Fill in the recording's dimensions, loops and series. `traces` rows were stored in each block."""
    # Parameters in brackets change together.
    groups = [re.findall(r"\w+", group) for group in re.findall(r"\([^()]*\)|\w+", procpar.text("array"))]
    sizes = [max(len(procpar.values.get(group[0], [])), 1) if group else 1 for group in groups]
    arrayed = [(group, size) for group, size in zip(groups, sizes, strict=True) if size > 1]
    # A 1-D run may keep the ni of an earlier experiment.
    stale = procpar.number("arraydim") == prod(sizes) == len(recording.rows)
    recording.dimensions.append(Dimension(_axis(procpar, ""), fields=_fields("")))
    pairs: dict[str, int] = {}
    for suffix, (count, phase) in _INDIRECT.items():
        increments = 1 if stale else max(int(procpar.number(count, 1)), 1)
        paired = any(phase in group and size == 2 for group, size in arrayed)
        # In a sparse 3-D run ni counts the samples, and ni2 is 1.
        if increments > 1 or (paired and pairs and procpar.text("sampling") == "sparse"):
            pairs |= {phase: len(recording.dimensions)} if paired else {}
            recording.loops.insert(0, Loop(len(recording.dimensions), increments))
            recording.dimensions.append(replace(_indirect(procpar, suffix, paired), fields=_fields(suffix)))
    check_axes(len(recording.dimensions))
    series, others = len(recording.dimensions), []
    for group, size in arrayed:
        if owners := [pairs[name] for name in group if name in pairs]:
            recording.loops.append(Loop(owners[0], size, pair=True))
        else:
            recording.loops.append(Loop(series, size))
            others.append(group[0])
    if traces > 1 and prod(loop.size for loop in recording.loops) < len(recording.rows):
        recording.loops.append(Loop(series, traces))
        others.append("nf")
    if others:
        recording.dimensions.append(Dimension(Axis(0, nan, nan, nan), "series"))
        recording.series = arrayed_series(procpar, others, int(recording.rows.any(axis=1).sum()))


def _axis(procpar: Procpar, suffix: str) -> Axis:
    channel = _channel(procpar, suffix)
    sweep_hz, carrier_mhz = procpar.number(f"sw{suffix}"), procpar.number(channel)
    reference_mhz = procpar.number(f"reffrq{suffix}")
    offset_hz = sweep_hz / 2 - procpar.number(f"rfl{suffix}") + procpar.number(f"rfp{suffix}", 0)
    if not reference_mhz > 0:
        reference_mhz = carrier_mhz - (0 if isnan(offset_hz) else offset_hz * 1e-6)
    # rfl comes first, since reffrq may be stale.
    if isnan(offset_hz):
        offset_hz = (carrier_mhz - reference_mhz) * 1e6 if procpar.number(f"reffrq{suffix}") > 0 else nan
    nucleus = nucleus_named(procpar.text(_CHANNEL_NUCLEI[channel]))
    return Axis(0, sweep_hz, reference_mhz, offset_hz / reference_mhz if reference_mhz > 0 else nan, nucleus)


def _fields(suffix: str) -> tuple[str, str, str]:
    return f"sw{suffix} in procpar", f"reffrq{suffix} in procpar", f"rfl{suffix} in procpar"


def _channel(procpar: Procpar, suffix: str) -> str:
    """The parameter that holds an axis's carrier."""
    if not suffix:
        return "sfrq"
    if (stated := procpar.text(f"refsource{suffix}")) in _CHANNEL_NUCLEI:
        return stated
    reference_mhz = procpar.number(f"reffrq{suffix}")
    near = [name for name in _CHANNEL_NUCLEI if abs(procpar.number(name) - reference_mhz) < 0.01 * reference_mhz]
    # Failing that, `axis` has a letter for each dimension's scale.
    letter = procpar.text("axis")[int(suffix) : int(suffix) + 1]
    return near[0] if near else {"d": "dfrq", "1": "dfrq", "2": "dfrq2", "3": "dfrq3"}.get(letter, "sfrq")


def _indirect(procpar: Procpar, suffix: str, paired: bool) -> Dimension:
    axis, key = _axis(procpar, suffix), f"f{suffix}coef"
    advice = f"its sign is unchecked, and --mirror {AXIS_MARK} turns it round"
    if not paired:
        if procpar.number(_INDIRECT[suffix][1]) == 3:
            return Dimension(axis, "tppi", mirrored=True, unchecked="Varian's TPPI is taken to turn against Bruker's")
        return Dimension(axis, "qf", doubt=f"a magnitude-mode axis is taken to hold the echo (N-type); {advice}")
    # Both of Varian's usual schemes are Bruker's with the sine negated.
    states = Dimension(axis, "states", mirrored=True)
    if not (text := procpar.text(key)):
        return replace(states, doubt=f"{key} is empty, so States is assumed; {advice}")
    if not re.fullmatch(r"(?:[-+]?[0-9]{1,9}(?:\.[0-9]*)? ){8}", text + " "):
        return replace(states, quadrature="unknown")
    numbers = tuple(map(float, text.split()))
    if numbers in _CHECKED:
        return replace(states, quadrature=_CHECKED[numbers])
    mixing = np.array(numbers).view(complex).reshape(2, 2) * [[1], [-1]]
    if abs(np.linalg.det(mixing)) < 1e-6:
        raise NmrfitError(f"procpar: {key} {quoted(text)} does not give a cosine and a sine row")
    mixing /= np.abs(mixing[0]).sum()
    kind: Quadrature = "echo-antiecho" if mixing.all() else "states"
    return replace(states, quadrature=kind, mixing=mixing, doubt=f"{key} is {text}; {advice}")
