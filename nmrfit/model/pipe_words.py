"""Where an NMRPipe header keeps what. Words count from 0 and carry the names of NMRPipe's `fdatap.h`."""

from __future__ import annotations

from typing import NamedTuple

HEADER_WORDS = 512
HEADER_BYTES = 4 * HEADER_WORDS

FLTFORMAT, IEEE_MARK = 1, 4008636160.0
FLTORDER, ORDER_MARK = 2, 2.345
DIMCOUNT = 9
DIMORDER = 24  # four words: the F axis along rows, down columns, across planes, across cubes
TRANSPOSED = 221
SIZE = 99  # points a row, complex ones if the row is complex
REALSIZE = 97
SPECNUM = 219  # rows a plane; half of them where rows are real and columns complex
F3SIZE = 15  # planes
F4SIZE = 32
PIPEFLAG = 57  # set where all planes follow one header
FILECOUNT = 442
QUADFLAG = 106  # 1 where every axis is real
PHASE2D = 256
DMXVAL = 40  # the digital filter's delay in points
DMXFLAG = 41  # -1 where that delay is not to be applied

MAGNITUDE, TPPI, STATES, IMAGE, ARRAY = range(5)  # values of PHASE2D
ALTERNATE, SEQUENTIAL, NEGATE = 2, 1, 16  # bits of an axis's `aqsign`


class AxisWords(NamedTuple):
    sw: int
    obs: int
    car: int
    orig: int
    center: int
    ftflag: int
    quadflag: int
    aqsign: int
    tdsize: int
    apod: int
    apodcode: int
    x1: int
    xn: int
    label: int  # two words of text


# By the number of the F axis, in the order x, y, z, wherever the axes are stored.
AXIS_WORDS = {
    2: AxisWords(100, 119, 66, 101, 79, 220, 56, 64, 386, 95, 413, 257, 258, 16),
    1: AxisWords(229, 218, 67, 249, 80, 222, 55, 475, 387, 428, 414, 259, 260, 18),
    3: AxisWords(11, 10, 68, 12, 81, 13, 51, 476, 388, 50, 400, 261, 262, 20),
}


def origin_hz(carrier_hz: float, sweep_hz: float, points: int) -> float:
    """ORIG, the frequency of the last point of a spectrum whose carrier lies at point `points // 2 + 1`."""
    return carrier_hz - sweep_hz * (points - points // 2 - 1) / points
