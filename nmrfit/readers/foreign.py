"""Telling users what a file is, when it is nothing that can be fitted."""

from __future__ import annotations

import re
from pathlib import Path

from nmrfit.files.text import decode
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.varian.folder import varian_header

READABLE = "a Bruker, Varian or Spinsolve folder, a JEOL, JCAMP-DX or NMRPipe FID, or a complex .npy array"
_UNPACK = "unpack it, and give the experiment inside"
_RAW = f"give the raw data: {READABLE}"
_CONVERT = "convert its FID to NMRPipe format"

# The place and the bytes that mark a format, what it is, and what to do.
_SIGNATURES = (
    (0, b"UCSF NMR", "a processed Sparky spectrum", _RAW),
    (0, b"\x34\x18\xab\xcd", "a processed NMRView spectrum", _RAW),
    (0, b"\xcd\xab\x18\x34", "a processed NMRView spectrum", _RAW),
    (0, b"TNT1.", "a Tecmag file", _CONVERT),
    (0, b"SORPATAD", "a Spinsolve file", "give the folder that holds data.1d beside its acqu.par"),
    (0, b"Mestrelab", "an Mnova document", _RAW),
    (0, b"\x89HDF", "an HDF5 file", "a diagnostics file is read by `nmrfit plot`, `report` and `export`"),
    (0, b"MATLAB", "a MATLAB file", "save its FID as a complex .npy array"),
    (0, b"PK\x03\x04", "a zip archive in an archive or a stream", "give it as a file of its own"),
    (0, b"\x1f\x8b\x08", "compressed with gzip", _UNPACK),
    (0, b"BZh", "compressed with bzip2", _UNPACK),
    (0, b"\xfd7zXZ", "compressed with xz", _UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "compressed with zstd", _UNPACK),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (0, b"Rar!", "a RAR archive", _UNPACK),
    (257, b"ustar", "a tar archive", _UNPACK),
    (0, b"%PDF", "a PDF document", _RAW),
    (0, b"\x89PNG", "a picture", _RAW),
    (0, b"\xff\xd8\xff", "a picture", _RAW),
    (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the data with `git lfs pull`"),
)
_TEXTS = (
    (r"^##\$", "a Bruker parameter file", "give the experiment's folder"),
    (r"^##(JCAMP|TITLE)", "a JCAMP-DX file that names no DATA TYPE", _RAW),
    (r"<nmrML", "an nmrML file", _RAW),
    (r"^SIMP$", "a SIMPSON file", _CONVERT),
    (r"^VARS |\bx_ppm\b", "a peak table", _RAW),
)


def describe_file(head: bytes, name: str) -> str:
    """Why a file that starts with `head` is refused."""
    if not head:
        return "is empty"
    if re.fullmatch(r"1[ri]|2[ri]{2}|3[ri]{3}", name):
        return "is a processed Bruker spectrum; give the experiment's folder, which holds fid or ser"
    if name.startswith("spectrum") and head.startswith(b"SORPATAD"):
        return "is a processed Spinsolve spectrum; give the folder that holds data.1d"
    if name.endswith(".npz"):
        return "is an archive of arrays; save the FID alone with numpy.save"
    for place, mark, what, advice in _SIGNATURES:
        if head.startswith(mark, place):
            return f"is {what}; {advice}"
    if varian_header(head):
        return "is a Varian data file; give a folder that holds it as fid, beside its procpar"
    if name in ("fid", "ser"):
        return "has neither acqus (Bruker) nor procpar (Varian) beside it, so its scales are unknown"
    try:
        text = decode(head)
    except NmrfitError:
        return f"is of no known format; give {READABLE}"
    for pattern, what, advice in _TEXTS:
        if re.search(pattern, text, re.MULTILINE):
            return f"is {what}; {advice}"
    return f"is a text file, not a FID; give {READABLE}"


def describe_folder(folder: Path) -> str | None:
    """Why a folder is refused, where its own files tell."""
    for name in ("fid", "ser"):
        if (folder / name).is_file():
            with (folder / name).open("rb") as stream:
                varian = varian_header(stream.read(32))
            return "procpar is missing beside this Varian fid" if varian else f"acqus is missing beside {name}"
    if (folder / "procs").is_file() or folder.name == "pdata":
        return "holds processed Bruker spectra; give the experiment's folder, the one above pdata"
    if (folder / "data.1d").is_file():
        return "acqu.par is missing beside data.1d"
    if (folder / "spectrum.1d").is_file() and not (folder / "nmr_fid.dx").is_file():
        return "holds only a processed Spinsolve spectrum; the FID, data.1d, is needed"
    if (folder / "data.dat").is_file() and (folder / "header.xml").is_file():
        return f"is an RS2D folder; {_CONVERT}"
    return None
