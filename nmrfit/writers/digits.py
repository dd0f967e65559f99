"""Numbers as text, with as many digits as their error bars call for."""

from __future__ import annotations

from collections.abc import Mapping
from math import degrees, floor, isfinite, log10, nan
from typing import Any

_LEAST_DIGITS, _MOST_DIGITS = 4, 14  # fewer only for a value below its own error
_DIGITS_WITHOUT_ERROR = 10
_SHIFT_STEP_PPM = 1e-4  # shifts are never printed more coarsely


def row_text(row: Mapping[str, Any]) -> dict[str, str]:
    """The cells of one row of a peak table."""
    return {name: _cell(name, row) for name in row}


def measured(value: float, error: float) -> str:
    """Down to the error's second digit, so that rounding costs a twentieth of it at most."""
    if not (isfinite(error) and error > 0):
        return significant(value, _DIGITS_WITHOUT_ERROR)
    digits = _exponent(value) - _exponent(error) + 2
    return significant(value, min(max(digits, min(digits + 2, _LEAST_DIGITS), 1), _MOST_DIGITS))


def significant(value: float, digits: int) -> str:
    """With no exponent at any usual size, so that `sort -n` works."""
    if not isfinite(value):
        return str(value)
    if value == 0:
        return "0"
    if not 1e-8 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - _exponent(value), 0)}f}"


def _cell(name: str, row: Mapping[str, Any]) -> str:
    value = row[name]
    if not isinstance(value, float | tuple):
        return "" if value is None else str(value)
    if isinstance(value, tuple):  # the couplings of a multiplet
        columns = {other: row[other] for other in (name, f"{name}_err") if other in row}
        return ",".join(_cell(name, {key: cells[at] for key, cells in columns.items()}) for at in range(len(value)))
    if name in ("from_ppm", "to_ppm"):
        return f"{value:z.10g}"
    if name == "nuclei":
        return f"{value:z.3f}"
    if name.endswith("_err"):
        return significant(value, 2)
    if name == "snr":
        return f"{value:z.1f}" if abs(value) < 1e9 else f"{value:.2e}"
    if name == "phase_deg":
        error_deg = degrees(1 / abs(row["snr"])) if row.get("snr") else 0.0
        return f"{value:z.{min(max(1 - _exponent(error_deg), 1), 6)}f}"
    return measured(value, _error_of(name, row))


def _error_of(name: str, row: Mapping[str, Any]) -> float:
    error = row.get(f"{name}_err", nan)
    if name.rstrip("_0123456789").endswith("_ppm") and isfinite(error):
        return min(error, 10 * _SHIFT_STEP_PPM)
    shift = name.removesuffix("_hz") + "_ppm"
    if name.endswith("_hz") and row.get(shift):
        return row.get(f"{shift}_err", nan) * abs(row[name] / row[shift])
    return error


def _exponent(value: float) -> int:
    return floor(log10(abs(value))) if isfinite(value) and value else 0
