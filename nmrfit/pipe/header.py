"""The header that goes out."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from nmrfit.model import pipe_words as word
from nmrfit.model.pipe_words import AXIS_WORDS, AxisWords
from nmrfit.readers.nmrpipe.fid import pipe_axis
from nmrfit.readers.nmrpipe.stream import Floats, PipeHeader

_FTSIZE = (96, 98, 200)  # of x, y and z
_SCALEFLAG = 250  # set while the header's minimum and maximum hold
NATURAL_AXES = list(AXIS_WORDS.values())


def stored_axes(header: PipeHeader) -> list[int]:
    """The number of the axis along rows, down columns and across planes; x is 0."""
    return [NATURAL_AXES.index(words) for words in header.axes]


def rewritten(header: PipeHeader, sizes: Mapping[int, int], transformed: bool = False) -> Floats:
    """With these points on these axes, which become real and in the frequency domain if `transformed`."""
    words = header.words.copy()
    words[_SCALEFLAG] = 0
    counts = list(header.shape[::-1])  # of numbers, as stored
    for number, size in sizes.items():
        own, place = NATURAL_AXES[number], stored_axes(header).index(number)
        pair = 1 + header.is_complex(own)
        if transformed or size * pair != counts[place]:
            _rescale(words, own, pipe_axis(header, own, counts[place] // pair).carrier_ppm, size)
        if transformed:
            words[[own.ftflag, own.quadflag, own.aqsign, _FTSIZE[number]]] = 1, 1, 0, size
        else:  # what was zero fill now holds signal too
            words[[own.tdsize, own.apod]] = size
        counts[place] = size if transformed else size * pair
    paired = [words[own.quadflag] == 0 for own in header.axes]
    words[word.SIZE] = counts[0] // (1 + paired[0])
    if len(paired) > 1:
        words[word.SPECNUM] = counts[1] // (1 + (paired[1] and not paired[0]))
    if counts[2] != header.shape[0]:
        words[word.F3SIZE] = counts[2]
    if words[word.SIZE] != header[word.SIZE] and not transformed:
        words[word.REALSIZE] = words[word.SIZE]
    words[word.QUADFLAG] = not any(paired)
    return words


def _rescale(words: Floats, own: AxisWords, middle_ppm: float, size: int) -> None:
    """The middle of the sweep is the carrier, unless a region was cut out."""
    sweep_hz, mhz, carrier_ppm = words[[own.sw, own.obs, own.car]].tolist()
    words[own.orig] = word.origin_hz(middle_ppm * mhz, sweep_hz, size)
    words[own.center] = size // 2 + 1 + np.round((middle_ppm - carrier_ppm) * mhz * size / (sweep_hz or 1.0))
