"""Varian and Agilent `.fid` folders."""

from __future__ import annotations

from dataclasses import replace
from io import BytesIO
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from nmrfit.files.access import Tally
from nmrfit.files.limits import MOST_DATA_BYTES, MOST_TEXT_BYTES, check_size
from nmrfit.files.lists import tallied_schedule
from nmrfit.model.arrays import Complex, Index
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Acquisition
from nmrfit.readers.glue import damaged_if_failing, fileio
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Recording, number_type, scale_by_powers_of_two
from nmrfit.readers.varian.acquisition import varian_acquisition
from nmrfit.readers.varian.axes import lay_out
from nmrfit.readers.varian.procpar import parse_procpar

_FILE_HEADER_BYTES, _BLOCK_HEADER_BYTES = 32, 28
_SCHEDULE = "sampling.sch"
FILE_NAMES = ("fid", "procpar", _SCHEDULE)


def varian_files(folder: Path) -> list[Path]:
    return [folder / name for name in FILE_NAMES if (folder / name).is_file()]


def varian_header(head: bytes) -> dict[str, Any] | None:
    """None unless the sizes in a file's first bytes agree with one another: nmrglue allocates whatever they claim."""
    if len(head) < _FILE_HEADER_BYTES:
        return None
    varian = fileio("varian")
    header = varian.fileheader2dic(varian.get_fileheader(BytesIO(head)))
    header["nbheaders"] &= 0xF  # the higher bits are flags
    counts = header["nblocks"] >= 0 and header["ntraces"] > 0 and header["np"] > 1 and header["ebytes"] in (2, 4)
    block_bytes = header["ntraces"] * header["tbytes"] + header["nbheaders"] * _BLOCK_HEADER_BYTES
    sizes = header["tbytes"] == header["np"] * header["ebytes"] and header["bbytes"] == block_bytes
    return header if counts and sizes else None


def read_varian(folder: Path, overrides: Overrides, tally: Tally) -> Recording:
    procpar = parse_procpar(tally.read(folder / "procpar", MOST_TEXT_BYTES))
    if not (folder / "fid").is_file():
        raise NmrfitError("a Varian folder with no fid file")
    recording = Recording("Varian", np.empty((0, 0), complex), [], [])
    recording.rows, traces = _read_rows(folder / "fid", recording, tally)
    lay_out(procpar, recording, traces)
    if (planned := prod(loop.size for loop in recording.loops)) < len(recording.rows):
        raise NmrfitError(f"fid holds {len(recording.rows)} rows, but procpar accounts for {planned}")
    if (wanted := procpar.number("np", 0) // 2) not in (0, points := recording.rows.shape[1]):
        recording.doubts.append(
            f"the rows of fid have {points} points, but np in procpar asks for {wanted:g}; check that it is theirs"
        )
    if procpar.text("sampling") == "sparse" and len(recording.dimensions) > 1 and not overrides.schedule:
        _take_schedule(folder / _SCHEDULE, recording, tally)
    recording.solvent = procpar.text("solvent")
    facts = {"solvent": recording.solvent, "receiver gain": procpar.text("gain")}
    recording.facts += [(name, value) for name, value in facts.items() if value]
    stated = varian_acquisition(procpar, recording.dimensions[0].axis)
    recording.acquisition = replace(stated, scans=recording.acquisition.scans or stated.scans)
    if len(set(procpar.values.get("gain", []))) > 1:
        recording.doubts.append("gain is arrayed, and the rows are not scaled for it; do not compare their amplitudes")
    return recording


def _read_rows(path: Path, recording: Recording, tally: Tally) -> tuple[Complex, int]:
    """The rows, and how many of them make a block."""
    with path.open("rb") as stream:
        head = stream.read(_FILE_HEADER_BYTES)
    if not (header := varian_header(head)):
        raise NmrfitError("fid is empty" if not head else "the header of fid is damaged: its sizes do not agree")
    if header["S_SPEC"]:
        raise NmrfitError("fid holds a processed spectrum; give the raw data")
    varian, planned, traces, numbers = fileio("varian"), header["nblocks"], header["ntraces"], header["np"]
    if (dtype := varian.find_dtype(header)).itemsize != header["ebytes"]:
        raise NmrfitError(f"the header of fid is damaged: it says {dtype.name}, of {header['ebytes']} bytes")
    check_size(planned * traces, numbers // 2)
    content = tally.read(path, MOST_DATA_BYTES)
    blocks, rest = divmod(len(content) - len(head), header["bbytes"])
    if blocks < max(planned, 1) and (rest or not blocks):
        wanted = len(head) + planned * header["bbytes"]
        raise NmrfitError(f"fid is cut short: it has {len(content):,} of {wanted:,} bytes")
    blocks = min(blocks, planned) or blocks
    (source := BytesIO(content)).seek(len(head))
    with damaged_if_failing("fid"):
        # A block is read as one row, since nmrglue fails on the headers of blocks that hold several.
        marks, stored = varian.get_nblocks(source, blocks, traces * numbers, header["nbheaders"], dtype, True)
        pairs = stored.reshape(blocks, traces, numbers)[..., : numbers // 2 * 2]
        data = np.conjugate(varian.uninterleave_data(pairs), dtype=complex)
    if header["nbheaders"]:
        scale_by_powers_of_two(data, np.array([mark["scale"] for mark in marks])[:, None, None])
        _to_one_scale(data, np.array([mark["ctcount"] for mark in marks]), recording)
    recording.facts.append(("numbers", number_type(dtype)))
    return data.reshape(blocks * traces, -1), traces


def _to_one_scale(blocks: Complex, scans: Index, recording: Recording) -> None:
    """Each block is the sum of its own count of scans, which VnmrJ divides by. The first keeps its size here."""
    if not len(taken := np.flatnonzero(scans > 0)):
        return
    blocks[taken[-1] + 1 :] = 0  # never taken
    counts = scans[taken]
    recording.acquisition = Acquisition(scans=int(counts[0]))
    if counts.min() < counts.max():
        with np.errstate(all="ignore"):  # what is not finite is refused later
            blocks[taken] *= (counts[0] / counts)[:, None, None]
        recording.warnings.append(
            f"the rows have {counts.min()} to {counts.max()} scans, and were scaled to {counts[0]}; "
            "their noise is then unequal, so distrust the weakest peaks"
        )


def _take_schedule(path: Path, recording: Recording, tally: Tally) -> None:
    if not path.is_file():
        raise NmrfitError(f"sparsely sampled, but {_SCHEDULE} is missing; give the schedule with --schedule")
    recording.schedule = tallied_schedule(path, tally)
    recording.doubts.append(f"{_SCHEDULE} was read as a Bruker nuslist, which is unchecked; check a known peak")
