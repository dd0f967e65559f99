"""NMRPipe headers and the numbers behind them, in the time or the frequency domain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from nmrfit.files.access import read_up_to
from nmrfit.files.limits import check_axes, check_size
from nmrfit.model import pipe_words as word
from nmrfit.model.errors import NmrfitError
from nmrfit.model.nuclei import nucleus_named
from nmrfit.model.pipe_words import AXIS_WORDS, HEADER_BYTES, AxisWords
from nmrfit.readers.glue import fileio

Floats = NDArray[np.float32]


@dataclass(frozen=True, slots=True, eq=False)
class PipeHeader:
    words: Floats  # in this machine's byte order
    dtype: np.dtype[np.float32]  # of the numbers in the file
    order: tuple[int, ...]  # the F axis along rows, down columns and across planes, as far as there are any
    shape: tuple[int, int, int]  # planes, rows a plane and numbers a row, real and imaginary ones all counted

    def __getitem__(self, place: int) -> float:
        return float(self.words[place])

    @property
    def axes(self) -> list[AxisWords]:
        """Where each axis is described, in the stored order."""
        return [AXIS_WORDS[number] for number in self.order]

    @property
    def plane_bytes(self) -> int:
        return 4 * self.shape[1] * self.shape[2]

    def is_complex(self, axis: AxisWords) -> bool:
        return self[axis.quadflag] == 0

    def sign_bits(self, axis: AxisWords) -> int:
        if self[axis.aqsign] not in (0, 1, 2, 16, 17, 18):
            raise NmrfitError(f"the NMRPipe header is damaged: AQSIGN is {self[axis.aqsign]:g}")
        return int(self[axis.aqsign])

    def label(self, axis: AxisWords) -> str:
        """Programs that swap a file's bytes may or may not swap its text, so take the reading that makes sense."""
        pair = self.words[axis.label : axis.label + 2]
        readings = [each.tobytes().partition(b"\0")[0].decode("latin-1").strip() for each in (pair, pair.byteswap())]
        best = max(readings, key=lambda text: (bool(nucleus_named(text)), bool(text)))
        return best if best.isprintable() else ""


def pipe_number_type(head: bytes) -> np.dtype[np.float32] | None:
    """The byte order of an NMRPipe file that starts so; None for any other file."""
    for order in "<>" if len(head) >= 12 else "":
        if np.frombuffer(head, f"{order}f4", 3)[word.FLTORDER].tobytes() == np.float32(word.ORDER_MARK).tobytes():
            return np.dtype(f"{order}f4")
    return None


def parse_header(head: bytes) -> PipeHeader:
    """From a file's first `HEADER_BYTES`. Sizes past the limits are refused here."""
    if (dtype := pipe_number_type(head)) is None:
        raise NmrfitError("is not NMRPipe data" if head else "is empty")
    if len(head) < HEADER_BYTES:
        raise NmrfitError(f"the NMRPipe header is cut short: {len(head)} of {HEADER_BYTES} bytes")
    words = fileio("pipe").get_fdata(head).copy()
    count = _count(words, word.DIMCOUNT, "FDDIMCOUNT")
    check_axes(count)
    order = _stored_order(words, count)
    complex_axes = [words[AXIS_WORDS[number].quadflag] == 0 for number in order]
    points = _count(words, word.SIZE, "FDSIZE")
    rows = _count(words, word.SPECNUM, "FDSPECNUM") if count > 1 else 1
    if count > 1 and complex_axes[1] and not complex_axes[0]:
        rows *= 2
    planes = _count(words, word.F3SIZE, "FDF3SIZE") if count > 2 else 1
    check_size(planes * rows, points)
    return PipeHeader(words, dtype, order, (planes, rows, points * (2 if complex_axes[0] else 1)))


def read_header(stream: BinaryIO) -> PipeHeader:
    return parse_header(read_up_to(stream, HEADER_BYTES))


def read_planes(stream: BinaryIO, header: PipeHeader) -> Iterator[Floats]:
    """Each plane (rows, numbers a row) as it arrives. A complex row is its real points, then its imaginary ones.

    A file of a 3-D that was saved plane by plane ends after one.
    """
    planes = header.shape[0]
    # nmrglue tells the byte order by the header. Its shapes go unused: it mispairs the points of a short file, and
    # knows only two of the six orders of a 3-D's axes.
    head = header.words.astype(header.dtype).tobytes()
    for number in range(planes):
        content = read_up_to(stream, header.plane_bytes)
        if number == 1 and not content and not header[word.PIPEFLAG]:
            return
        if len(content) < header.plane_bytes:
            got, wanted = number * header.plane_bytes + len(content), planes * header.plane_bytes
            raise NmrfitError(f"is cut short: the header asks for {wanted:,} bytes of data, and {got:,} follow")
        yield fileio("pipe").get_data(head + content).reshape(header.shape[1:])
    if stream.read(1):
        raise NmrfitError(f"holds more than the {planes * header.plane_bytes:,} bytes of data that its header asks for")


def untransposed(header: PipeHeader, planes: list[Floats], places: list[int]) -> Floats:
    """(z, y, x) as far as there are any, real and imaginary parts alternating along every complex axis.

    `places` gives for x, y and z the place in the stored order.
    """
    stored = np.stack(planes)
    if header.is_complex(header.axes[0]):
        stored = stored.reshape(*stored.shape[:2], 2, -1).swapaxes(2, 3).reshape(stored.shape)
    return stored.reshape(stored.shape[3 - len(places) :]).T.transpose(places).T


def _count(words: Floats, place: int, name: str) -> int:
    if not (1 <= (value := float(words[place])) < 1e18 and value.is_integer()):
        raise NmrfitError(f"the NMRPipe header is damaged: {name} is {value:g}")
    return int(value)


def _stored_order(words: Floats, count: int) -> tuple[int, ...]:
    stated = words[word.DIMORDER : word.DIMORDER + count].tolist()
    if not any(stated):
        stated = list(AXIS_WORDS)[:count]
    if len(set(stated)) < count or not set(stated) <= set(AXIS_WORDS):
        raise NmrfitError(f"the NMRPipe header is damaged: FDDIMORDER is {' '.join(f'{each:g}' for each in stated)}")
    if stated == [2, 1] and words[word.TRANSPOSED] == 1:
        stated.reverse()
    return tuple(map(int, stated))
