"""Which paths are experiments, and which files make one up. Cheap enough to ask of a whole tree."""

from __future__ import annotations

import re
from collections import deque
from itertools import count, islice, takewhile
from pathlib import Path

from nmrfit.files.access import AnyPath
from nmrfit.model import pipe_words as word
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.bruker.folder import bruker_files
from nmrfit.readers.nmrpipe.fid import is_template, plane_path
from nmrfit.readers.nmrpipe.stream import parse_header, pipe_number_type
from nmrfit.readers.npy import MAGIC
from nmrfit.readers.varian.folder import varian_files

_PARAMETER_FILES = {"acqus": "Bruker", "procpar": "Varian"}
_FOLDER_PARTS = ("fid", "ser", *_PARAMETER_FILES)
_MOST_PATHS_SEARCHED = 2000


def vendor_of(folder: Path) -> str | None:
    """Who made a folder, by the parameter file that it holds."""
    return next((vendor for name, vendor in _PARAMETER_FILES.items() if (folder / name).is_file()), None)


def folder_meant(path: Path) -> Path | None:
    """The vendor's folder that a path names, itself or by one of its main files."""
    folder = path.parent if path.name in _FOLDER_PARTS and path.is_file() else path
    return folder if folder.is_dir() and vendor_of(folder) else None


def is_experiment(path: AnyPath) -> bool:
    """Whether a path is a vendor's folder with raw data, a whole NMRPipe FID or a complex array.

    Damaged ones count, so that a batch reports them. Processed spectra, single planes of a 3-D (see
    `plane_template`) and experiments that were set up but never run do not.
    """
    path = Path(path)
    try:
        if path.is_dir():
            return any((path / name).is_file() for name in ("fid", "ser"))
        return _kind_of_file(path) == "whole"
    except OSError:
        return False


def plane_template(path: AnyPath) -> str | None:
    """The template of a 3-D NMRPipe FID, given the file of its first plane; None for any other path."""
    path = Path(path)
    numbered = re.fullmatch(r"(.*?)(0{0,8}1)(\.[^.]*|)", path.name)
    try:
        if numbered and not numbered[1][-1:].isdigit() and _kind_of_file(path) == "plane":
            return str(path.with_name(f"{numbered[1]}%0{len(numbered[2])}d{numbered[3]}"))
    except OSError:
        pass
    return None


def files_of(source: AnyPath) -> list[Path]:
    """The files whose change may change what is read from `source`."""
    path = Path(source)
    if folder := folder_meant(path):
        return bruker_files(folder) if vendor_of(folder) == "Bruker" else varian_files(folder)
    if path.is_dir():
        return [path / name for name in _FOLDER_PARTS if (path / name).is_file()]
    if not path.exists() and is_template(str(source)):
        return list(takewhile(Path.is_file, (plane_path(str(source), number) for number in count(1))))
    return [path] if path.is_file() else []


def first_experiment_under(folder: Path) -> str | None:
    """One of the nearest, for a hint. The search is bounded, since the folder may be a whole disk."""
    waiting, left = deque([folder]), _MOST_PATHS_SEARCHED
    while waiting and left > 0:
        try:
            paths = sorted(islice(waiting.popleft().iterdir(), left))
        except OSError:
            continue
        left -= len(paths)
        for path in paths:
            if found := str(path) if is_experiment(path) else plane_template(path):
                return found
        waiting += paths
    return None


def _kind_of_file(path: Path) -> str | None:
    """Whether a file holds a "whole" FID, one "plane" of it, or neither."""
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        head = stream.read(word.HEADER_BYTES)
    if head.startswith(MAGIC):
        return "whole" if re.search(rb"'descr': *'[<>]c", head) else None
    if pipe_number_type(head) is None:
        return None
    try:
        header = parse_header(head)
    except NmrfitError:
        return "whole"
    if any(header[axis.ftflag] for axis in header.axes):
        return None
    one_plane = path.stat().st_size <= word.HEADER_BYTES + header.plane_bytes
    return "plane" if header.shape[0] > 1 and one_plane and not header[word.PIPEFLAG] else "whole"
