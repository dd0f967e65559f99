"""One-dimensional FIDs in JEOL Delta's format."""

from __future__ import annotations

from math import isnan, nan, prod
from typing import Any

import numpy as np

from nmrfit.files.limits import check_size
from nmrfit.model.arrays import Complex
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Acquisition
from nmrfit.model.nuclei import nucleus_spelled_out
from nmrfit.readers.conditions import count, kelvin, number, positive
from nmrfit.readers.glue import damaged_if_failing, fileio
from nmrfit.readers.jeol.parameters import CELSIUS, DEGREE, HERTZ, PPM, SECOND, DeltaParameters, parse_table
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Dimension, Recording, sweep_doubts

MAGIC = (b"JEOL.NMR", b"RMN.LOEJ")  # the second while Delta has the file open, or after it crashed
_EPOCH_S = 631_152_000  # Delta counts from 1990
_UNIT_OF_X = 33  # the place of that byte
_TEXT_FIELDS = (slice(48, 172), slice(408, 1064))  # the title; the machine, site, author, comment and axis titles


def is_spectrum(head: bytes) -> bool:
    return head[_UNIT_OF_X : _UNIT_OF_X + 1] in (bytes([HERTZ]), bytes([PPM]))


def read_jeol(content: bytes, overrides: Overrides) -> Recording:
    if content.startswith(MAGIC[1]):
        raise NmrfitError("is a JEOL Delta file that was not closed, and may be incomplete; save it again")
    if is_spectrum(content):
        raise NmrfitError("is a processed JEOL spectrum; give the .jdf file that holds the FID")
    header = _header(content)
    if (axes := header["data_dimension_number"]) != 1:
        raise NmrfitError(f"holds {axes}-D JEOL data, and only 1-D is read; convert it to NMRPipe with delta2pipe")
    if header["data_axis_type"][:2] != ["complex", None] or header["units"][0][2] != "second":
        raise NmrfitError("the JEOL header does not describe complex points in time")
    rows = _points(content, header)[None]
    with damaged_if_failing("the table of parameters"):
        found = parse_table(content, header["param_start"], "<" if header["endian"] == "little_endian" else ">")
    reference_mhz, carrier_ppm = found.number("x_freq", HERTZ) / 1e6, found.number("x_offset", PPM)
    if isnan(carrier_ppm):
        carrier_ppm = found.number("x_offset", HERTZ) / (reference_mhz or nan)
    sweep_hz, delay = found.number("x_sweep", HERTZ), 0.0
    if overrides.of_axis(0).delay_points is None:
        # The receiver opens late, by some points where the sweep is wide.
        late_points = found.number("acq_delay", SECOND) * sweep_hz
        delay = _filter_delay(found) - (late_points if 0 < late_points < 100 else 0)
    nucleus = nucleus_spelled_out(found.text("x_domain"))
    axis = Axis(0, sweep_hz, reference_mhz, carrier_ppm, nucleus, delay_points=delay)
    names = {"solvent": "solvent", "receiver gain": "recvr_gain"}
    facts = [(fact, found.text(name)) for fact, name in names.items() if found.text(name)]
    dimension = Dimension(axis, fields=("X_SWEEP", "X_FREQ", "X_OFFSET"))
    recording = Recording("JEOL", rows, [dimension], [], facts=facts, solvent=found.text("solvent"))
    recording.acquisition = _acquisition(found, nucleus)
    if (span_s := header["data_axis_stop"][0] - header["data_axis_start"][0]) > 0:
        recording.doubts += sweep_doubts(sweep_hz, "X_SWEEP", (rows.size - 1) / span_s, "the time axis", overrides)
    if found.text("clipped").upper() == "TRUE":
        recording.doubts.append("the spectrometer marked the signal as clipped; record it with less receiver gain")
    return recording


def _acquisition(found: DeltaParameters, nucleus: str) -> Acquisition:
    irradiated, irradiated_ppm = nucleus_spelled_out(found.text("irr_domain")), found.number("irr_offset", PPM)
    presaturated = found.text("irr_mode").lower() == "presaturation" and irradiated == nucleus
    return Acquisition(
        sequence=found.text("experiment"),
        relaxation_delay_s=positive(found.number("relaxation_delay", SECOND)),
        pulse_angle_deg=positive(found.number("x_angle", DEGREE)),
        scans=count(found.text("total_scans")),
        temperature_k=kelvin(found.number("temp_get", CELSIUS)),
        presaturation_ppm=irradiated_ppm if presaturated and not isnan(irradiated_ppm) else None,
        decoupled=irradiated if found.text("irr_decoupling").upper() == "TRUE" else "",
        recorded_at_s=positive(number(found.text("actual_start_time")) + _EPOCH_S),
    )


def _header(content: bytes) -> dict[str, Any]:
    head = bytearray(content[:2048])
    for field in _TEXT_FIELDS:  # nmrglue fails on text that is not UTF-8, as Japanese Windows writes it
        head[field] = bytes(len(head[field]))
    jeol = fileio("jeol")
    with damaged_if_failing("the JEOL header"):
        return dict(jeol.read_header(jeol.IOBuffer(head, jeol.ConversionTable))[1])


def _points(content: bytes, header: dict[str, Any]) -> Complex:
    jeol, described, points = fileio("jeol"), {"header": header}, prod(header["data_points"])
    check_size(1, points)
    wanted = header["data_start"] + 2 * points * (8 if header["data_type"] == "float64" else 4)
    if len(content) < wanted:
        raise NmrfitError(f"is cut short: it has {len(content):,} of {wanted:,} bytes")
    with damaged_if_failing("the JEOL header"):
        stored = jeol.reorganize(described, jeol.read_bin_data(described, content))
        return np.array(jeol.truncate_data(described, stored), dtype=complex)


def _filter_delay(found: DeltaParameters) -> float:
    """In points. `orders` counts the filter's stages and lists their taps, and `factors` what each decimates by."""
    if found.text("digital_filter").upper() != "TRUE":
        return 0.0
    orders, factors = found.text("orders").split(), found.text("factors").split()
    if all(word.isdecimal() and int(word) for word in orders + factors) and orders[:1] == [str(len(factors))]:
        taps, steps = list(map(int, orders[1:])), list(map(int, factors))
        if len(taps) == len(steps):
            return sum((length - 1) / 2 / prod(steps[stage:]) for stage, length in enumerate(taps))
    raise NmrfitError(
        "the digital filter's delay cannot be told from the parameters orders and factors; "
        "give it with --set input.x.delay_points=…"
    )
