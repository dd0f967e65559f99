"""The phased 1-D spectrum as JCAMP-DX 5.01."""

from __future__ import annotations

import numpy as np

from nmrfit.model.errors import NmrfitError
from nmrfit.model.result import Result
from nmrfit.model.version import VERSION
from nmrfit.writers.pictures.spectra import spectra_of
from nmrfit.writers.text import joined, printable

_LARGEST = 2**30  # readers hold ordinates as 32-bit integers
_IN_A_LINE = 5
_MOST_LETTERS = 80  # in a line


def jcamp_bytes(result: Result) -> bytes:
    """The real part, from high shifts to low. The abscissa is in Hz from 0 ppm."""
    fid = result.fid
    if len(fid.axes) > 1 or fid.spectra > 1:
        held = f"a {len(fid.axes)}-D spectrum" if len(fid.axes) > 1 else f"a series of {fid.spectra} spectra"
        raise NmrfitError(f"holds {held}, and JCAMP-DX is written only of a single 1-D")
    axis, spectra = fid.axes[0], spectra_of(result)
    hz, data = spectra.shifts_ppm[0][::-1] * axis.reference_mhz, spectra.data[::-1]
    step_hz, factor = (hz[0] - hz[-1]) / (len(hz) - 1), float(np.abs(data).max()) / _LARGEST or 1.0
    values = np.rint(data / factor).astype(int)
    solvent = _plain(fid.solvent).replace(",", " ")[:30]
    records = {
        "TITLE": _plain(fid.source)[9 - _MOST_LETTERS :] or "spectrum",
        "JCAMP-DX": "5.01",
        "DATA TYPE": "NMR SPECTRUM",
        "DATA CLASS": "XYDATA",
        "ORIGIN": f"nmrfit {VERSION}",
        "OWNER": "unknown",
        "DATA PROCESSING": "\n".join(["phased by the fit; last third of the FID tapered", *spectra.notes]),
        ".OBSERVE FREQUENCY": f"{axis.reference_mhz:.12g}",
        ".OBSERVE NUCLEUS": axis.nucleus and f"^{_plain(axis.nucleus)}",
        ".SOLVENT NAME": solvent,
        ".SHIFT REFERENCE": f"INTERNAL, {solvent or 'unknown'}, 1, {hz[0] / axis.reference_mhz:.10g}",
        "XUNITS": "HZ",
        "YUNITS": "ARBITRARY UNITS",
        "XFACTOR": f"{step_hz:.12g}",
        "YFACTOR": f"{factor:.12g}",
        "FIRSTX": f"{hz[0]:.12g}",
        "LASTX": f"{hz[-1]:.12g}",
        "DELTAX": f"{-step_hz:.12g}",
        "MAXY": f"{values.max() * factor:.12g}",
        "MINY": f"{values.min() * factor:.12g}",
        "FIRSTY": f"{values[0] * factor:.12g}",
        "NPOINTS": str(len(values)),
        "XYDATA": "(X++(Y..Y))",
    }
    words = list(map(str, values.tolist()))
    rows = (
        f"{hz[at] / step_hz:.3f} {' '.join(words[at : at + _IN_A_LINE])}" for at in range(0, len(words), _IN_A_LINE)
    )
    header = (f"##{label}= {value}" for label, value in records.items() if value)
    return joined([*header, *rows, "##END="]).encode("ascii", "backslashreplace")


def _plain(text: str) -> str:
    """One line of ASCII that starts no comment."""
    return printable(text).encode("ascii", "backslashreplace").decode().replace("$", "_")
