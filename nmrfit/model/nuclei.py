"""The names of nuclei, and their gyromagnetic ratios."""

from __future__ import annotations

import re

GAMMA_RAD_S_T = {
    "1H": 267.522e6,
    "2H": 41.066e6,
    "7Li": 103.977e6,
    "13C": 67.283e6,
    "15N": -27.126e6,
    "19F": 251.815e6,
    "23Na": 70.808e6,
    "31P": 108.394e6,
}
_ISOTOPE_NAMES = {"proton": "1H", "deuterium": "2H", "tritium": "3H"}
_ELEMENTS = {"lithium": "Li", "boron": "B", "carbon": "C", "nitrogen": "N", "oxygen": "O", "fluorine": "F"}
_ELEMENTS |= {"sodium": "Na", "aluminum": "Al", "silicon": "Si", "phosphorus": "P", "tin": "Sn", "platinum": "Pt"}
_USUAL_ISOTOPES = {"H": "1H", "C": "13C", "N": "15N", "F": "19F", "P": "31P"}


def nucleus_named(label: str) -> str:
    """Such as "13C" from "13C", "C13", "13Cx" or "CA"; empty where the label names no nucleus."""
    label = re.sub(r"(?<=[A-Z0-9])[xyz]$", "", label.strip())
    if match := re.fullmatch(r"([0-9]{1,3})([A-Za-z]{1,2})", label):
        return match[1] + match[2].capitalize()
    if match := re.fullmatch(r"([A-Za-z]{1,2})([0-9]{1,3})", label):
        return match[2] + match[1].capitalize()
    return _USUAL_ISOTOPES.get(label[0], "") if re.fullmatch(r"[A-Z]{1,2}|CACB", label) else ""


def nucleus_spelled_out(label: str) -> str:
    """As `nucleus_named`, and also from "Proton" or "Carbon13"."""
    name = label.lower().rstrip("0123456789")
    if name in _ISOTOPE_NAMES:
        return _ISOTOPE_NAMES[name]
    return label[len(name) :] + _ELEMENTS[name] if name in _ELEMENTS and label[len(name) :] else nucleus_named(label)
