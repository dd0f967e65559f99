"""The experiments of a tree, and whether their files have changed."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from nmrfit.readers.experiments import (
    archived_marks,
    experiments_in_archive,
    files_of,
    is_experiment,
    plane_template,
    vendor_of,
)

_LONGEST_WAIT_S = 5.0


@dataclass(frozen=True, slots=True)
class Stamp:
    """What the file system says of an experiment's files: cheap to get, and changed by any write."""

    digest: str
    modified_s: float  # of the newest file


@dataclass(frozen=True, slots=True)
class Experiment:
    name: str  # its path within the tree
    source: str  # absolute, so that it holds on any machine that shares the file system
    shared_files: tuple[str, ...] = ()  # those that the config names, such as a schedule
    structure_file: str | None = None

    def files(self) -> list[Path]:
        with suppress(OSError):  # reading it will name the cause
            return [*files_of(self.source), *map(Path, filter(None, (*self.shared_files, self.structure_file)))]
        return []

    def stamp(self) -> Stamp:
        marks = []
        for path in self.files():
            with suppress(OSError):
                status = path.stat()
                marks.append((status.st_mtime, path.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
        return Stamp(hashlib.sha256(ascii(marks).encode()).hexdigest(), max(marks)[0] if marks else 0.0)

    def content(self) -> str:
        """A digest of the bytes, which a mere `touch` or a new copy leaves as it is."""
        parts = archived_marks(self.source)  # so that the other experiments of an archive do not count
        for path in self.files()[bool(parts) :]:
            with suppress(OSError), path.open("rb") as file:
                parts.append((path.name, hashlib.file_digest(file, "sha256").hexdigest()))
        return hashlib.sha256(ascii(parts).encode()).hexdigest()


def sources_under(path: Path, out: Path) -> Iterator[Path]:
    """In the order of their names. A folder that cannot be listed is given too, so that it is reported."""
    try:
        if is_experiment(path):
            yield path
        elif template := plane_template(path):
            yield Path(template)
        else:
            yield from experiments_in_archive(path)
        # A link is followed only to an experiment, so that none can lead in a circle or out over the whole disk.
        searched = path.is_dir() and not path.is_symlink() and path != out and not vendor_of(path)
        children = sorted(path.iterdir()) if searched else []
    except FileNotFoundError:
        return
    except OSError:
        yield path
        return
    for child in children:
        if not child.name.startswith(".") and child.name != "lost+found":
            yield from sources_under(child, out)


def structure_files(sources: Sequence[Path]) -> list[str | None]:
    """For each source, the only .mol file in its folder; where that has none, the only one beside it."""

    @cache
    def molecules_in(folder: Path) -> list[str]:
        with suppress(OSError):
            return [str(path) for path in folder.iterdir() if path.suffix.lower() == ".mol" and path.name[0] != "."]
        return []

    found = (molecules_in(source) or molecules_in(source.parent) for source in sources)
    return [files[0] if len(files) == 1 else None for files in found]


def settled(experiments: Sequence[tuple[Experiment, Stamp]], quiet_s: float) -> list[tuple[Experiment, Stamp]]:
    """Those that have not been written to for `quiet_s`. A short time is waited out, a long one is not."""
    now = time.time()
    ages_s = {experiment: now - stamp.modified_s for experiment, stamp in experiments}
    young = {experiment for experiment, age_s in ages_s.items() if abs(age_s) < quiet_s}  # clocks may differ
    if young and quiet_s <= _LONGEST_WAIT_S:
        time.sleep(quiet_s - max(min(ages_s[experiment] for experiment in young), 0))
        young = {experiment for experiment, stamp in experiments if experiment in young and experiment.stamp() != stamp}
    return [(experiment, stamp) for experiment, stamp in experiments if experiment not in young]
