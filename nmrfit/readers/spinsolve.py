"""Magritek Spinsolve folders."""

from __future__ import annotations

import struct
from contextlib import suppress
from math import isclose, nan
from pathlib import Path

import numpy as np

from nmrfit.files.access import Tally
from nmrfit.files.limits import MOST_DATA_BYTES, MOST_TEXT_BYTES, check_size
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Acquisition
from nmrfit.model.nuclei import nucleus_named
from nmrfit.readers.conditions import count, number, positive, timestamp_s
from nmrfit.readers.glue import fileio
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Dimension, Recording, sweep_doubts
from nmrfit.readers.records import Parameters, as_text, plain_label

MAGIC = b"SORPATAD"
DATA_FILES = ("data.1d", "fid.1d", "data.2d")
FILE_NAMES = ("acqu.par", *DATA_FILES)
_HEADER = struct.Struct("<12x5i")  # the type of the numbers, and four sizes
_COMPLEX, _TIMES_AND_COMPLEX = 501, 504
_TIME_UNITS_S = (1.0, 1e-3)  # the file does not say which


def spinsolve_files(folder: Path) -> list[Path]:
    return [folder / name for name in FILE_NAMES if (folder / name).is_file()]


def read_spinsolve(folder: Path, overrides: Overrides, tally: Tally) -> Recording:
    found = _parameters(tally.read(folder / "acqu.par", MOST_TEXT_BYTES))
    if (folder / "data.2d").is_file():
        raise NmrfitError("holds 2-D Spinsolve data, of which only 1-D is read; convert it to NMRPipe format")
    path = next(folder / name for name in DATA_FILES if (folder / name).is_file())
    times, points = _columns(path, tally)
    rows = points.conj()[None]
    # The bandwidth is in kHz and may be rounded; the dwell time is in µs.
    from_dwell = 1e6 / found.positive("dwellTime")
    sweep_hz = 1e3 * found.positive("bandwidth", from_dwell / 1e3)
    sweep_hz = from_dwell if isclose(sweep_hz, from_dwell, rel_tol=0.01) else sweep_hz
    _check_is_fid(path.name, times, len(points), found, overrides.of_axis(0).sweep_hz or sweep_hz)
    carrier_hz = found.number("lowestFrequency") + sweep_hz / 2
    reference_mhz = found.positive("b1Freq") - 1e-6 * float(np.nan_to_num(carrier_hz))
    nucleus = nucleus_named(found.text("rxChannel")) or nucleus_named(found.text("nucleus"))
    axis = Axis(0, sweep_hz, reference_mhz, carrier_hz / (reference_mhz or nan), nucleus)
    fields = "bandwidth in acqu.par", "b1Freq in acqu.par", "lowestFrequency in acqu.par"
    names = {"solvent": "Solvent", "receiver gain": "rxGain"}
    facts = [(fact, found.text(name)) for fact, name in names.items() if found.text(name)]
    dimension = Dimension(axis, fields=fields)
    recording = Recording("Spinsolve", rows, [dimension], [], facts=facts, solvent=found.text("Solvent"))
    recording.acquisition = _acquisition(found, rows.size / sweep_hz)
    if not len(times):
        recording.doubts += sweep_doubts(sweep_hz, "bandwidth", from_dwell, "dwellTime", overrides)
    if (stated := found.whole("nrPnts", rows.size)) != rows.size:
        recording.doubts.append(f"{path.name} has {rows.size} points, but nrPnts is {stated}; check that it is a FID")
    return recording


def _check_is_fid(name: str, times: Real, points: int, found: Parameters, sweep_hz: float) -> None:
    """An echo train or a recovery curve is stored as a FID is, with a point for each echo or delay."""
    advice = "it is no FID, but perhaps an echo train or a relaxation curve"
    if not len(times) and (stated := found.whole("nrPnts", points)) != points:
        raise NmrfitError(f"{name} has {points} points, but nrPnts in acqu.par is {stated}: {advice}")
    if len(times) < 2 or not sweep_hz > 0:
        return
    with np.errstate(all="ignore"):
        dwells, steps = (times - times[0]) * sweep_hz, np.arange(points)
        agrees = any(np.allclose(dwells * unit_s, steps, rtol=0.01, atol=0.1) for unit_s in _TIME_UNITS_S)
    if not agrees:
        raise NmrfitError(f"the times in {name} do not step by the {1e6 / sweep_hz:.4g} µs of acqu.par: {advice}")


def _acquisition(found: Parameters, acquisition_s: float) -> Acquisition:
    return Acquisition(
        sequence=found.text("Protocol") or found.text("experiment"),
        relaxation_delay_s=positive(number(found.text("repTime")) / 1e3 - acquisition_s),
        pulse_angle_deg=positive(found.text("pulseAngle")),
        scans=count(found.text("nrScans")),
        recorded_at_s=timestamp_s(found.text("startTime")),
    )


def _parameters(content: bytes) -> Parameters:
    """Line by line, since nmrglue gives up on the whole file at a blank line or an empty value."""
    values = {}
    for line in as_text(content).splitlines():
        with suppress(ValueError, IndexError):
            name, value = fileio("spinsolve").parse_spinsolve_par_line(line)
            values[plain_label(name)] = str(value)
    if not values:
        raise NmrfitError("acqu.par holds no parameters")
    return Parameters("acqu.par", values)


def _columns(path: Path, tally: Tally) -> tuple[Real, Complex]:
    """The times, if any, and the points. nmrglue ignores the header, and misreads a short file or one with no times."""
    content = tally.read(path, MOST_DATA_BYTES)
    if not content.startswith(MAGIC) or len(content) < _HEADER.size:
        raise NmrfitError(f"{path.name} is {'no Spinsolve data file' if content else 'empty'}")
    kind, points, *others = _HEADER.unpack_from(content)
    if kind not in (_COMPLEX, _TIMES_AND_COMPLEX) or others != [1, 1, 1]:
        raise NmrfitError(f"{path.name} does not hold one row of complex points")
    check_size(1, points)
    if len(content) != (wanted := _HEADER.size + points * (8 if kind == _COMPLEX else 12)):
        raise NmrfitError(f"{path.name} is damaged or cut short: it has {len(content):,} bytes, not {wanted:,}")
    times = np.frombuffer(content, "<f4", 0 if kind == _COMPLEX else points, _HEADER.size)
    with np.errstate(all="ignore"):  # casting a signalling NaN warns
        return times.astype(float), np.frombuffer(content, "<c8", offset=_HEADER.size + times.nbytes).astype(complex)
