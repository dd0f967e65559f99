"""The values of an `Acquisition`. The fit needs none of them, so one that is odd is left out and refuses nothing."""

from __future__ import annotations

from datetime import UTC, datetime
from math import nan

from nmrfit.model.fid import Acquisition

_ZERO_CELSIUS_K = 273.15


def number(value: str | float) -> float:
    try:
        return float(value)
    except ValueError:
        return nan


def positive(value: str | float) -> float | None:
    return found if 0 < (found := number(value)) < 1e11 else None


def count(value: str | float) -> int | None:
    return round(positive(value) or 0) or None


def kelvin(celsius: str | float) -> float | None:
    return positive(number(celsius) + _ZERO_CELSIUS_K)


def timestamp_s(text: str) -> float | None:
    """From ISO 8601. A time with no zone is read as UTC, so that it is the same on every machine."""
    try:
        moment = datetime.fromisoformat(text)
        return positive(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
    except (ValueError, OverflowError):
        return None


def acquisition_facts(run: Acquisition) -> list[tuple[str, str]]:
    """As `nmrfit info` and the report list them."""
    moment = run.recorded_at_s and datetime.fromtimestamp(run.recorded_at_s, UTC)
    facts = (
        ("pulse program", run.sequence, "{}"),
        ("scans", run.scans, "{}"),
        ("pulse angle", run.pulse_angle_deg, "{:.3g}°"),
        ("relaxation delay", run.relaxation_delay_s, "{:.4g} s"),
        ("presaturation", run.presaturation_ppm, "{:z.3f} ppm"),
        ("decoupled", run.decoupled, "{}"),
        ("temperature", run.temperature_k, "{:.1f} K"),
        ("recorded", moment, "{:%Y-%m-%d %H:%M:%S}"),
    )
    return [(name, form.format(value)) for name, value, form in facts if value not in (None, "")]
