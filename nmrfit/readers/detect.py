"""From a path to a `Fid`, the kind of data being told from their content."""

from __future__ import annotations

import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from numpy.typing import NDArray

from nmrfit.files.access import Tally, blaming, read_rest, read_up_to
from nmrfit.files.limits import MOST_JCAMP_BYTES, MOST_JEOL_BYTES
from nmrfit.files.lists import read_schedule
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.pipe_words import HEADER_BYTES
from nmrfit.readers import npy
from nmrfit.readers.archive import opened, place_in_archive
from nmrfit.readers.assembly.assemble import assemble
from nmrfit.readers.bruker.folder import read_bruker
from nmrfit.readers.experiments import first_experiment_under, folder_meant, vendor_of
from nmrfit.readers.foreign import READABLE, describe_file, describe_folder
from nmrfit.readers.jcamp.fid import data_types, read_jcamp
from nmrfit.readers.jeol import jdf
from nmrfit.readers.nmrpipe.fid import is_template, read_pipe_planes, read_pipe_stream
from nmrfit.readers.nmrpipe.stream import parse_header, pipe_number_type
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Recording
from nmrfit.readers.spinsolve import read_spinsolve
from nmrfit.readers.varian.folder import read_varian

_AS_STORED = Overrides()
_FOLDER_READERS = {"Bruker": read_bruker, "Varian": read_varian, "Spinsolve": read_spinsolve}


def read_fid(source: str, overrides: Overrides = _AS_STORED, stdin: BinaryIO | None = None) -> Fid:
    """Read a vendor's folder or file, an NMRPipe plane template, a .npy file, a zip archive, or "-" for standard input.

    Any failure is an `NmrfitError` whose message starts with the source.
    """
    if not source or "\0" in source:
        raise NmrfitError(f"{source!r} is no path")
    tally = Tally()
    with blaming(source):
        recording = _read_standard_input(stdin, overrides, tally) if source == "-" else _read(source, overrides, tally)
        return _finished(recording, source, overrides, tally)


def fid_from_array(array: NDArray[Any], overrides: Overrides = _AS_STORED) -> Fid:
    """As if the array had been saved as .npy and read."""
    tally = Tally()
    with blaming("array"):
        return _finished(npy.from_array(array, tally), "array", overrides, tally)


def _finished(recording: Recording, source: str, overrides: Overrides, tally: Tally) -> Fid:
    if overrides.schedule:
        recording.schedule = read_schedule(overrides.schedule)
        tally.add(recording.schedule.astype("<i8").tobytes())
    return replace(assemble(recording, overrides), source=source, checksum=tally.checksum)


def _read(source: str, overrides: Overrides, tally: Tally) -> Recording:
    if not (inside := place_in_archive(Path(source))):
        return _read_path(source, overrides, tally)
    with opened(inside[0]) as archive:
        experiment = archive.only_experiment(inside[1])
        named = blaming(str(experiment)) if experiment != inside[1] else nullcontext()
        with named, archive.unpacked(experiment) as copy:
            return _read_path(str(copy), overrides, tally)


def _read_path(source: str, overrides: Overrides, tally: Tally) -> Recording:
    path = Path(source)
    if folder := folder_meant(path):
        return _FOLDER_READERS[vendor_of(folder) or ""](folder, overrides, tally)
    if path.is_dir():
        raise NmrfitError(describe_folder(path) or _describe_tree(path))
    if not path.exists() and is_template(source):
        return read_pipe_planes(source, tally)
    with path.open("rb") as stream:
        return _read_stream(stream, path.name, overrides, tally)


def _read_standard_input(stdin: BinaryIO | None, overrides: Overrides, tally: Tally) -> Recording:
    stream = stdin or (sys.stdin and sys.stdin.buffer)
    if not stream or stream.isatty():
        raise NmrfitError("standard input is a terminal or closed; pipe in an NMRPipe FID or a .npy array")
    return _read_stream(stream, "", overrides, tally)


def _read_stream(stream: BinaryIO, name: str, overrides: Overrides, tally: Tally) -> Recording:
    head = read_up_to(stream, HEADER_BYTES)
    if head.startswith(npy.MAGIC):
        return npy.read_npy(stream, head, tally)
    if pipe_number_type(head) is not None:
        return read_pipe_stream(stream, parse_header(head), tally)
    if head.startswith(jdf.MAGIC):
        return jdf.read_jeol(tally.add(read_rest(stream, head, MOST_JEOL_BYTES)), overrides)
    if data_types(head):
        return read_jcamp(tally.add(read_rest(stream, head, MOST_JCAMP_BYTES)), overrides)
    raise NmrfitError(describe_file(head, name))


def _describe_tree(folder: Path) -> str:
    if found := first_experiment_under(folder):
        return f"is no experiment itself; give one such as {found}, or fit all that it holds with `nmrfit batch`"
    return f"holds no NMR data; give {READABLE}"
