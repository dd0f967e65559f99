"""The peak table as JSON."""

from __future__ import annotations

import json
from collections.abc import Sequence
from math import isfinite
from typing import Any

from nmrfit.model.verdict import verdict_of
from nmrfit.model.version import VERSION
from nmrfit.writers.digits import row_text
from nmrfit.writers.peak_list import PeakList

FORMAT_VERSION = 1

_AXIS_KEYS = ("nucleus", "points", "sweep_hz", "reference_mhz", "carrier_ppm")


def json_text(lists: Sequence[PeakList], several: bool) -> str:
    """One row a line, which suits both people and `grep`."""
    rows = [({"source": listed.source} if several else {}) | _rounded(row) for listed in lists for row in listed.peaks]
    members = {
        "format_version": json.dumps(FORMAT_VERSION),
        "program_version": json.dumps(VERSION),
        "inputs": _array([_description(listed) for listed in lists]),
        "peaks": _array(rows),
    }
    return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in members.items()) + "\n}\n"


def _rounded(row: dict[str, Any]) -> dict[str, Any]:
    texts = row_text(row)
    return {name: _value(value, texts[name]) for name, value in row.items()}


def _value(value: Any, text: str) -> Any:
    if isinstance(value, tuple):
        return [_value(*pair) for pair in zip(value, text.split(","), strict=False)]
    return value if not isinstance(value, float) else float(text) if isfinite(value) else None


def _description(listed: PeakList) -> dict[str, Any]:
    axes = {
        name: {key: getattr(axis, key) for key in _AXIS_KEYS}
        for name, axis in zip(listed.axis_names, listed.axes, strict=True)
    }
    verdict = {"verdict": verdict_of(listed.doubts), "doubts": list(listed.doubts)}
    return {"source": listed.source, "checksum": listed.checksum, "axes": axes, **verdict}


def _array(items: list[dict[str, Any]]) -> str:
    lines = [f"    {json.dumps(item, default=lambda number: number.item())}" for item in items]
    return "[\n" + ",\n".join(lines) + "\n  ]" if lines else "[]"
