"""The page of one fit."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import Literal

from plotly.offline import get_plotlyjs

from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.multiplets import Analysis
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.writers.acs import paragraph, remarks_on
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.pictures.series_curves import is_series
from nmrfit.writers.pictures.spectra import spectra_of
from nmrfit.writers.pictures.view import caption
from nmrfit.writers.report.flags import legend
from nmrfit.writers.report.markup import GENERATOR, asset, definitions, document, header, link, text
from nmrfit.writers.report.scene import scene_of
from nmrfit.writers.report.tables import (
    leads_with_multiplets,
    multiplets_title,
    request_text,
    shown_multiplets,
    tabbed_tables,
)

HEAD_BYTES = 1 << 16  # a page's verdict and its link lie within these
_BACK = "All experiments"
_VERDICTS = {
    "ok": "<b>Verdict: ok.</b> No reason was found to doubt the result.",
    "doubt": "<b>Verdict: in doubt.</b> The figures may be wrong by more than their error bars say.",
    "multiplets": "<b>Verdict: the multiplets are in doubt.</b> The fit of the lines is ok.",
}


def page_bytes(analysis: Analysis, index: str | None = None) -> bytes:
    """`index` is the path from the page to that of its batch."""
    result, multiplets = analysis.result, shown_multiplets(analysis)
    spectra = spectra_of(result)
    scene = json.dumps(scene_of(result, spectra, multiplets)).replace("<", "\\u003c")
    has_curve = is_series(result) and len(result.peaks) > 0
    binding = [result.binding.summary(result.fid.series.unit)] if result.binding and result.fid.series else []
    subtitle = "; ".join([*binding, caption(result.peaks, spectra)])
    asked = request_text(result)
    body = [
        '<div id="first-screen">',
        header(result.fid.source, subtitle, "" if index is None else link(index, _BACK)),
        _verdict(analysis),
        '<main class="plane">' if len(spectra.axes) == 2 else "<main>",
        _controls(result, multiplets),
        '<div id="figures"><div id="plots"></div>' + '<div id="curve"></div>' * has_curve + "</div>",
        *tabbed_tables(result, multiplets),
        "</main></div>",
        *_journal_text(analysis),
        *legend(result.peaks, *([] if multiplets is None else [multiplets])),
        f'<div class="columns"><section id="facts"><h2>Data</h2>{_facts(analysis)}</section>',
        f"<section><h2>Settings</h2>{_preformatted(result.config_yaml)}",
        f"<h2>Asked of the multiplets</h2>{_preformatted(asked)}" * bool(asked),
        "</section></div>",
    ]
    scripts = [
        get_plotlyjs(),
        f"const scene = {scene};",
        *map(asset, ["multiplets.js", "series.js", "spectrum.js", "linking.js"]),
    ]
    return document(result.fid.source, body, scripts)


def verdict_on_page(head: bytes, index: str) -> str | None:
    """From the start of a page: ok, doubt or multiplets. None unless this release wrote it, for this index."""
    found = re.search(rb'<section id="verdict" data-verdict="(\w+)"', head)
    return found[1].decode() if found and GENERATOR.encode() in head and link(index, _BACK).encode() in head else None


def _verdict(analysis: Analysis) -> str:
    result = analysis.result
    verdict = "doubt" if result.doubts else "multiplets" if analysis.doubts else "ok"
    doubts = dict.fromkeys(result.doubts + analysis.doubts)
    notes = _listed("notes", (f"Note: {warning}" for warning in result.warnings if warning not in doubts))
    reasons = _listed("doubts", doubts)
    return f'<section id="verdict" data-verdict="{verdict}"><p>{_VERDICTS[verdict]}</p>{reasons}{notes}</section>'


def _controls(result: Result, multiplets: PeakTable | None) -> str:
    axes, checked = (
        len(result.fid.axes),
        " checked" * (multiplets is not None and leads_with_multiplets(result, multiplets)),
    )
    slider = '<label>Lowest contour <input id="level" type="range"> <output></output></label>'
    switch = f'<label><input id="marks" type="checkbox"{checked}> {multiplets_title(result)}</label>'
    hint = "<span>Drag to zoom. Click a row to go to its peak, or a peak to find its row.</span>"
    return (
        f'<nav><button id="whole">Show all</button>{slider * (axes > 1)}{switch * (multiplets is not None)}{hint}</nav>'
    )


def _journal_text(analysis: Analysis) -> list[str]:
    """With what `multiplets -f acs` warns of; nothing where there can be no such text."""
    fid = analysis.result.fid
    if len(fid.axes) > 1 or not fid.axes[0].nucleus or fid.spectra > 1 or not len(analysis.table):
        return []
    listed = PeakList.of_analysis(analysis, "")
    remarks = ["the result is in doubt; see the top of the page"] * bool(listed.doubts) + remarks_on(listed)
    words = f'<p id="journal">{text(paragraph(listed))}</p>'
    return [f"<section><h2>Journal text</h2>{words}{_listed('remarks', remarks)}</section>"]


def _listed(kind: Literal["doubts", "notes", "remarks"], sentences: Iterable[str]) -> str:
    items = "".join(f"<li>{text(sentence)}</li>" for sentence in sentences)
    return items and f'<ul class="{kind}">{items}</ul>'


def _preformatted(lines: str) -> str:
    return "<pre>" + "\n".join(map(text, lines.splitlines())) + "</pre>"


def _facts(analysis: Analysis) -> str:
    result, fid = analysis.result, analysis.result.fid
    lists = (name for table in (result.peaks, analysis.table) for name in table.columns.get("values_from", ()))
    facts = [
        ("kind", fid.kind),
        *((name, _sampling(axis)) for name, axis in zip(AXIS_NAMES, fid.axes, strict=False)),
        *fid.facts,
        ("noise", f"{result.noise:.4g} in each real number"),
        ("points left out", str(result.first_point)),
        ("line shape", "Lorentzian" if result.envelope is None else "learnt from the data"),
        ("phases", "tied" if result.phasing.tied else "free"),
        ("drift", result.drift.summary if result.drift else ""),
        ("values from", ", ".join(dict.fromkeys(lists))),
        ("SHA-256", fid.checksum),
    ]
    return definitions((name, value) for name, value in facts if value)


def _sampling(axis: Axis) -> str:
    scale = f"{axis.reference_mhz:.6g} MHz, {axis.points} points, {axis.sweep_hz:.6g} Hz"
    return f"{axis.nucleus} {scale} round {axis.carrier_ppm:.5g} ppm".strip()
