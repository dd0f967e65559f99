"""The tables of a fit's page: which there are, and their columns."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from nmrfit.model.multiplets import Analysis
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.writers.digits import row_text
from nmrfit.writers.pictures.series_curves import fitted_quantities, is_series
from nmrfit.writers.report.graphs import row_graphs
from nmrfit.writers.report.markup import Column, sortable_table, text

_KEYS = ("id", "label")
_SIZES = ("amplitude", "nuclei", "snr")
_OF_PATTERNS = ("from_ppm", "to_ppm", "pattern", "j_hz", "j_hz_err")  # none is read from a cross peak
_STATED_ONCE = ("rate_unit", "values_from", "common_kd", "common_kd_err")  # elsewhere on the page
_SHIFT = re.compile(r"[a-z]_ppm")


def request_text(result: Result) -> str:
    """What `multiplets` was told, as YAML; empty if nothing."""
    return result.request_yaml.strip().removeprefix("{}")


def shown_multiplets(analysis: Analysis) -> PeakTable | None:
    """None where there are none, or where cross peaks would only repeat the peaks."""
    result, table = analysis.result, analysis.table
    whole = len(table) == len(result.peaks) or "label" in result.peaks.columns  # a named peak is a whole cross peak
    repeats = len(result.fid.axes) > 1 and whole and not request_text(result)
    return None if repeats or not len(table) else table


def multiplets_title(result: Result) -> str:
    return "Multiplets" if len(result.fid.axes) == 1 else "Cross peaks"


def leads_with_multiplets(result: Result, multiplets: PeakTable) -> bool:
    """Whether they, and not the peaks, are what the experiment was recorded for."""
    if is_series(result):
        return "amplitude_1" in multiplets.columns
    return len(result.fid.axes) == 1 and "label" not in result.peaks.columns


def tabbed_tables(result: Result, multiplets: PeakTable | None) -> list[str]:
    """The tabs, then a section for each table."""
    title = "Series" if is_series(result) else "Lines" if len(result.fid.axes) == 1 else "Peaks"
    tables = [("peaks", title, _peak_columns(result))]
    if multiplets is not None:
        place = 0 if leads_with_multiplets(result, multiplets) else 1
        tables.insert(place, ("multiplets", multiplets_title(result), _multiplet_columns(result, multiplets)))
    titles = [f"{title} ({len(columns[0].cells)})" for _, title, columns in tables]
    tabs = "".join(
        f'<button role="tab" aria-selected="{str(not at).lower()}">{title}</button>' for at, title in enumerate(titles)
    )
    sections = [
        f'<section role="tabpanel"{" hidden" * bool(at)}><h2>{title}</h2>{sortable_table(name, columns)}</section>'
        for at, (title, (name, _, columns)) in enumerate(zip(titles, tables, strict=True))
    ]
    return [f'<div role="tablist">{tabs}</div>', *sections]


def _multiplet_columns(result: Result, multiplets: PeakTable) -> list[Column]:
    columns = _columns(multiplets)
    if len(result.fid.axes) > 1:
        columns = {name: one for name, one in columns.items() if name not in _OF_PATTERNS and any(one.cells)}
    quantities = fitted_quantities(result, multiplets)
    return _led_by(["id", "label", *quantities], _titled(columns, quantities))


def _peak_columns(result: Result) -> list[Column]:
    """What a narrow window must show comes first."""
    columns = _columns(result.peaks)
    leading = ["id", "label", *filter(_SHIFT.fullmatch, columns)]
    if not is_series(result):
        return _led_by([*leading, "amplitude", "snr", "flags"], columns)
    quantities = fitted_quantities(result)
    columns = _titled(columns, quantities) | {"curve": Column("curve", row_graphs(result), "words")}
    return _led_by([*leading[:2], *quantities, *leading[2:], "curve", "flags"], columns)


def _columns(table: PeakTable) -> dict[str, Column]:
    """With the very digits of the command's table."""
    rows = [row_text(row) for row in table]
    return {
        name: Column(
            name,
            ["–" if row[name] == "nan" and values.dtype.kind == "f" else text(row[name]) for row in rows],
            "words" if values.dtype.kind == "U" else "size" if name in _SIZES else "number",
            key=name in _KEYS,
        )
        for name, values in table.columns.items()
    }


def _titled(columns: dict[str, Column], titles: dict[str, str]) -> dict[str, Column]:
    kept = {name: column for name, column in columns.items() if name not in _STATED_ONCE}
    return kept | {name: replace(columns[name], title=title) for name, title in titles.items()}


def _led_by(names: Iterable[str], columns: dict[str, Column]) -> list[Column]:
    """Each error follows its value, under the title ±."""
    ordered: dict[str, Column] = {}
    for name in [*names, *columns]:
        if name in columns and name not in ordered:
            ordered[name] = columns[name]
            if (error := f"{name}_err") in columns:
                ordered[error] = replace(columns[error], title="±")
    return list(ordered.values())
