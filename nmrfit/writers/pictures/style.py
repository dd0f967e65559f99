"""The look that all pictures share, and their bytes."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

_NO_DATE: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.minor.visible": True,
    "legend.frameon": False,
    "text.parse_math": False,  # a file's name may hold dollar signs
    "text.usetex": False,
    "agg.path.chunksize": 20000,
    "pdf.fonttype": 42,  # text stays text, as journals ask
    "svg.fonttype": "none",
    "svg.hashsalt": "nmrfit",
    **{f"{axis}tick.{size}.width": 0.5 for axis in "xy" for size in ("major", "minor")},
}


def rendered(draw: Callable[[], Figure], kind: str) -> bytes:
    """`kind` is png, pdf or svg. The same figure gives the same bytes."""
    content = io.BytesIO()
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        draw().savefig(content, format=kind, dpi=200, metadata=_NO_DATE[kind])
    return content.getvalue()
