"""Experiments in zip archives. A path may lead into one, as data.zip/sample/10 does."""

from __future__ import annotations

import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING

from nmrfit.files.limits import FREE_EXPANSION_BYTES, MOST_ARCHIVE_ENTRIES, MOST_DATA_BYTES, MOST_EXPANSION
from nmrfit.files.text import quoted
from nmrfit.model.errors import NmrfitError
from nmrfit.readers import spinsolve
from nmrfit.readers.bruker import folder as bruker
from nmrfit.readers.kinds import Holds, has_raw_data, kind_of_file, template_name, vendor_by_names
from nmrfit.readers.nmrpipe.fid import is_template, plane_path
from nmrfit.readers.varian import folder as varian

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

TOP = PurePosixPath()
_MARKS = (b"PK\x03\x04", b"PK\x05\x06")  # the second is that of an empty archive
_PARTS = {*bruker.FILE_NAMES, *varian.FILE_NAMES, *spinsolve.FILE_NAMES}
_FID_SUFFIXES = (".fid", ".jdf", ".dx", ".jdx", ".npy")
_UTF_8 = 0x800  # a flag of an entry
_STORED, _DEFLATED = 0, 8  # the other methods unpack in steps of no bounded size


def place_in_archive(path: Path) -> tuple[Path, PurePosixPath] | None:
    """The archive that a path names or leads into, and the rest of the path."""
    with suppress(OSError):
        file = next((place for place in (path, *path.parents) if place.exists()), path)
        if file.is_file() and file.suffix != ".npz":
            with file.open("rb") as stream:
                if stream.read(4) in _MARKS:
                    return file, PurePosixPath(path.relative_to(file).as_posix())
    return None


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    from zipfile import ZipFile

    try:
        with ZipFile(path) as file:
            yield Archive(file, path)
    except _damage() as error:
        raise NmrfitError(f"the zip archive is damaged or cut short: {quoted(str(error))}") from None


def _damage(*others: type[Exception]) -> tuple[type[Exception], ...]:
    """What zipfile raises on a damaged archive, and any others."""
    import zipfile
    import zlib

    return zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError, *others


class Archive:
    def __init__(self, file: ZipFile, path: Path) -> None:
        if len(file.infolist()) > MOST_ARCHIVE_ENTRIES:
            raise NmrfitError(f"the zip archive has more entries than the limit of {MOST_ARCHIVE_ENTRIES:,}")
        self._file, self._path = file, path
        places = ((_place_of(entry), entry) for entry in file.infolist() if not entry.filename.endswith(("/", "\\")))
        self._entries = {place: entry for place, entry in places if _is_data(place, entry)}

    def experiments(self, under: PurePosixPath = TOP) -> list[PurePosixPath]:
        """As a batch would find them in the unpacked tree."""
        files = [place for place in self._entries if place.is_relative_to(under)]
        folders = {place.parent for place in files}
        found = {folder for folder in folders if has_raw_data(self._holder(folder))}
        closed = {folder for folder in folders if vendor_by_names(self._holder(folder))}
        for place in files:
            if closed.isdisjoint(place.parents) and place.name not in _PARTS:
                kind = self._kind_of(place)
                if name := place.name if kind == "whole" else kind and template_name(place.name):
                    found.add(place.with_name(name))
        return sorted(place for place in found if closed.isdisjoint(place.parents))

    def only_experiment(self, under: PurePosixPath) -> PurePosixPath:
        """What a path into the archive means. Failing an experiment, a lone file is read to say what it is."""
        if under.name in _PARTS and under in self._entries:
            return under.parent
        if under in self._entries or (is_template(under.name) and self.files_of(under)):
            return under
        if len(found := self.experiments(under)) > 1:
            example = self._path / found[0]
            raise NmrfitError(
                f"holds {len(found)} experiments; give one such as {example}, or fit them all with `nmrfit batch`"
            )
        files = [place for place in self._entries if place.is_relative_to(under)]
        if found or len(files) == 1:
            return (found or files)[0]
        if any(re.fullmatch(r"1r|2rr|3rrr|spectrum.*\.1d", place.name) for place in files):
            raise NmrfitError("holds only processed spectra, and the raw data are needed")
        raise NmrfitError("holds no FID" if files or under == TOP else "there is no such entry in the archive")

    def files_of(self, experiment: PurePosixPath) -> dict[PurePosixPath, ZipInfo]:
        """The entries that bear on what is read, which leaves out processed spectra."""
        if experiment in self._entries:
            return {experiment: self._entries[experiment]}
        if is_template(experiment.name):
            planes = (experiment.with_name(plane_path(experiment.name, number).name) for number in count(1))
            if found := list(takewhile(self._entries.__contains__, planes)):
                return {place: self._entries[place] for place in found}
        return {
            place: entry
            for place, entry in self._entries.items()
            if place.name in _PARTS and (place.parent == experiment or place.parent.parent == experiment / "pdata")
        }

    @contextmanager
    def unpacked(self, experiment: PurePosixPath) -> Iterator[Path]:
        """A copy of one experiment in the system's temporary folder, for as long as it takes to read it."""
        from shutil import copyfileobj
        from tempfile import TemporaryDirectory

        entries = self.files_of(experiment)
        size = sum(entry.file_size for entry in entries.values())  # zipfile never gives more than this
        packed = min(sum(entry.compress_size for entry in entries.values()), self._path.stat().st_size)
        if size > (limit := min(max(FREE_EXPANSION_BYTES, MOST_EXPANSION * packed), MOST_DATA_BYTES)):
            raise NmrfitError(f"would expand from {packed:,} to {size:,} bytes, past the limit of {limit:,}; unpack it")
        with TemporaryDirectory(prefix="nmrfit-") as folder:
            for place in entries:
                copy = _copy_of(str(place.relative_to(experiment.parent)), folder)
                copy.parent.mkdir(parents=True, exist_ok=True)
                with self._open(place) as source, copy.open("wb") as target:
                    copyfileobj(source, target)
            yield _copy_of(experiment.name, folder)

    def _kind_of(self, place: PurePosixPath) -> str | None:
        """An entry that cannot be unpacked spoils no other. It counts, to be reported, if it is named like a FID."""
        try:
            with self._open(place) as stream:
                return kind_of_file(stream, self._entries[place].file_size)
        except _damage(NmrfitError):
            return "whole" if place.suffix.lower() in _FID_SUFFIXES else None

    def _holder(self, folder: PurePosixPath) -> Holds:
        return lambda name: folder / name in self._entries

    def _open(self, place: PurePosixPath) -> IO[bytes]:
        entry = self._entries[place]
        if entry.flag_bits & 1 or entry.compress_type not in (_STORED, _DEFLATED):
            cause = "encrypted" if entry.flag_bits & 1 else "packed by a method other than deflate"
            raise NmrfitError(f"{quoted(str(place))} in the zip archive is {cause}; unpack it")
        return self._file.open(entry)


def _copy_of(name: str, folder: str) -> Path:
    """To Windows, a name such as "H:D exchange" lies on another drive."""
    return Path(folder, name.replace(":", "_"))


def _place_of(entry: ZipInfo) -> PurePosixPath:
    name = entry.filename
    if not entry.flag_bits & _UTF_8:  # macOS and Linux write UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    place = PurePosixPath(name.replace("\\", "/"))  # as PowerShell writes them
    if place.is_absolute() or ".." in place.parts or re.match(r"[A-Za-z]:[/\\]", name):
        raise NmrfitError(f"the entry {quoted(entry.filename)} points outside the zip archive")
    return place


def _is_data(place: PurePosixPath, entry: ZipInfo) -> bool:
    """Links are never followed, so they are left out with hidden files and the litter of macOS."""
    hidden = any(part.startswith(".") or part == "__MACOSX" for part in place.parts)
    return not (hidden or place == TOP or stat.S_ISLNK(entry.external_attr >> 16))
