"""The registry of table and picture formats. It imports no writer until one is used."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from nmrfit.model.errors import ConfigError

if TYPE_CHECKING:
    from nmrfit.writers.peak_list import PeakList


@dataclass(frozen=True, slots=True)
class TableFormat:
    module: str  # holds the function <format's name>_text
    suffixes: tuple[str, ...]
    holds_several: bool  # if so, that function takes (lists, several); if not, one list


FORMATS = {
    "tsv": TableFormat("delimited", (".tsv",), holds_several=True),
    "csv": TableFormat("delimited", (".csv",), holds_several=True),
    "json": TableFormat("json_table", (".json",), holds_several=True),
    "tab": TableFormat("pipe_table", (".tab",), holds_several=False),
    "sparky": TableFormat("sparky", (".sparky", ".list"), holds_several=False),
    "nef": TableFormat("nef", (".nef",), holds_several=True),
    "xeasy": TableFormat("xeasy", (".xeasy", ".peaks"), holds_several=False),
}
PLAIN_FORMATS = {name: FORMATS[name] for name in ("tsv", "csv", "json")}  # these hold any columns
MULTIPLET_FORMATS = PLAIN_FORMATS | {"acs": TableFormat("acs", (), holds_several=True)}
ALL_FORMATS = FORMATS | MULTIPLET_FORMATS
PICTURE_KINDS = ("png", "pdf", "svg")
SPECTRUM_FORMAT, _SPECTRUM_SUFFIXES = "jcamp", (".jdx", ".dx", ".jcamp", ".jcm")
# Suffixes under which a table would mislead.
_NO_TABLES = (
    *PICTURE_KINDS,
    "jpg",
    "jpeg",
    "tif",
    "tiff",
    "eps",
    "h5",
    "html",
    "xlsx",
    "xls",
    "ods",
    "ft",
    "ft1",
    "ft2",
    "ucsf",
)


def picture_kind_of(path: Path | None) -> str:
    kind = path.suffix.lower().lstrip(".") if path and path.suffix else "png"
    if kind not in PICTURE_KINDS:
        raise ConfigError(f"{path}: a picture's name must end in .png, .pdf or .svg")
    return kind


def names_a_spectrum(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() in _SPECTRUM_SUFFIXES


def format_of(path: Path | None) -> str:
    """The format that a file's suffix stands for; otherwise tsv."""
    suffix = path.suffix.lower() if path else ""
    if names_a_spectrum(path):
        raise ConfigError(
            f"{path}: JCAMP-DX holds a spectrum, not a table; keep the fit with --diagnostics, and `nmrfit export` that"
        )
    if suffix[1:] in _NO_TABLES:
        raise ConfigError(f"{path}: a table cannot be written as {suffix}; end the name in .tsv or .csv, or give -f")
    return next((name for name, known in FORMATS.items() if suffix in known.suffixes), "tsv")


def table_bytes(name: str, lists: Sequence[PeakList], several: bool = False) -> bytes:
    """`several` says that the call had more than one input, though some may have failed."""
    known = ALL_FORMATS[name]
    write = getattr(import_module(f"nmrfit.writers.{known.module}"), f"{name}_text")
    return (write(lists, several) if known.holds_several else write(*lists)).encode()
