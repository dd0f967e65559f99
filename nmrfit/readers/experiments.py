"""Which paths are experiments, and which files make one up. Cheap enough to ask of a whole tree."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from itertools import count, islice, takewhile
from pathlib import Path

from nmrfit.files.access import AnyPath
from nmrfit.model.errors import NmrfitError
from nmrfit.readers import spinsolve
from nmrfit.readers.archive import opened, place_in_archive
from nmrfit.readers.bruker.folder import bruker_files
from nmrfit.readers.kinds import has_raw_data, kind_of_file, template_name, vendor_by_names
from nmrfit.readers.nmrpipe.fid import is_template, plane_path
from nmrfit.readers.varian.folder import varian_files

_FOLDER_PARTS = ("fid", "ser", "acqus", "procpar", *spinsolve.FILE_NAMES)
_FILES_BY_VENDOR = {"Bruker": bruker_files, "Varian": varian_files, "Spinsolve": spinsolve.spinsolve_files}
_MOST_PATHS_SEARCHED = 2000


def vendor_of(folder: Path) -> str | None:
    return vendor_by_names(lambda name: (folder / name).is_file())


def folder_meant(path: Path) -> Path | None:
    """The vendor's folder that a path names, itself or by one of its main files."""
    folder = path.parent if path.name in _FOLDER_PARTS and path.is_file() else path
    return folder if folder.is_dir() and vendor_of(folder) else None


def is_experiment(path: AnyPath) -> bool:
    """Whether a path is a vendor's folder with raw data, or a file with a whole FID.

    Damaged ones count, so that a batch reports them. Processed spectra, single planes of a 3-D (see
    `plane_template`) and experiments that were set up but never run do not.
    """
    path = Path(path)
    try:
        if path.is_dir():
            return has_raw_data(lambda name: (path / name).is_file())
        return _kind_of_file(path) == "whole"
    except OSError:
        return False


def plane_template(path: AnyPath) -> str | None:
    """The template of a 3-D NMRPipe FID, given the file of its first plane; None for any other path."""
    path = Path(path)
    try:
        if (name := template_name(path.name)) and _kind_of_file(path) == "plane":
            return str(path.with_name(name))
    except OSError:
        pass
    return None


def files_of(source: AnyPath) -> list[Path]:
    """The files whose change may change what is read from `source`."""
    path = Path(source)
    if folder := folder_meant(path):
        return _FILES_BY_VENDOR[vendor_of(folder) or ""](folder)
    if inside := place_in_archive(path):
        return [inside[0]]
    if path.is_dir():
        return [path / name for name in _FOLDER_PARTS if (path / name).is_file()]
    if not path.exists() and is_template(str(source)):
        return list(takewhile(Path.is_file, (plane_path(str(source), number) for number in count(1))))
    return [path] if path.is_file() else []


def experiments_in_archive(path: Path) -> list[Path]:
    """Empty for any other file. A .zip that cannot be opened is given itself, so that a batch reports it."""
    if not path.is_file():
        return []
    with suppress(NmrfitError, OSError):
        if place_in_archive(path):
            with opened(path) as archive:
                return [path / place for place in archive.experiments()]
    return [path] if path.suffix.lower() == ".zip" else []


def archived_marks(source: AnyPath) -> list[tuple[str, str]]:
    """The name and the stored checksum of each file of an experiment in an archive; empty for any other source."""
    with suppress(NmrfitError, OSError):
        if inside := place_in_archive(Path(source)):
            with opened(inside[0]) as archive:
                entries = archive.files_of(inside[1])
                return [(str(place), f"{entry.file_size} {entry.CRC}") for place, entry in entries.items()]
    return []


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
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        return kind_of_file(stream, path.stat().st_size)
