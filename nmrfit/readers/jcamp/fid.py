"""One-dimensional FIDs in JCAMP-DX."""

from __future__ import annotations

import re
from math import isclose, isnan, nan

import numpy as np

from nmrfit.files.limits import MOST_JCAMP_POINTS
from nmrfit.model.arrays import Complex
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Acquisition
from nmrfit.model.nuclei import nucleus_named
from nmrfit.readers.bruker.acquisition import bruker_acquisition
from nmrfit.readers.bruker.axes import filter_delay, is_reversed
from nmrfit.readers.conditions import count, kelvin, number, positive
from nmrfit.readers.jcamp.tables import table_values
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Dimension, Recording, complex_rows, scale_by_powers_of_two
from nmrfit.readers.records import Parameters, as_text, plain_label, split_records

_CHECKED_MAKERS = re.compile(r"bruker|magritek|oxford|nanalysis", re.IGNORECASE)
_SECONDS = {"SECONDS": 1.0, "SECOND": 1.0, "SEC": 1.0, "S": 1.0, "MILLISECONDS": 1e-3, "MS": 1e-3}
_FIELDS = "LAST", ".OBSERVE FREQUENCY", "$SF"
Block = list[tuple[str, str]]


def data_types(content: bytes) -> list[str]:
    """Such as "NMRFID", for each block of a JCAMP-DX file that starts so. Bruker's parameter files have none."""
    text = as_text(content)
    if not re.match(r"(?:\s|\$\$[^\r\n]*+)*+##\s*(TITLE|JCAMP)", text, re.IGNORECASE):
        return []
    kinds = map(plain_label, re.findall(r"##\s*DATA[ _-]?TYPE\s*=([^\r\n$]*)", text, re.IGNORECASE))
    return [kind for kind in kinds if kind != "PARAMETERVALUES"]


def read_jcamp(content: bytes, overrides: Overrides) -> Recording:
    block = _fid_block(split_records(content))
    # The makers' own keys are Bruker's, wherever they have its meaning.
    found = Parameters("the header", {label.removeprefix("$"): value for label, value in reversed(block)})
    if plain_label(found.text(".ACQUISITION MODE")).startswith(("SEQUENTIAL", "SINGLE")):
        raise NmrfitError("its points are real (one channel, or sequential), and complex are needed")
    recording = Recording("JCAMP-DX", _points(block, found)[None], [], [])
    scale_by_powers_of_two(recording.rows, found.whole("NC", 0))
    sweep_hz = _sweep_hz(found, recording.rows.shape[1])
    delay = _delay(found, recording) if overrides.of_axis(0).delay_points is None else 0.0
    nucleus = nucleus_named(found.text(".OBSERVE NUCLEUS").lstrip("^") or found.text("NUC1"))
    axis = Axis(0, sweep_hz, *_referencing(found, sweep_hz), nucleus, delay_points=delay)
    doubt = "the direction of x and the filter's delay are unchecked for this maker; --mirror x turns it round"
    known = _CHECKED_MAKERS.search(as_text(content[:2000])) or found.text("DSPFVS")
    recording.dimensions = [Dimension(axis, mirrored=is_reversed(found), doubt="" if known else doubt, fields=_FIELDS)]
    solvent = found.text(".SOLVENT NAME") or found.text("SOLVENT") or _entry(found, ".SHIFT REFERENCE", 1)
    recording.solvent = re.sub(r" [0-9.]{1,6} ?vol%$", "", solvent)  # Oxford adds its share of the sample
    recording.acquisition = _acquisition(found, axis)
    facts = {"solvent": recording.solvent, "receiver gain": found.text("RG")}
    recording.facts += [(name, value) for name, value in facts.items() if value]
    return recording


def _acquisition(found: Parameters, axis: Axis) -> Acquisition:
    if found.text("PULPROG"):
        return bruker_acquisition(found, axis.carrier_ppm)
    ninety_us = number(found.text(".OBSERVE 90")) or nan
    return Acquisition(
        sequence=found.text(".PULSE SEQUENCE"),
        relaxation_delay_s=positive(found.text("RELAXATION DELAY")),
        pulse_angle_deg=positive(90 * number(found.text("X_PULSE")) / ninety_us),
        scans=count(found.text("NS") or found.text(".AVERAGES")),
        temperature_k=kelvin(found.text("TEMPERATURE")),
        recorded_at_s=positive(found.text("DATE")),
    )


def _fid_block(records: Block) -> Block:
    """nmrglue would take the spectrum of a file that holds both, and the first row of a 2-D."""
    blocks: list[Block] = [[]]
    for label, value in records:
        if label == "TITLE":
            blocks.append([])
        blocks[-1].append((label, value))
    kinds = [plain_label(dict(reversed(block)).get("DATATYPE", "")) for block in blocks]
    fids = [block for block, kind in zip(blocks, kinds, strict=True) if kind == "NMRFID"]
    if len(fids) > 1 or "NDNMRFID" in kinds:
        raise NmrfitError("holds several rows in JCAMP-DX, of which only 1-D is read; give the spectrometer's own data")
    if not fids:
        what = "only a processed spectrum" if any("NMRSPECTRUM" in kind for kind in kinds) else "no NMR FID"
        raise NmrfitError(f"is a JCAMP-DX file that holds {what}; export the FID, or give the raw data")
    if not {"END", "ENDNTUPLES"} & dict(fids[0]).keys():
        raise NmrfitError("is cut short: it has no ##END= line")
    return fids[0]


def _points(block: Block, found: Parameters) -> Complex:
    tables = [value.partition("\n") for label, value in block if label == "DATATABLE"]
    forms = [plain_label(form).partition(",")[0] for form, _, _ in tables]
    if sorted(forms) != ["(X++(I..I))", "(X++(R..R))"]:
        raise NmrfitError(
            f"has {len(tables)} data tables, not the (X++(R..R)) and (X++(I..I)) of one complex row; only 1-D is read"
        )
    if not 2 <= (points := _column(found, "VAR_DIM", "R").whole("VAR_DIM")) <= MOST_JCAMP_POINTS:
        raise NmrfitError(f"VAR_DIM claims {points:,} points; the limit is {MOST_JCAMP_POINTS:,}, and the least 2")
    parts = []
    for symbol in "RI":
        table = tables[forms.index(f"(X++({symbol}..{symbol}))")][2]
        with np.errstate(all="ignore"):  # what is not finite is refused later
            parts.append(table_values(table, points) * _column(found, "FACTOR", symbol).number("FACTOR", 1.0))
    return complex_rows(*parts)


def _entry(found: Parameters, key: str, place: int) -> str:
    entries = found.text(key).strip("()").split(",")
    return entries[place].strip() if place < len(entries) else ""


def _column(found: Parameters, key: str, symbol: str) -> Parameters:
    """A record that lists a value for each variable, cut down to that of one."""
    symbols = plain_label(found.text("SYMBOL")).split(",")
    if symbol not in symbols:
        raise NmrfitError(f"SYMBOL does not list {symbol}")
    return Parameters(found.file, {plain_label(key): _entry(found, key, symbols.index(symbol))})


def _sweep_hz(found: Parameters, points: int) -> float:
    """From the ends of the time axis, since Oxford's FACTOR is wrong. SW_h has more digits, where it agrees."""
    first, last = (_column(found, key, "X").number(key) for key in ("FIRST", "LAST"))
    span_s = (last - first) * _SECONDS.get(_column(found, "UNITS", "X").text("UNITS").upper(), nan)
    sweep_hz, stated = (points - 1) / span_s if span_s > 0 else nan, found.positive("SW_h")
    return stated if isnan(sweep_hz) or isclose(stated, sweep_hz, rel_tol=2 / points) else sweep_hz


def _referencing(found: Parameters, sweep_hz: float) -> tuple[float, float]:
    """The frequency of 0 ppm in MHz, and the carrier in ppm."""
    carrier_mhz = found.positive("SFO1", found.positive(".OBSERVE FREQUENCY"))
    # Magritek's BF1 is the carrier, so BF1 is 0 ppm only beside an SFO1.
    reference_mhz = found.positive("SF", found.positive("BF1") if found.text("SFO1") else nan)
    carrier_hz = (carrier_mhz - reference_mhz) * 1e6
    if found.text("REFERENCE_POINT"):  # the distance of 0 ppm from the right edge
        carrier_hz = sweep_hz / 2 - found.number("REFERENCE_POINT")
    elif not abs(carrier_hz) < 2e4 * carrier_mhz:  # absent, or that of another nucleus
        # The point counts in a spectrum of unknown size, so only the first tells anything.
        edge = _entry(found, ".SHIFT REFERENCE", 3) if _entry(found, ".SHIFT REFERENCE", 2) == "1" else ""
        edge_ppm = Parameters(found.file, {"EDGE": edge}).number("edge")
        carrier_hz = (edge_ppm * carrier_mhz - sweep_hz / 2) / (1 + abs(edge_ppm) * 1e-6)
    reference_mhz = carrier_mhz - (0 if isnan(carrier_hz) else carrier_hz * 1e-6)
    return reference_mhz, carrier_hz / (reference_mhz or nan)


def _delay(found: Parameters, recording: Recording) -> float:
    if found.text("DSPFVS") or found.text("GRPDLY"):
        return filter_delay(found, recording)
    # Oxford's FID starts late, and asks for the missing numbers to be predicted backwards: two make a point.
    return max(min(found.whole("TDoff", 0), 0) / 2, -1000)
