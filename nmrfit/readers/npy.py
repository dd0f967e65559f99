"""NumPy arrays: plain complex on every axis, x last."""

from __future__ import annotations

from io import BytesIO
from math import prod
from tokenize import TokenError
from typing import Any, BinaryIO
from warnings import catch_warnings

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from nmrfit.files.access import Tally, read_up_to
from nmrfit.files.limits import check_axes, check_size
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.recording import Dimension, Loop, Recording, complex_rows

MAGIC = b"\x93NUMPY"


def read_npy(stream: BinaryIO, head: bytes, tally: Tally) -> Recording:
    """The array of a stream whose first bytes, `head`, were read already."""
    start = BytesIO(head)
    try:
        with catch_warnings(action="ignore"):
            first = npy_format.read_magic(start) == (1, 0)
            read_header = npy_format.read_array_header_1_0 if first else npy_format.read_array_header_2_0
            shape, fortran_order, dtype = read_header(start)
    except (ValueError, SyntaxError, TypeError, TokenError, RecursionError):
        raise NmrfitError("the .npy header is damaged") from None
    _check(shape, dtype)
    size = prod(shape) * dtype.itemsize
    content = start.read(size)
    content += read_up_to(stream, size - len(content))
    if len(content) < size:
        raise NmrfitError(f"is cut short: the header asks for {size:,} bytes of data, and {len(content):,} follow")
    return from_array(np.frombuffer(content, dtype).reshape(shape, order="F" if fortran_order else "C"), tally)


def from_array(array: NDArray[Any], tally: Tally) -> Recording:
    _check(array.shape, array.dtype)
    shape = [size for size in array.shape if size > 1] or [1]
    rows = complex_rows(array.real, array.imag).reshape(-1, shape[-1])
    tally.add(repr(shape).encode())
    tally.add(rows.tobytes())
    loops = [Loop(len(shape) - 1 - place, size) for place, size in enumerate(shape[:-1])]
    return Recording("NumPy", rows, [Dimension(Axis(0))] * len(shape), loops, facts=[("numbers", array.dtype.name)])


def _check(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if dtype.kind != "c":
        raise NmrfitError(f"holds {dtype.name} values; a FID is complex")
    if not shape or min(shape) < 1:
        raise NmrfitError("holds no points" if shape else "holds a lone number, not an array")
    check_axes(sum(size > 1 for size in shape))
    check_size(prod(shape[:-1]), shape[-1])
