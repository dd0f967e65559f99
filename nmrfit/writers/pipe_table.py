"""NMRPipe's peak table, as nmrDraw and nlinLS read it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from nmrfit.model.arrays import Index, Real
from nmrfit.model.axis import Axis
from nmrfit.model.version import VERSION
from nmrfit.writers.labels import labels_of, one_word
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.text import joined, printable, word


def tab_text(listed: PeakList) -> str:
    names, formats, columns = zip(*_columns(listed), strict=True)
    return joined(
        [
            f"REMARK nmrfit {VERSION}: {printable(listed.source)}",
            "",
            *(_scale_line(name, axis) for name, axis in zip(listed.axis_names.upper(), listed.axes, strict=True)),
            "",
            "VARS   " + " ".join(names),
            "FORMAT " + " ".join(formats),
            "",
            *(" ".join(formats) % row for row in zip(*columns, strict=True)),
        ]
    )


def _size(axis: Axis) -> int:
    """The points of the spectrum that `nmrPipe -fn ZF -auto` leads to."""
    return 1 << (2 * int(axis.points) - 1).bit_length()


def _scale_line(name: str, axis: Axis) -> str:
    first, last = axis.carrier_ppm + np.array([0.5, 1 / _size(axis) - 0.5]) * axis.sweep_hz / axis.reference_mhz
    return f"DATA  {name}_AXIS {word(axis.nucleus) or name} 1 {_size(axis)} {first:.6f}ppm {last:.6f}ppm"


def _columns(listed: PeakList) -> Iterator[tuple[str, str, Any]]:
    """Each column's name, C format and values."""
    peaks, count = listed.with_heights(), len(listed.peaks)
    sizes, sweep_hz, mhz, carrier_ppm = np.transpose(
        [(_size(axis), axis.sweep_hz, axis.reference_mhz, axis.carrier_ppm) for axis in listed.axes]
    )
    shifts, widths_hz = listed.per_axis("ppm"), np.nan_to_num(listed.per_axis("lw_hz"))
    errors = np.nan_to_num(listed.per_axis("ppm_err"), posinf=0)
    points_a_hz = sizes / sweep_hz
    places, widths = sizes // 2 + 1 - (shifts - carrier_ppm) * mhz * points_a_hz, np.abs(widths_hz) * points_a_hz
    yield "INDEX", "%5d", peaks["id"]
    for pattern, values, spread in (
        ("{}_AXIS", places, errors * mhz * points_a_hz),
        ("D{}", errors * mhz * points_a_hz, errors * mhz * points_a_hz),
        ("{}_PPM", shifts, errors),
        ("{}_HZ", shifts * mhz, errors * mhz),
        ("{}W", widths, errors * mhz * points_a_hz),
        ("{}W_HZ", widths_hz, errors * mhz),
    ):
        for at, name in enumerate(listed.axis_names.upper()):
            yield pattern.format(name), _fixed_point(values[:, at], spread[:, at]), values[:, at]
    for at, name in enumerate(listed.axis_names.upper()):
        yield f"{name}1", "%4d", np.clip(np.floor(places - widths)[:, at], 1, sizes[at])
        yield f"{name}3", "%4d", np.clip(np.ceil(places + widths)[:, at], 1, sizes[at])
    for name, column in (("HEIGHT", "height"), ("DHEIGHT", "height_err"), ("VOL", "amplitude")):
        yield name, "%+e", np.nan_to_num(peaks[column], posinf=0)
    yield "PCHI2", "%.5f", [0.0] * count
    yield "TYPE", "%d", [1] * count
    # Any word will do for NMRPipe; NEF-Pipelines takes only "peak" for none.
    yield "ASS", "%s", [one_word(label) or "peak" for label in labels_of(listed)]
    clusters = _clusters(places, np.maximum(widths, 1))
    yield "CLUSTID", "%4d", peaks["id"][clusters]
    yield "MEMCNT", "%4d", np.bincount(clusters)[clusters]


def _fixed_point(values: Real, errors: Real) -> str:
    """A format that reaches the second digit of the smallest error."""
    decimals = int(np.clip(1 - np.floor(np.log10(errors[errors > 0].min())), 3, 12)) if (errors > 0).any() else 8
    return f"%{len(f'{-np.abs(values).max(initial=0):.{decimals}f}')}.{decimals}f"


def _clusters(places: Real, reach: Real) -> Index:
    """For each peak, the first of those that it is joined to by overlapping bounds."""
    labels = np.arange(len(places))
    for place, own in zip(places, reach, strict=True):
        touched = labels[(np.abs(places - place) <= reach + own).all(axis=1)]
        labels[np.isin(labels, touched)] = touched.min()
    return labels
