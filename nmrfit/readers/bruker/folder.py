"""Bruker experiment folders."""

from __future__ import annotations

from dataclasses import replace
from io import BytesIO
from math import isnan, prod
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nmrfit.files.access import Tally
from nmrfit.files.limits import MOST_DATA_BYTES, MOST_TEXT_BYTES, check_axes, check_size
from nmrfit.model.arrays import Complex
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.bruker.acquisition import bruker_acquisition
from nmrfit.readers.bruker.axes import direct_dimension, indirect_dimension
from nmrfit.readers.bruker.lists import LIST_FILES, PROGRAM_FILE, find_series
from nmrfit.readers.bruker.planes import check_row_order, separate_interleaved_planes
from nmrfit.readers.bruker.processing import PROCESSING_FILES, processing_folders, processing_for
from nmrfit.readers.bruker.schedule import find_schedule
from nmrfit.readers.glue import fileio
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Loop, Recording, number_type, scale_by_powers_of_two
from nmrfit.readers.records import Parameters, parse_parameters

_ACQUISITION = ("acqus", "acqu2s", "acqu3s", "acqu4s")
FILE_NAMES = ("fid", "ser", *_ACQUISITION, "nuslist", PROGRAM_FILE, *LIST_FILES, *PROCESSING_FILES)
_NUMBER_TYPES = {0: "i4", 1: "f4", 2: "f8"}  # by DTYPA
_BLOCK_BYTES = 1024  # each row is padded to a multiple of this


def bruker_files(folder: Path) -> list[Path]:
    """Every file that may bear on what is read."""
    paths = [folder / name for name in FILE_NAMES if name not in PROCESSING_FILES]
    paths += [place / name for place in processing_folders(folder) for name in PROCESSING_FILES]
    return [path for path in paths if path.is_file()]


def read_bruker(folder: Path, overrides: Overrides, tally: Tally) -> Recording:
    def parameters(path: Path) -> Parameters:
        return parse_parameters(tally.read(path, MOST_TEXT_BYTES), path.name)

    acqus = parameters(folder / "acqus")
    count = _dimension_count(folder, acqus)
    acquired = [acqus, *(parameters(folder / name) for name in _ACQUISITION[1:count])]
    processed, notes = processing_for(folder, acquired, parameters)
    for each in acquired:
        if each.whole("TD") < (2 if each is acqus else 1):
            raise NmrfitError(f"{each.file}: TD is {each.whole('TD')}")

    loops = [Loop(number, acquired[number].whole("TD")) for number in range(count - 1, 0, -1)]
    recording = Recording("Bruker", np.empty((0, 0), complex), [], loops)
    nested = sum(loop.size > 1 for loop in loops) == 2
    if nested and acqus.whole("AQSEQ", 0) == 1:
        loops.reverse()
    recording.dimensions.append(direct_dimension(acqus, processed[0], overrides, recording))
    recording.rows = _read_rows(folder / ("ser" if loops else "fid"), acqus, recording, tally)
    if loops:
        recording.series = find_series(folder, acqus, recording, tally)
        for number in range(1, count):
            recording.dimensions.append(indirect_dimension(acqus, acquired[number], processed[number], recording))
    recording.dimensions = [
        replace(dimension, note=note) for dimension, note in zip(recording.dimensions, notes, strict=True)
    ]
    if nested:
        check_row_order(acqus, recording, overrides)
    elif count == 2 and overrides.series == "auto":
        separate_interleaved_planes(acqus, recording)
    if loops:
        find_schedule(folder, acqus, recording, overrides, tally)
    recording.acquisition = bruker_acquisition(acqus, recording.dimensions[0].axis.carrier_ppm)
    recording.solvent = acqus.text("SOLVENT")
    facts = {"solvent": recording.solvent, "receiver gain": acqus.text("RG")}
    facts["referenced by"] = "BF1, with no SF in procs" if isnan(processed[0].number("SF")) else "SF in procs"
    recording.facts += [(name, value) for name, value in facts.items() if value]
    return recording


def _dimension_count(folder: Path, acqus: Parameters) -> int:
    """A folder that was reused may keep the files of an experiment of more dimensions, so PARMODE comes first."""
    has_fid, has_ser, stated = (folder / "fid").is_file(), (folder / "ser").is_file(), acqus.whole("PARMODE", -1) + 1
    if not (has_fid or has_ser):
        processed = any(folder.glob("pdata/*/[123]r*"))
        advice = "; pdata holds a processed spectrum, but the raw data are needed" if processed else ""
        raise NmrfitError(f"a Bruker folder with no fid or ser file{advice}")
    if has_fid and (not has_ser or stated == 1):
        return 1
    count = stated if stated > 1 else max(2, sum((folder / name).is_file() for name in _ACQUISITION))
    check_axes(count)
    for name in _ACQUISITION[:count]:
        if not (folder / name).is_file():
            raise NmrfitError(f"{name} is missing, so the rows of ser cannot be laid out")
    return count


def _read_rows(path: Path, acqus: Parameters, recording: Recording, tally: Tally) -> Complex:
    numbers, planned = acqus.whole("TD"), prod(loop.size for loop in recording.loops)
    check_size(1, numbers // 2)
    if (kind := _NUMBER_TYPES.get(acqus.whole("DTYPA", 0))) is None:
        raise NmrfitError(f"acqus: DTYPA {acqus.whole('DTYPA')} is no known number type")
    row_bytes = numbers * np.dtype(kind).itemsize
    rows, stride = _row_layout(path, row_bytes, planned, recording)
    check_size(rows, numbers // 2)
    content = tally.read(path, MOST_DATA_BYTES)
    if len(content) < (rows - 1) * stride + row_bytes:
        raise NmrfitError(f"{path.name} changed while it was read")
    dtype = np.dtype(_byte_order(acqus, content[:row_bytes], kind, recording) + kind)
    data = _decoded(content, dtype, rows, numbers // 2 * 2, stride)
    scale_by_powers_of_two(data, acqus.whole("NC", 0))
    recording.facts.append(("numbers", number_type(dtype)))
    return data


def _decoded(content: bytes, dtype: np.dtype[np.number], rows: int, numbers: int, stride: int) -> Complex:
    """nmrglue leaves the padding in, and takes float32 for int32."""
    bruker = fileio("bruker")
    whole = BytesIO(content[: len(content) - len(content) % dtype.itemsize])
    stored = bruker.get_data(whole, big=dtype.str[0] == ">", isfloat=dtype.itemsize == 8).view(dtype)
    with np.errstate(all="ignore"):  # what is not finite is refused later
        unpadded = sliding_window_view(stored, numbers)[:: stride // dtype.itemsize][:rows]
        return np.asarray(bruker.complexify_data(unpadded), dtype=complex)


def _row_layout(path: Path, row_bytes: int, planned: int, recording: Recording) -> tuple[int, int]:
    """How many rows the file holds, and the bytes from one to the next."""
    size, padded = path.stat().st_size, row_bytes + -row_bytes % _BLOCK_BYTES
    if not size:
        raise NmrfitError(f"{path.name} is empty")
    if size < row_bytes:
        raise NmrfitError(f"{path.name} is cut short: it has {size:,} bytes, and TD asks for {row_bytes:,} a row")
    if not recording.loops:
        if size > padded and size >= 2 * row_bytes:
            raise NmrfitError(
                f"fid has {size:,} bytes, but TD and DTYPA ask for {row_bytes:,}: acqus does not match it"
            )
        if size > padded:
            recording.warnings.append(f"fid has {size:,} bytes, of which TD asks for {row_bytes:,}")
        return 1, padded
    if size == planned * row_bytes and (size % padded or _is_unpadded(path, row_bytes, padded)):
        return planned, row_bytes
    if size % padded not in (0, row_bytes):
        raise NmrfitError(f"ser is cut short or does not match acqus: {size:,} bytes are no whole rows of {padded:,}")
    return -(-size // padded), padded


def _is_unpadded(path: Path, row_bytes: int, padded: int) -> bool:
    """Where the size suits both a stopped run and rows with no padding, look for the padding's zeros."""
    with path.open("rb") as stream:
        stream.seek(row_bytes)
        return any(stream.read(padded - row_bytes))


def _byte_order(acqus: Parameters, row: bytes, kind: str, recording: Recording) -> str:
    if (stated := acqus.whole("BYTORDA", -1)) in (0, 1):
        return "<>"[stated]

    # The most significant byte of a number takes few values, and the least significant takes any.
    places = np.frombuffer(row, np.uint8).reshape(-1, np.dtype(kind).itemsize)
    spread = [len(np.unique(places[:, place])) for place in (0, -1)]
    if kind != "i4" or spread[0] == spread[1]:
        raise NmrfitError("acqus does not give the byte order (BYTORDA)")
    recording.warnings.append("acqus does not give the byte order (BYTORDA), so it was told from the data")
    return "<" if spread[0] > spread[1] else ">"
