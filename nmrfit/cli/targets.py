"""Where a command's output goes, checked before the work starts."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.system import is_closed_pipe
from nmrfit.writers.atomic import write_whole
from nmrfit.writers.text import in_columns, word


def is_standard_output(path: Path) -> bool:
    return str(path) in ("-", "/dev/stdout")


def send(content: bytes, path: Path | None) -> None:
    """To the file, whole or not at all; with no path or `-`, to standard output."""
    if path is not None and not is_standard_output(path):
        write_whole(path, content)
        return
    try:
        unsent = memoryview(content)
        while unsent:
            unsent = unsent[sys.stdout.buffer.write(unsent) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        if is_closed_pipe(error):
            raise BrokenPipeError from error
        raise NmrfitError(f"standard output cannot be written: {error.strerror}") from error


def send_tab_separated(content: bytes, path: Path | None) -> None:
    """As `send`, but a person at a terminal gets aligned columns."""
    send(in_columns(content.decode()).encode() if path is None and sys.stdout.isatty() else content, path)


def check_targets(targets: Iterable[Path | None], inputs: Iterable[str | Path]) -> None:
    """Refuse a file that cannot be written, that is named twice, or that is an input or part of one."""
    paths = [path for path in targets if path is not None and not _is_stream(path)]
    protected = _identities(inputs) if any(os.path.lexists(path) for path in paths) else set()
    seen: set[Path] = set()
    for path in paths:
        if (real := Path(os.path.realpath(path))) in seen:
            raise ConfigError(f"{path}: two outputs cannot go to one file")
        seen.add(real)
        if _identity(path) in protected:
            raise ConfigError(f"{path}: is an input, and will not be overwritten")
        if not real.parent.is_dir():
            raise NmrfitError(f"{path}: cannot be written: there is no folder {path.parent}")
        if not os.access(real if real.exists() else real.parent, os.W_OK):
            raise NmrfitError(f"{path}: cannot be written: permission denied")


def one_for_each(path: Path | None, sources: Sequence[str]) -> list[Path | None]:
    """With several inputs, fit.png becomes fit-NAME.png, NAME being the part of each path that is its own."""
    if path is None or len(sources) == 1:
        return [path] * len(sources)
    places = [os.path.abspath(source) for source in sources]  # noqa: PTH100 (links keep the name they were given by)
    try:
        shared = os.path.commonpath([Path(place).parent for place in places])
        names = [word(os.path.relpath(place, shared)) for place in places]
    except ValueError:  # they lie on different drives
        names = [word(place) for place in places]
    if len(set(names)) < len(names) or not all(names):
        names = [f"{number}-{name}".rstrip("-") for number, name in enumerate(names, 1)]
    return [path.with_name(f"{path.stem}-{name}{path.suffix}") for name in names]


def _is_stream(path: Path) -> bool:
    try:
        return is_standard_output(path) or path.is_char_device() or path.is_fifo()
    except OSError as error:
        raise NmrfitError(f"{path}: cannot be written: {error.strerror}") from error


def _identities(inputs: Iterable[str | Path]) -> set[tuple[int, int] | None]:
    from nmrfit.readers.experiments import files_of

    return {_identity(path) for source in inputs for path in files_of(source)} - {None}


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
