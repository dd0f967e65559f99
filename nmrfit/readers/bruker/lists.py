"""Which of the lists beside Bruker data holds the values of its series. A copied folder keeps the lists of others."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from nmrfit.files.access import Tally
from nmrfit.files.limits import MOST_TEXT_BYTES
from nmrfit.files.lists import parse_values
from nmrfit.files.text import content_lines, decode, quoted
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Series
from nmrfit.readers.bruker.programs import gradient_timings, kinetic_times, list_of_standard_program, loop_seconds
from nmrfit.readers.recording import Recording
from nmrfit.readers.records import Parameters, as_text

PROGRAM_FILE = "pulseprogram"
_UNITS = {"difflist": "G/cm", "vdlist": "s", "vplist": "us", "vclist": "loop"}  # of a bare number
_FREQUENCY_LISTS = tuple(f"fq{number}list" for number in range(1, 9))
LIST_FILES = (*_UNITS, *_FREQUENCY_LISTS)
_FREQUENCY_UNITS = {  # by the list's first line; the case of a lone P matters
    "sfo hz": "Hz from the carrier",
    "sfo ppm": "ppm from the carrier",
    "p": "ppm from the carrier",
    "bf hz": "Hz",
    "bf ppm": "ppm",
    "P": "ppm",
}
_UNSET = re.compile(r"|(.)\1{3,}|freqlist")  # such as VDLIST= <DDDDDDDDDDDDDDD>


def find_series(folder: Path, acqus: Parameters, recording: Recording, tally: Tally) -> Series | None:
    """The list that the pulse program steps through; failing that, one that is long enough and that acqus names."""
    sizes, program = [loop.size for loop in recording.loops], acqus.text("PULPROG")
    found = _read_lists(folder, recording, tally)
    used = list_of_standard_program(acqus) or _lists_in_program(folder, tally)
    if len(sizes) == 1 and not any(series.name in used for series in found):
        found += kinetic_times(acqus, sizes[0])

    def unfitness(series: Series) -> tuple[bool, ...]:
        listed = 0 if series.values is None else len(series.values)
        unnamed = series.name.startswith(("v", "fq")) and _UNSET.fullmatch(acqus.text(series.name))
        return series.name not in used, listed < min(sizes), bool(unnamed), listed not in sizes

    if not found:
        return None
    series, *others = sorted(found, key=unfitness)
    if used and series.name not in used:
        series = series.doubted(f"{program} does not step through {series.name}; give the true values with --values")
    elif others and unfitness(others[0]) == unfitness(series):
        series = series.doubted(f"{series.name} was used, but {others[0].name} fits as well; choose with --values")
    if series.name == "difflist":
        return replace(series, timings=gradient_timings(acqus))
    return _in_seconds(series, acqus) if series.unit == "loop" else series


def _read_lists(folder: Path, recording: Recording, tally: Tally) -> list[Series]:
    found = []
    for name in LIST_FILES:
        if (folder / name).is_file():
            try:
                text = decode(tally.read(folder / name, MOST_TEXT_BYTES))
                found.append(parse_values(text, name, _UNITS.get(name) or _frequency_unit(text)))
            except NmrfitError as error:  # the spectra can be fitted without their values
                recording.warnings.append(f"{name} was not read: {error}")
    return found


def _frequency_unit(text: str) -> str:
    first = " ".join(next((line for _, line in content_lines(text)), "0").split())
    if re.match(r"[-+.0-9]", first):
        return _FREQUENCY_UNITS["sfo hz"]
    if re.fullmatch(r"[Oo] [0-9.]+", first):
        return f"Hz from {first[2:]} MHz"
    if unit := _FREQUENCY_UNITS.get(first) or _FREQUENCY_UNITS.get(first.lower()):
        return unit
    raise NmrfitError(f"{quoted(first)} is no known heading of a frequency list")


def _lists_in_program(folder: Path, tally: Tally) -> set[str]:
    """Those that the text of the pulse program mentions outside its comments."""
    if not (folder / PROGRAM_FILE).is_file():
        return set()
    text = re.sub(r";.*|^#.*", "", as_text(tally.read(folder / PROGRAM_FILE, MOST_TEXT_BYTES)), flags=re.MULTILINE)
    stems = re.findall(r"\bi?(v[dcp]|fq[1-8])(?:list)?\b|<(diff)ramp>", text.lower())
    return {f"{counter or ramp}list" for counter, ramp in stems}


def _in_seconds(loops: Series, acqus: Parameters) -> Series:
    if loops.values is not None and (seconds := loop_seconds(acqus)) > 0:
        return replace(loops, values=loops.values * seconds, unit="s")
    return loops.doubted(
        f"vclist counts loops, whose length in {acqus.text('PULPROG') or 'this program'} is not known, "
        "so rates are per loop; give the delays in seconds with --values"
    )
