"""A batch's output folder, and its record of what has been done. docs/batch.md gives the layout."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath

from nmrfit.model.errors import NmrfitError
from nmrfit.model.version import VERSION
from nmrfit.system import try_lock
from nmrfit.writers.atomic import PARTIAL_FILES, write_whole
from nmrfit.writers.summary import Outcome, summary_bytes

FORMAT_VERSION = 1

TABLE, MULTIPLETS, DIAGNOSTICS, PAGE = "peaks.tsv", "multiplets.tsv", "diagnostics.h5", "report.html"
AMOUNTS = "amounts.tsv"
_RECORD, _MANIFEST, _SUMMARY, _LOCK = "record.json", "batch.json", "summary.tsv", ".lock"
_IN_ANY_FOLDER = {TABLE, MULTIPLETS, AMOUNTS, DIAGNOSTICS, PAGE, _RECORD}
_AT_THE_TOP = {*_IN_ANY_FOLDER, _MANIFEST, _SUMMARY, "index.html"}


@dataclass(frozen=True, slots=True)
class Record:
    """What one experiment's outputs were made from. It is written last, so it vouches for them."""

    outcome: Outcome
    program_version: str
    config: str  # a digest, as are the next two
    stamp: str
    content: str  # empty where the failure was not the input's fault, so that it is tried again


@dataclass(frozen=True, slots=True)
class Ledger:
    out: Path

    @contextmanager
    def claimed(self) -> Iterator[bool]:
        """Whether this run has the folder to itself. The lock ends with the process, however that ends."""
        try:
            self.out.mkdir(parents=True, exist_ok=True)
            lock = (self.out / _LOCK).open("ab")
        except OSError as error:
            raise NmrfitError(f"{self.out}: cannot be written: {error.strerror}") from error
        with lock:
            try:
                free = try_lock(lock)
            except OSError as error:
                raise NmrfitError(f"{self.out}: cannot be locked: {error.strerror}") from error
            yield free

    def outcomes(self) -> list[Outcome] | None:
        """The rows of the last summary; None where there has been no batch."""
        path = self.out / _MANIFEST
        try:
            manifest = json.loads(path.read_bytes())
            if (version := manifest["format_version"]) > FORMAT_VERSION:
                raise NmrfitError(f"{self.out}: has format {version}; nmrfit {VERSION} knows up to {FORMAT_VERSION}")
            return [Outcome(**row) for row in manifest["experiments"]]
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise NmrfitError(f"{path}: is damaged, or was not written by nmrfit; remove it to go on") from error

    def summarise(self, outcomes: Iterable[Outcome]) -> None:
        rows = list(outcomes)
        manifest = {"format_version": FORMAT_VERSION, "experiments": [asdict(row) for row in rows]}
        for name, content in ((_MANIFEST, _json(manifest)), (_SUMMARY, summary_bytes(rows))):
            self._update(name, content)

    def gather_amounts(self, names: Iterable[str]) -> None:
        """One table at the top, from those of these experiments."""
        header, rows = b"", []
        for name in names:
            with suppress(OSError, ValueError):  # a failed experiment has none, nor has a 2-D
                header, *own = (self.path_of(name) / AMOUNTS).read_bytes().splitlines(keepends=True)
                rows += own
        self._update(AMOUNTS, header + b"".join(rows))

    def record_of(self, name: str, multiplets: bool = False) -> Record | None:
        """None, too, where it is unreadable or the outputs are gone: the experiment is then done again."""
        try:
            stored = json.loads((self.path_of(name) / _RECORD).read_bytes())
            record = Record(**stored | {"outcome": Outcome(**stored["outcome"])})
        except (OSError, ValueError, KeyError, TypeError):
            return None
        whole = all((self.path_of(name) / file).is_file() for file in [TABLE, DIAGNOSTICS] + [MULTIPLETS] * multiplets)
        return record if whole or record.outcome.status == "failed" else None

    def keep(self, record: Record) -> None:
        name = record.outcome.source
        if record.outcome.status == "failed":  # an earlier table would pass for that of the present data
            self._remove(name, TABLE, MULTIPLETS, AMOUNTS, DIAGNOSTICS, PAGE, PARTIAL_FILES)
        write_whole(self.folder(name) / _RECORD, _json(asdict(record)))

    def publish(self, name: str, files: Mapping[str, bytes]) -> None:
        """The record goes first, so that a run killed in between does not take the outputs for whole."""
        self._remove(name, _RECORD, MULTIPLETS, AMOUNTS, PAGE, PARTIAL_FILES)
        for file, content in files.items():
            write_whole(self.folder(name) / file, content)

    def sweep(self, name: str = ".") -> None:
        """Remove what a killed run was writing."""
        self._remove(name, PARTIAL_FILES)

    def path_of(self, name: str) -> Path:
        """The folder of an experiment's outputs. A name that one of our files has gets an underscore added."""
        path = self.out
        for part in PurePosixPath(name).parts:
            taken = part.lower().rstrip("_") in (_AT_THE_TOP if path == self.out else _IN_ANY_FOLDER)
            path /= part + "_" * taken
        return path

    def folder(self, name: str) -> Path:
        try:
            (path := self.path_of(name)).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise NmrfitError(f"{path}: cannot be written: {error.strerror}") from error
        return path

    def _update(self, name: str, content: bytes) -> None:
        with suppress(OSError):
            if (self.out / name).read_bytes() == content:
                return
        write_whole(self.out / name, content)

    def _remove(self, name: str, *patterns: str) -> None:
        with suppress(OSError):  # writing there will name the cause
            for pattern in patterns:
                for path in self.path_of(name).glob(pattern):
                    path.unlink()


def _json(content: object) -> bytes:
    return json.dumps(content, indent=1).encode() + b"\n"
