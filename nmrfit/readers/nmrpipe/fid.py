"""NMRPipe FIDs: one file, a stream, or a file for each plane."""

from __future__ import annotations

import re
from dataclasses import replace
from math import isfinite, nan
from pathlib import Path
from typing import BinaryIO

from nmrfit.files.access import Tally, blaming
from nmrfit.model import pipe_words as word
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.nuclei import nucleus_named
from nmrfit.model.pipe_words import AXIS_WORDS, AxisWords
from nmrfit.readers.nmrpipe.stream import Floats, PipeHeader, read_header, read_planes, untransposed
from nmrfit.readers.recording import AXIS_MARK, Dimension, Loop, Recording, complex_rows, number_type

_COUNTER = re.compile(r"%(0[0-9])?d")
_SERIES_LABELS = re.compile(r"id|tau|time|delay|array|t1|t2|grad\w*|index|relax\w*", re.IGNORECASE)


def is_template(source: str) -> bool:
    return bool(_COUNTER.search(Path(source).name))


def plane_path(template: str, number: int) -> Path:
    """The file of a plane, counted from 1. A % elsewhere in the path is an ordinary character."""
    path = Path(template)
    return path.with_name(_COUNTER.sub(lambda counter: counter[0] % number, path.name))


def read_pipe_stream(stream: BinaryIO, header: PipeHeader, tally: Tally) -> Recording:
    """The data that follow a header."""
    _check_is_fid(header)
    return _recording(header, list(read_planes(stream, header)), tally)


def read_pipe_planes(template: str, tally: Tally) -> Recording:
    def read_plane(number: int) -> tuple[PipeHeader, list[Floats]]:
        with blaming((path := plane_path(template, number)).name), path.open("rb") as stream:
            _check_is_fid(header := read_header(stream))
            return header, list(read_planes(stream, header))

    first, planes = read_plane(1)
    if len(first.order) < 3:
        raise NmrfitError(f"names {len(first.order)}-D files, not the planes of a 3-D; give them one by one")
    while len(planes) < first.shape[0]:
        header, more = read_plane(len(planes) + 1)
        if header.shape != first.shape or header.order != first.order or len(more) > 1:
            raise NmrfitError(f"{plane_path(template, len(planes) + 1).name} has another size than the first plane")
        planes += more
    return _recording(first, planes, tally)


def pipe_axis(header: PipeHeader, words: AxisWords, points: int) -> Axis:
    """The scales of a time axis of `points` complex points, with the filter's delay if it is the direct one."""
    sweep_hz, reference_mhz, carrier_ppm = header[words.sw], header[words.obs], header[words.car]
    if header[words.x1] or header[words.xn]:  # a region was cut out, so CAR is no longer the middle
        middle_hz = header[words.orig] - word.origin_hz(0, sweep_hz, max(points, 1))
        carrier_ppm = middle_hz / reference_mhz if reference_mhz else nan
    delay = header[word.DMXVAL] if words == AXIS_WORDS[2] and header[word.DMXFLAG] != -1 else 0.0
    if not isfinite(delay):
        raise NmrfitError(f"the NMRPipe header is damaged: FDDMXVAL is {delay:g}")
    nucleus = nucleus_named(header.label(words))
    return Axis(0, sweep_hz, reference_mhz, carrier_ppm, nucleus, delay_points=max(delay, 0.0))


def scale_fields(f_axis: int) -> tuple[str, str, str]:
    return f"FDF{f_axis}SW", f"FDF{f_axis}OBS", f"FDF{f_axis}CAR"


def _natural_order(header: PipeHeader) -> list[int]:
    """For x, y and z, the place in the stored order."""
    return [header.order.index(number) for number in AXIS_WORDS if number in header.order]


def _check_is_fid(header: PipeHeader) -> None:
    for name, place in zip(AXIS_NAMES, _natural_order(header), strict=False):
        words = header.axes[place]
        if header[words.ftflag]:
            raise NmrfitError(
                f"is a processed NMRPipe spectrum ({name} is in the frequency domain); "
                "give the FID that bruk2pipe or var2pipe wrote"
            )
        if header[words.apodcode]:
            raise NmrfitError(f"a window was applied along {name}, which falsifies widths; give the FID from before it")
        if name == "x" and not header.is_complex(words):
            raise NmrfitError("the points of x are real, and complex are needed")


def _recording(header: PipeHeader, planes: list[Floats], tally: Tally) -> Recording:
    tally.add(header.words.tobytes())
    for plane in planes:
        tally.add(plane.tobytes())
    order, warnings = _natural_order(header), []
    if len(planes) < header.shape[0]:
        if order[0] == 2:
            raise NmrfitError("is one plane of a 3-D; give all of them by a template such as test%03d.fid")
        order.remove(2)
        warnings.append("this is one plane of a 3-D, read as 2-D; a template such as test%03d.fid reads them all")
    numbers = untransposed(header, planes, order)
    if numbers.shape[-1] % 2:
        raise NmrfitError(f"the NMRPipe header is damaged: x is complex, but has {numbers.shape[-1]} numbers")
    rows = complex_rows(numbers[..., 0::2], numbers[..., 1::2]).reshape(-1, numbers.shape[-1] // 2)
    sizes = numbers.shape[::-1]
    dimensions = [
        replace(_dimension(header, header.axes[place], n, sizes[n]), fields=scale_fields(header.order[place]))
        for n, place in enumerate(order)
    ]
    if header.sign_bits(header.axes[order[0]]) & word.ALTERNATE:
        rows[:, 1::2] *= -1
    loops = [Loop(number, sizes[number]) for number in range(len(order) - 1, 0, -1)]
    facts = [("numbers", number_type(header.dtype))]
    if order != sorted(order):
        facts.append(("stored", "transposed"))
    return Recording("NMRPipe", rows, dimensions, loops, facts=facts, warnings=warnings)


def _dimension(header: PipeHeader, words: AxisWords, number: int, numbers: int) -> Dimension:
    signs, paired = header.sign_bits(words), header.is_complex(words)
    axis, mirrored = pipe_axis(header, words, numbers // (1 + paired)), bool(signs & word.NEGATE)
    if number == 0:
        return Dimension(axis, mirrored=mirrored)
    if paired:
        return Dimension(axis, "states-tppi" if signs & word.ALTERNATE else "states", mirrored)
    if header[word.PHASE2D] == word.ARRAY or numbers == 1 or _SERIES_LABELS.fullmatch(header.label(words)):
        return Dimension(axis, "series")
    if signs & word.SEQUENTIAL:
        return Dimension(axis, "unknown", mirrored, maybe_series=True)
    if header[word.PHASE2D] == word.TPPI:
        return Dimension(axis, "tppi", mirrored, maybe_series=True)
    doubt = f"magnitude mode is read with a sign that NMRPipe does not record; --mirror {AXIS_MARK} turns it round"
    return Dimension(axis, "qf", mirrored, maybe_series=True, doubt=doubt)
