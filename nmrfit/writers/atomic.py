"""Files that appear whole or not at all."""

from __future__ import annotations

import os
from pathlib import Path

from nmrfit.model.errors import NmrfitError
from nmrfit.system import rename_over

PARTIAL_FILES = ".nmrfit-*.partial"


def write_whole(path: Path, content: bytes) -> None:
    """Write beside `path`, then rename. A device or a named pipe is written in place."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)
        else:
            _replace(path.resolve(), content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise NmrfitError(f"{path}: cannot be written: {error.strerror or error}") from error


def _replace(path: Path, content: bytes) -> None:
    partial = path.with_name(PARTIAL_FILES.replace("*", os.urandom(6).hex()))
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            partial.chmod(path.stat().st_mode)
        rename_over(partial, path)
    finally:
        partial.unlink(missing_ok=True)
