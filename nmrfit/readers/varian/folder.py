"""Varian and Agilent `.fid` folders."""

from __future__ import annotations

import struct
from math import prod
from pathlib import Path

import numpy as np

from nmrfit.files.access import Tally
from nmrfit.files.limits import MOST_DATA_BYTES, MOST_TEXT_BYTES, check_size
from nmrfit.files.lists import tallied_schedule
from nmrfit.model.arrays import Complex
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Recording, complex_rows, number_type, scale_by_powers_of_two
from nmrfit.readers.varian.axes import lay_out
from nmrfit.readers.varian.procpar import Procpar, parse_procpar

_FILE_HEADER = struct.Struct(">6i2hi")
_BLOCK_HEADER_BYTES = 28
_SPECTRUM, _INT32, _FLOAT32 = 0x2, 0x4, 0x8  # bits of the status word
_SCHEDULE = "sampling.sch"


def varian_files(folder: Path) -> list[Path]:
    return [folder / name for name in ("fid", "procpar", _SCHEDULE) if (folder / name).is_file()]


def is_varian_header(head: bytes) -> bool:
    """Whether the sizes in a file's first bytes agree with one another."""
    if len(head) < _FILE_HEADER.size:
        return False
    blocks, traces, numbers, number_bytes, row_bytes, block_bytes, _, _, headers = _FILE_HEADER.unpack_from(head)
    sound = blocks >= 0 and traces > 0 and numbers > 1 and number_bytes in (2, 4)
    headers_bytes = (headers & 0xF) * _BLOCK_HEADER_BYTES
    return bool(sound and row_bytes == numbers * number_bytes and block_bytes == traces * row_bytes + headers_bytes)


def read_varian(folder: Path, overrides: Overrides, tally: Tally) -> Recording:
    procpar = parse_procpar(tally.read(folder / "procpar", MOST_TEXT_BYTES))
    if not (folder / "fid").is_file():
        raise NmrfitError("a Varian folder with no fid file")
    recording = Recording("Varian", np.empty((0, 0), complex), [], [])
    recording.rows, traces = _read_rows(folder / "fid", recording, tally)
    lay_out(procpar, recording, traces)
    if (planned := prod(loop.size for loop in recording.loops)) < len(recording.rows):
        raise NmrfitError(f"fid holds {len(recording.rows)} rows, but procpar accounts for {planned}")
    if procpar.text("sampling") == "sparse" and len(recording.dimensions) > 1 and not overrides.schedule:
        _take_schedule(folder / _SCHEDULE, recording, tally)
    recording.solvent = procpar.text("solvent")
    recording.facts += _facts(procpar)
    return recording


def _read_rows(path: Path, recording: Recording, tally: Tally) -> tuple[Complex, int]:
    """The rows, and how many of them make a block."""
    with path.open("rb") as stream:
        head = stream.read(_FILE_HEADER.size)
    if not is_varian_header(head):
        raise NmrfitError("fid is empty" if not head else "the header of fid is damaged: its sizes do not agree")
    planned, traces, numbers, number_bytes, row_bytes, block_bytes, _, status, _ = _FILE_HEADER.unpack(head)
    if status & _SPECTRUM:
        raise NmrfitError("fid holds a processed spectrum; give the raw data")
    check_size(planned * traces, numbers // 2)
    dtype = np.dtype(">f4" if status & _FLOAT32 else ">i4" if status & _INT32 else ">i2")
    if dtype.itemsize != number_bytes:
        raise NmrfitError(f"the header of fid is damaged: it says {dtype.name}, of {number_bytes} bytes")
    content = tally.read(path, MOST_DATA_BYTES)
    blocks, rest = divmod(len(content) - len(head), block_bytes)
    if blocks < max(planned, 1) and (rest or not blocks):
        raise NmrfitError(f"fid is cut short: it has {len(content):,} of {len(head) + planned * block_bytes:,} bytes")
    blocks = min(blocks, planned) or blocks
    start = len(head) + block_bytes - traces * row_bytes
    stored = np.ndarray(
        (blocks, traces, numbers // 2 * 2), dtype, content, start, (block_bytes, row_bytes, number_bytes)
    )
    data = complex_rows(stored[..., 0::2], stored[..., 1::2])
    np.conjugate(data, out=data)
    if start > len(head):
        scales = np.ndarray(blocks, ">i2", content, len(head), (block_bytes,))
        scans = np.ndarray(blocks, ">i4", content, len(head) + 8, (block_bytes,))
        scale_by_powers_of_two(data, scales.astype(int)[:, None, None])
        if scans.any():
            data[np.flatnonzero(scans)[-1] + 1 :] = 0  # blocks that were never taken
    recording.facts.append(("numbers", number_type(dtype)))
    return data.reshape(blocks * traces, -1), traces


def _take_schedule(path: Path, recording: Recording, tally: Tally) -> None:
    if not path.is_file():
        raise NmrfitError(f"sparsely sampled, but {_SCHEDULE} is missing; give the schedule with --schedule")
    recording.schedule = tallied_schedule(path, tally)
    recording.warnings.append(f"{_SCHEDULE} was read as a Bruker nuslist would be; this convention is unchecked")


def _facts(procpar: Procpar) -> list[tuple[str, str]]:
    names = {"pulse program": "seqfil", "solvent": "solvent", "scans": "ct"}
    return [(fact, procpar.text(name)) for fact, name in names.items() if procpar.text(name)]
