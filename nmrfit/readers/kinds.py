"""What a file or a folder holds, told from its first bytes or its names. It may lie on a disk or in an archive."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import IO, Literal

from nmrfit.files.limits import MOST_JCAMP_BYTES
from nmrfit.model import pipe_words as word
from nmrfit.model.errors import NmrfitError
from nmrfit.readers import npy, spinsolve
from nmrfit.readers.jcamp.fid import FID_TYPES, data_types
from nmrfit.readers.jeol import jdf
from nmrfit.readers.nmrpipe.stream import parse_header, pipe_number_type

Holds = Callable[[str], bool]  # whether a folder has a file of that name


def vendor_by_names(holds: Holds) -> str | None:
    """Who made a folder. Spinsolve also leaves an acqu.par in folders above its experiments."""
    if holds("acqus") or holds("procpar"):
        return "Bruker" if holds("acqus") else "Varian"
    return "Spinsolve" if holds("acqu.par") and any(map(holds, spinsolve.DATA_FILES)) else None


def has_raw_data(holds: Holds) -> bool:
    return holds("fid") or holds("ser") or vendor_by_names(holds) == "Spinsolve"


def kind_of_file(stream: IO[bytes], size: int) -> Literal["whole", "plane"] | None:
    """Whether a file holds a whole FID, one plane of it, or neither. A damaged one counts as whole."""
    head = stream.read(word.HEADER_BYTES)
    if head.startswith(npy.MAGIC):
        return "whole" if re.search(rb"'descr': *'[<>]c", head) else None
    if head.startswith(jdf.MAGIC):
        return None if jdf.is_spectrum(head) else "whole"
    if kinds := data_types(head):
        kinds = data_types(head + stream.read(MOST_JCAMP_BYTES)) if "LINK" in kinds else kinds
        return "whole" if FID_TYPES & set(kinds) else None
    if pipe_number_type(head) is None:
        return None
    try:
        header = parse_header(head)
    except NmrfitError:
        return "whole"
    if any(header[axis.ftflag] for axis in header.axes):
        return None
    one_plane = size <= word.HEADER_BYTES + header.plane_bytes
    return "plane" if header.shape[0] > 1 and one_plane and not header[word.PIPEFLAG] else "whole"


def template_name(name: str) -> str | None:
    """Such as "test%03d.fid" for "test001.fid"; None unless the name is that of a first plane."""
    numbered = re.fullmatch(r"(.*?)(0{0,8}1)(\.[^.]*|)", name)
    return f"{numbered[1]}%0{len(numbered[2])}d{numbered[3]}" if numbered and not numbered[1][-1:].isdigit() else None
