"""FIDs and relaxation series in JCAMP-DX."""

from __future__ import annotations

import re
from dataclasses import replace
from math import isclose, isnan, nan

from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Acquisition
from nmrfit.model.nuclei import nucleus_named
from nmrfit.readers.bruker.acquisition import bruker_acquisition
from nmrfit.readers.bruker.axes import filter_delay, is_reversed
from nmrfit.readers.conditions import count, kelvin, number, positive
from nmrfit.readers.jcamp.makers import maker_of
from nmrfit.readers.jcamp.ntuples import Block, Pages, entry
from nmrfit.readers.overrides import Overrides
from nmrfit.readers.recording import Dimension, Loop, Recording, scale_by_powers_of_two, sweep_doubts
from nmrfit.readers.records import Parameters, as_text, plain_label, split_records
from nmrfit.readers.varian.acquisition import varian_acquisition
from nmrfit.readers.varian.procpar import Procpar

FID_TYPES = {"NMRFID", "NDNMRFID"}
_FIELDS = "LAST", ".OBSERVE FREQUENCY", "$SF"
_BRUKER_KEYS = ("SF", "NC", "NS", "RG", "REVERSE")  # VnmrJ has other meanings for some
_UNKNOWN_MAKER = (
    "the direction of x and the filter's delay are unchecked for this maker; check a known peak, "
    "then turn x round with --mirror x, or confirm it with --set input.x.delay_points=0"
)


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
    if (maker := maker_of(found, content)) == "Varian":
        found = replace(found, records={key: text for key, text in found.records.items() if key not in _BRUKER_KEYS})
    pages = Pages(block, found)
    series = pages.series()
    recording = Recording("JCAMP-DX", pages.rows(), [], [], series)
    scale_by_powers_of_two(recording.rows, found.whole("NC", 0))
    sweep_hz = _sweep_hz(found, maker, pages.span_s(), recording, overrides)
    delay = _delay(found, recording) if overrides.of_axis(0).delay_points is None else 0.0
    nucleus = nucleus_named(found.text(".OBSERVE NUCLEUS").lstrip("^") or found.text("NUC1"))
    axis = Axis(0, sweep_hz, *_referencing(found, sweep_hz, recording, overrides), nucleus, delay_points=delay)
    mirrored = maker == "Varian" or is_reversed(found)
    doubt = "" if maker or overrides.of_axis(0).delay_points is not None else _UNKNOWN_MAKER
    recording.dimensions = [Dimension(axis, mirrored=mirrored, doubt=doubt, fields=_FIELDS)]
    if series:
        recording.dimensions.append(Dimension(Axis(0, nan, nan, nan), "series"))
        recording.loops.append(Loop(1, len(recording.rows)))
    solvent = found.text(".SOLVENT NAME") or found.text("SOLVENT") or entry(found, ".SHIFT REFERENCE", 1)
    recording.solvent = re.sub(r" [0-9.]{1,6} ?vol%$", "", solvent)  # Oxford adds its share of the sample
    recording.acquisition = _acquisition(found, maker, axis)
    facts = {"maker": maker, "solvent": recording.solvent, "receiver gain": found.text("RG")}
    recording.facts += [(name, value) for name, value in facts.items() if value]
    return recording


def _acquisition(found: Parameters, maker: str, axis: Axis) -> Acquisition:
    scans = count(found.text("NS") or found.text(".AVERAGES"))
    if maker == "Varian":
        procpar = Procpar({key.lower(): [found.text(key)] for key in found.records if key != "DATATABLE"})
        return replace(varian_acquisition(procpar, axis), scans=scans)
    if found.text("PULPROG"):
        return bruker_acquisition(found, axis.carrier_ppm)
    ninety_us = number(found.text(".OBSERVE 90")) or nan
    return Acquisition(
        sequence=found.text(".PULSE SEQUENCE"),
        relaxation_delay_s=positive(found.text("RELAXATION DELAY")),
        pulse_angle_deg=positive(90 * number(found.text("X_PULSE")) / ninety_us),
        scans=scans,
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
    fids = [block for block, kind in zip(blocks, kinds, strict=True) if kind in FID_TYPES]
    if len(fids) > 1:
        raise NmrfitError(f"holds {len(fids)} FIDs in JCAMP-DX; export each to a file of its own")
    if not fids:
        what = "only a processed spectrum" if any("NMRSPECTRUM" in kind for kind in kinds) else "no NMR FID"
        raise NmrfitError(f"is a JCAMP-DX file that holds {what}; export the FID, or give the raw data")
    if not {"END", "ENDNTUPLES"} & dict(fids[0]).keys():
        raise NmrfitError("is cut short: it has no ##END= line")
    return fids[0]


def _sweep_hz(found: Parameters, maker: str, span_s: float, recording: Recording, overrides: Overrides) -> float:
    """From the time axis. The maker's own key has more digits, where it agrees."""
    points, key = recording.rows.shape[1], "sw" if maker == "Varian" else "SW_h"
    dwells = points if maker == "Varian" else points - 1  # VnmrJ's LAST is the acquisition time
    sweep_hz, stated = dwells / span_s if span_s > 0 else nan, found.positive(key)
    if isnan(sweep_hz) or isclose(stated, sweep_hz, rel_tol=2 / points):
        return stated
    recording.doubts += sweep_doubts(sweep_hz, "the time axis", stated, f"${key}", overrides)
    return sweep_hz


def _referencing(found: Parameters, sweep_hz: float, recording: Recording, overrides: Overrides) -> tuple[float, float]:
    """The frequency of 0 ppm in MHz, and the carrier in ppm."""
    carrier_mhz = found.positive("SFO1", found.positive(".OBSERVE FREQUENCY"))
    # Magritek's BF1 is the carrier, so BF1 is 0 ppm only beside an SFO1.
    reference_mhz = found.positive("SF", found.positive("BF1") if found.text("SFO1") else nan)
    carrier_hz = (carrier_mhz - reference_mhz) * 1e6
    if found.text("REFERENCE_POINT"):  # the distance of 0 ppm from the right edge
        carrier_hz = sweep_hz / 2 - found.number("REFERENCE_POINT")
    elif not abs(carrier_hz) < 2e4 * carrier_mhz:  # absent, or that of another nucleus
        point, marked_ppm = (number(entry(found, ".SHIFT REFERENCE", place)) for place in (2, 3))
        above_hz = sweep_hz * _share_above_carrier(point, recording, overrides)
        carrier_hz = (marked_ppm * carrier_mhz - above_hz) / (1 + marked_ppm * 1e-6 or nan)
    reference_mhz = carrier_mhz - (0 if isnan(carrier_hz) else carrier_hz * 1e-6)
    return reference_mhz, carrier_hz / (reference_mhz or nan)


def _share_above_carrier(point: float, recording: Recording, overrides: Overrides) -> float:
    """Where in the sweep a point of the spectrum lies. It counts from the left, in a spectrum of unstated size."""
    points = recording.rows.shape[1]
    if abs(point - (points + 1) / 2) <= 0.5:
        return 0.0
    if not 0 <= point <= points:
        return nan
    if point > 1 and overrides.of_axis(0).carrier_ppm is None:
        recording.doubts.append(
            f"the shifts rest on point {point:g} of .SHIFT REFERENCE, taken to count in a spectrum with no zero fill; "
            "check a known peak, and give --set input.x.carrier_ppm=…"
        )
    return 0.5 - max(point - 1, 0) / points


def _delay(found: Parameters, recording: Recording) -> float:
    if found.text("DSPFVS") or found.text("GRPDLY"):
        return filter_delay(found, recording)
    # Oxford's FID starts late, and asks for the missing numbers to be predicted backwards: two make a point.
    return max(min(found.whole("TDoff", 0), 0) / 2, -1000)
