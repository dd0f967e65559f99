"""Whether an axis's sweep, frequency and carrier can be believed."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from math import isclose, isnan

from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError

SCALES = {"sweep_hz": "sweep width", "reference_mhz": "spectrometer frequency", "carrier_ppm": "carrier"}
_PLACEHOLDER = 999.99  # what nmrglue's converters write for a value that they do not know
_HIGHEST_MHZ = 3000  # twice what the strongest magnets give protons


def scale_fault(axis: Axis, fields: tuple[str, str, str], given: Collection[str] = ()) -> tuple[str, str] | None:
    """The key and the description of a scale that is unset or impossible. `given` are those that the user stated."""
    for key, field in zip(SCALES, fields, strict=True):
        value = getattr(axis, key)
        named = f" ({field})" if field and key not in given else ""
        if not (abs(value) < 1e12 and (key == "carrier_ppm" or value > 1e-12)):
            return key, f"{'missing' if isnan(value) else f'{value:g}'}{named}"
        if key not in given and _is_placeholder(value):
            return key, f"{value:g}{named}, a placeholder"
    return None


def check_scales(axis: Axis, name: str, fields: tuple[str, str, str], given: Collection[str]) -> None:
    if fault := scale_fault(axis, fields, given):
        key, cause = fault
        raise NmrfitError(f"the {SCALES[key]} of {name} is {cause}; give it with --set input.{name}.{key}=…")


def doubtful_scales(stored: Axis, name: str, fields: tuple[str, str, str], given: Collection[str]) -> Iterator[str]:
    """Warnings of values in the header that are more likely unset than true."""
    carrier_hz = stored.carrier_ppm * stored.reference_mhz
    doubts = {
        "sweep_hz": "1 Hz" * (stored.sweep_hz == 1 and bool(stored.nucleus)),
        "reference_mhz": f"{stored.reference_mhz:g} MHz"
        * (bool(stored.nucleus) and (stored.reference_mhz == 1 or stored.reference_mhz > _HIGHEST_MHZ)),
        "carrier_ppm": f"{carrier_hz:g} Hz from 0 ppm" * _is_placeholder(carrier_hz),
    }
    for (key, value), field in zip(doubts.items(), fields, strict=True):
        if value and field and key not in given:
            yield (
                f"the {SCALES[key]} of {name} is {value} ({field}), and may never have been set; "
                f"give it with --set input.{name}.{key}=…"
            )


def _is_placeholder(value: float) -> bool:
    return isclose(value, _PLACEHOLDER, rel_tol=3e-7)  # single precision
