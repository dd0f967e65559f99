"""Whose software wrote a JCAMP-DX file. Titles, owners and comments are the user's words, and tell nothing."""

from __future__ import annotations

import re

from nmrfit.readers.records import Parameters, as_text

_SIGNATURES = {
    "Varian": r"varian|agilent|(open)?vnmr",
    "Bruker": r"bruker|uxnmr|topspin",
    "Magritek": r"magritek|spinsolve",
    "Oxford": r"oxford ?instruments",
    "Nanalysis": r"nanalysis|nmready",
}


def maker_of(found: Parameters, content: bytes) -> str:
    """Empty for a maker whose conventions are not known."""
    if found.text("rfl") and found.text("rfp"):
        return "Varian"
    if found.text("DSPFVS"):
        return "Bruker"
    version = re.search(r"^##JCAMP-?DX *=[^$\r\n]*\$\$ *(.*)", as_text(content[:2000]), re.IGNORECASE | re.MULTILINE)
    for signature in (version[1] if version else "", found.text("SPECTROMETER/DATA SYSTEM"), found.text("ORIGIN")):
        for maker, pattern in _SIGNATURES.items():
            if re.search(rf"\b({pattern})", signature, re.IGNORECASE):
                return maker
    return ""
