"""XEASY's peak list, as CYANA reads it. Dimension 1 is the direct one, and a volume's error is in percent."""

from __future__ import annotations

from string import digits

import numpy as np

from nmrfit.writers.labels import labels_of
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.text import aligned, joined, word


def xeasy_text(listed: PeakList) -> str:
    names = listed.axis_names
    header = [f"# Number of dimensions {len(names)}", f"#FORMAT xeasy{len(names)}D"]
    header += [f"#INAME {number} {label}" for number, label in enumerate(_axis_labels(listed), 1)]
    with np.errstate(all="ignore"):
        percents = np.nan_to_num(100 * listed.peaks["amplitude_err"] / np.abs(listed.peaks["amplitude"]), posinf=0)
    rows = [
        # After the shifts: the colour, the spectrum's type, the volume, its error, its method, and no assignments.
        [row["id"], *(row[f"{name}_ppm"] for name in names), "1", "U", row["amplitude"], f"{percent:.2e}", "e"]
        + ["0"] * (1 + len(names))
        for row, percent in zip(listed.cells(missing="0"), percents, strict=True)
    ]
    peaks = zip(aligned(rows, indent="  "), labels_of(listed), strict=True)
    # An assignment needs the numbers of an atom list, so a label stands as the comment under its peak.
    return joined([*header, *(f"{line}\n  # {label}" if label else line for line, label in peaks)])


def _axis_labels(listed: PeakList) -> list[str]:
    """The elements, numbered where two axes share one."""
    elements = [
        word(axis.nucleus).strip(digits) or name.upper()
        for name, axis in zip(listed.axis_names, listed.axes, strict=True)
    ]
    return [f"{element}{at}" if elements.count(element) > 1 else element for at, element in enumerate(elements, 1)]
