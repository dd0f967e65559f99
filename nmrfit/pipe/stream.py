"""An NMRPipe stream in, an NMRPipe stream out."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.files.access import blaming
from nmrfit.model import pipe_words as word
from nmrfit.model.arrays import Real
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.errors import NmrfitError
from nmrfit.pipe.header import stored_axes
from nmrfit.pipe.joint import jointly
from nmrfit.pipe.request import Request
from nmrfit.pipe.rows import by_rows
from nmrfit.pipe.storage import Storage
from nmrfit.pipeline.run import Progress
from nmrfit.readers.assembly.scales import SCALES, scale_fault
from nmrfit.readers.detect import read_fid
from nmrfit.readers.nmrpipe.fid import pipe_axis, scale_fields
from nmrfit.readers.nmrpipe.stream import Floats, PipeHeader, read_header, read_planes
from nmrfit.readers.overrides import Overrides

_SOURCE = "standard input"


def filtered(
    stream: BinaryIO,
    request_for: Callable[[int], Request],
    config: Config,
    jobs: int,
    progress: Progress,
    in_doubt: Callable[[str], None],
) -> Iterator[bytes]:
    """The output, piece by piece. `request_for` is told which axis lies along the rows, and `in_doubt` each doubt."""
    with blaming(_SOURCE):
        header = read_header(stream)
        request, planes = request_for(stored_axes(header)[0]), read_planes(stream, header)
        _check_current(header, request)
        if not _is_raw(header):
            _check_scale(header, request)
            yield from _encoded(by_rows(header, planes, request, config, progress))
            return
        held = list(planes)
    content = b"".join(part.astype("<f4").tobytes() for part in (header.words, *held))
    fid = read_fid("-", Overrides(schedule=config.input.schedule, series=config.input.series), io.BytesIO(content))
    with blaming(_SOURCE):
        yield from _encoded(jointly(Storage.of(header, held), fid, request, config, jobs, progress, in_doubt))


def _check_current(header: PipeHeader, request: Request) -> None:
    words, name = header.axes[0], AXIS_NAMES[request.current]
    if header[words.ftflag]:
        raise NmrfitError(f"the current axis, {name}, is in the frequency domain; put `nmrfit pipe` before its FT")
    if header[words.apodcode]:
        raise NmrfitError(f"a window was applied along {name}; put `nmrfit pipe` before it")
    if not header.is_complex(words):
        raise NmrfitError(f"the points of the current axis, {name}, are real, and complex are needed")


def _check_scale(header: PipeHeader, request: Request) -> None:
    """Row by row, only a range in ppm depends on the scale."""
    axis = pipe_axis(header, header.axes[0], header.shape[2] // 2)
    if request.ranges and (fault := scale_fault(axis, scale_fields(header.order[0]))):
        name = AXIS_NAMES[request.current]
        raise NmrfitError(f"the {SCALES[fault[0]]} of {name} is {fault[1]}; set it in the conversion script")


def _is_raw(header: PipeHeader) -> bool:
    """Whether all axes can be fitted jointly. TPPI is interpolated on reading, so it could not be written back."""
    for words, number in zip(header.axes, stored_axes(header), strict=True):
        tppi = header[word.PHASE2D] == word.TPPI or header[words.aqsign] in (1, 17)
        if header[words.ftflag] or header[words.apodcode] or (not header.is_complex(words) and (tppi or number == 0)):
            return False
    # One plane of a transposed 3-D may hold no x.
    return 0 in stored_axes(header)[:2] or bool(header[word.PIPEFLAG])


def _encoded(pieces: Iterable[Floats | Real]) -> Iterator[bytes]:
    for piece in pieces:
        if piece.dtype != np.float32 and not np.abs(piece).max() <= np.finfo(np.float32).max:
            raise NmrfitError("the result is too large for NMRPipe's single precision")
        yield piece.astype(np.float32).tobytes()
