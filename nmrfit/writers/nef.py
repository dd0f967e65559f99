"""The NMR Exchange Format, version 1.1. Dimension 1 is the direct one."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from pathlib import PurePath

from nmrfit.model.assignments import RESIDUE_NAMES
from nmrfit.model.version import VERSION
from nmrfit.writers.labels import assigned_atoms, labels_of
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.text import aligned, joined, printable, word

_DATE = "1970-01-01T00:00:00"  # NEF demands one, and the same input must give the same bytes
_SHIFT_LIST = "nef_chemical_shift_list_none"
_MISSING = "."
_ATOM = ["chain_code", "sequence_code", "residue_name", "atom_name"]


def nef_text(lists: Sequence[PeakList], several: bool) -> str:
    spectra = [
        line
        for number, listed in enumerate(lists, 1)
        for line in _spectrum(listed, f"{number}_" * several + (word(PurePath(listed.source).name)[:60] or "spectrum"))
    ]
    about = {
        "format_name": "nmr_exchange_format",
        "format_version": "1.1",
        "program_name": "nmrfit",
        "program_version": VERSION,
        "creation_date": _DATE,
        "uuid": f"nmrfit-{_DATE}-{zlib.crc32(joined(spectra).encode()):010d}",
    }
    sequence = ["index", *_ATOM[:3], "linking", "residue_variant", "cis_peptide"]
    shifts = [*_ATOM, "value", "value_uncertainty", "element", "isotope_number"]
    return joined(
        [
            "data_nmrfit",
            *_frame("nef_nmr_meta_data", "nef_nmr_meta_data", about, []),
            *_frame("nef_molecular_system", "nef_molecular_system", {}, _loop("nef_sequence", sequence, [])),
            *_frame("nef_chemical_shift_list", _SHIFT_LIST, {}, _loop("nef_chemical_shift", shifts, [])),
            *spectra,
        ]
    )


def _spectrum(listed: PeakList, name: str) -> list[str]:
    dimensions = [
        {
            "dimension_id": str(number),
            "axis_unit": "ppm",
            "axis_code": word(axis.nucleus) or "unknown",
            "spectrometer_frequency": f"{axis.reference_mhz:.10g}",
            "spectral_width": f"{axis.sweep_hz / axis.reference_mhz:.10g}",
            "value_first_point": f"{axis.carrier_ppm + axis.sweep_hz / axis.reference_mhz / 2:.10g}",
            "is_acquisition": "true" if number == 1 else "false",
        }
        for number, axis in enumerate(listed.axes, 1)
    ]
    columns = {"index": "id", "peak_id": "id", "volume": "amplitude", "volume_uncertainty": "amplitude_err"}
    columns |= {"height": "height", "height_uncertainty": "height_err"}
    for number, axis_name in enumerate(listed.axis_names, 1):
        columns |= {f"position_{number}": f"{axis_name}_ppm", f"position_uncertainty_{number}": f"{axis_name}_ppm_err"}
    labels = labels_of(listed)
    assigned = [f"{tag}_{number}" for number in range(1, len(dimensions) + 1) for tag in _ATOM]
    assigned += ["nmrfit_label"] * any(labels)  # as it was written, since not every label names atoms
    peaks = [
        [row[key] for key in columns.values()] + _assignment(label, listed)[: len(assigned)]
        for label, row in zip(labels, listed.cells(_MISSING), strict=True)
    ]
    loops = [
        *_loop("nef_spectrum_dimension", list(dimensions[0]), [list(row.values()) for row in dimensions]),
        *_loop("nef_spectrum_dimension_transfer", ["dimension_1", "dimension_2", "transfer_type"], []),
        *_loop("nef_peak", [*columns, *assigned], peaks),
    ]
    tags = {"num_dimensions": str(len(dimensions)), "chemical_shift_list": _SHIFT_LIST}
    frame = _frame("nef_nmr_spectrum", f"nef_nmr_spectrum_{name}", tags, loops)
    return ["", f"# source: {printable(listed.source)}", *frame[1:]]


def _assignment(label: str, listed: PeakList) -> list[str]:
    """The atom on each dimension, and then the label itself."""
    cells = []
    for atom in (assigned_atoms(label, listed) or [None] * len(listed.axes))[::-1]:
        residue = atom and RESIDUE_NAMES.get(atom.residue, atom.residue.upper())
        cells += ["A", atom.number, residue or "", atom.name] if atom else [""] * len(_ATOM)
    return [_quoted(cell) if cell else _MISSING for cell in (*cells, label)]


def _quoted(text: str) -> str:
    from pynmrstar.utils import quote_value

    quoted = str(quote_value(text))
    return f"\n;\n{quoted};\n" if quoted.endswith("\n") else quoted  # it holds both kinds of quotes


def _frame(category: str, name: str, tags: Mapping[str, str], loops: Sequence[str]) -> list[str]:
    every = {"sf_category": category, "sf_framecode": name, **tags}
    width = max(map(len, every))
    return [
        "",
        f"save_{name}",
        *(f"   _{category}.{tag:{width}}  {text}" for tag, text in every.items()),
        *loops,
        "save_",
    ]


def _loop(category: str, tags: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    return ["", "   loop_", *(f"      _{category}.{tag}" for tag in tags), "", *aligned(rows, " " * 6), "   stop_"]
