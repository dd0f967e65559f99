"""FIDs in NMRPipe's format."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from nmrfit.model import pipe_words as word
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.pipe_words import AXIS_WORDS, AxisWords

_SERIES_LABEL = "ID"


def pipe_bytes(fid: Fid) -> bytes:
    """One file; a 3-D is a stream of planes, and a series is one more, real, dimension.

    Sparse data are written as recorded, sample after sample, and are read back with their schedule.
    """
    numbers = np.concatenate([fid.data.real, fid.data.imag], axis=-1)
    if np.abs(numbers).max(initial=0) > np.finfo(np.float32).max:
        raise NmrfitError("the signal is too large for NMRPipe's single precision")
    return _header(fid).tobytes() + numbers.astype("<f4").tobytes()


def _header(fid: Fid) -> NDArray[np.float32]:
    sizes = _stored_sizes(fid)
    if len(sizes) > len(AXIS_WORDS):
        raise NmrfitError(f"NMRPipe files are written with up to {len(AXIS_WORDS)} dimensions, not {len(sizes)}")
    header = np.zeros(word.HEADER_WORDS, "<f4")
    header[[word.FLTFORMAT, word.FLTORDER, word.DIMCOUNT]] = word.IEEE_MARK, word.ORDER_MARK, len(sizes)
    header[word.DIMORDER : word.DIMORDER + 4] = *AXIS_WORDS, 4
    header[[word.SIZE, word.SPECNUM, word.F3SIZE, word.F4SIZE]] = [*sizes, 1, 1, 1][:4]
    header[[word.REALSIZE, word.FILECOUNT, word.PIPEFLAG]] = sizes[0], 1, len(sizes) > 2
    header[word.DMXVAL] = fid.axes[0].delay_points
    for number, words in enumerate(AXIS_WORDS.values()):
        if number < len(fid.axes):
            axis = fid.axes[number]
            label = axis.nucleus or AXIS_NAMES[number].upper()
            _describe(header, words, axis, sizes[number] // (1 + axis.states), label)
            header[words.quadflag] = number > 0 and not axis.states
            # Magnitude-mode data run backwards unless marked.
            if header[words.quadflag] and not axis.backward:
                header[words.aqsign] = word.NEGATE
        else:
            listed = number < len(sizes)
            _describe(header, words, Axis(1), sizes[number] if listed else 1, _SERIES_LABEL if listed else "")
            header[words.quadflag] = 1
    if len(fid.axes) > 1:
        header[word.PHASE2D] = word.STATES if fid.axes[1].states else word.MAGNITUDE
    elif len(sizes) > 1:
        header[word.PHASE2D] = word.ARRAY
    return header


def _stored_sizes(fid: Fid) -> list[int]:
    """Points of x, then rows along each further dimension."""
    sizes = list(fid.data.shape[:0:-1])
    if fid.schedule is not None and len(fid.axes) > 2:
        pair = 1 + fid.axes[1].states
        sizes = [sizes[0], pair, sizes[1] // pair, *[1] * (len(fid.axes) - 3)]
    return [*sizes, fid.spectra] if fid.spectra > 1 else sizes


def _describe(header: NDArray[np.float32], words: AxisWords, axis: Axis, points: int, label: str) -> None:
    header[[words.sw, words.obs, words.car]] = axis.sweep_hz, axis.reference_mhz, axis.carrier_ppm
    header[[words.tdsize, words.apod, words.center]] = points, points, points // 2 + 1
    header[words.orig] = word.origin_hz(axis.carrier_ppm * axis.reference_mhz, axis.sweep_hz, points)
    header[words.label : words.label + 2] = np.frombuffer(label.encode("ascii", "replace")[:8].ljust(8, b"\0"), "<f4")
