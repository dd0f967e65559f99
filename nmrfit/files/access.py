"""Reading bytes without trusting any claim about their number."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from nmrfit.model.errors import NmrfitError

_PIECE_BYTES = 1 << 22

AnyPath = str | PathLike[str]


@contextmanager
def blaming(name: AnyPath) -> Iterator[None]:
    """Put `name` before the cause of any failure to read."""
    try:
        yield
    except NmrfitError as error:
        raise type(error)(f"{name}: {error}") from None
    except OSError as error:
        other = Path(error.filename).name if isinstance(error.filename, str) else ""
        inner = f"{other}: " if other and other != Path(name).name else ""
        raise NmrfitError(f"{name}: {inner}{(error.strerror or str(error)).lower()}") from None
    except MemoryError:
        raise NmrfitError(f"{name}: too large for the memory that is free") from None


def read_up_to(stream: BinaryIO, count: int) -> bytes:
    """The next `count` bytes, or fewer where the stream ends. Memory grows only with what arrives."""
    pieces = []
    while count > 0 and (piece := stream.read(min(count, _PIECE_BYTES))):
        pieces.append(piece)
        count -= len(piece)
    return b"".join(pieces)


def read_rest(stream: BinaryIO, head: bytes, most_bytes: int) -> bytes:
    """All of a stream whose first bytes, `head`, were read already."""
    content = head + read_up_to(stream, most_bytes + 1 - len(head))
    _check_bytes(len(content), most_bytes)
    return content


def read_whole(path: Path, most_bytes: int) -> bytes:
    """A file's content; also that of a named pipe, which has no size to ask for."""
    _check_bytes(path.stat().st_size, most_bytes)
    with path.open("rb") as stream:
        return read_rest(stream, b"", most_bytes)


def _check_bytes(count: int, most_bytes: int) -> None:
    if count > most_bytes:
        raise NmrfitError(f"larger than the limit of {most_bytes >> 20:,} MiB")


class Tally:
    """Keeps one SHA-256 over all the bytes that make up an input."""

    def __init__(self) -> None:
        self._digest = sha256()

    def add(self, content: bytes) -> bytes:
        self._digest.update(content)
        return content

    def read(self, path: Path, most_bytes: int) -> bytes:
        with blaming(path.name):
            return self.add(read_whole(path, most_bytes))

    @property
    def checksum(self) -> str:
        return self._digest.hexdigest()
