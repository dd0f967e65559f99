"""The page of one fit."""

from __future__ import annotations

import json

from plotly.offline import get_plotlyjs

from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.multiplets import Analysis
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.writers.acs import paragraph
from nmrfit.writers.digits import row_text
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.pictures.spectra import spectra_of
from nmrfit.writers.pictures.view import caption
from nmrfit.writers.report.graphs import row_graphs
from nmrfit.writers.report.markup import asset, document, sortable_table, text
from nmrfit.writers.report.scene import scene_of


def page_bytes(result: Result, multiplets: PeakTable | None = None) -> bytes:
    spectra, peaks = spectra_of(result), result.peaks
    scene = json.dumps(scene_of(result, spectra, multiplets)).replace("<", "\\u003c")
    titles, rows = list(peaks.columns), [[text(cell) for cell in row_text(row).values()] for row in peaks]
    if "amplitude_1" in titles:
        titles.insert(1, "amplitudes")
        for row, graph in zip(rows, row_graphs(result), strict=True):
            row.insert(1, graph)
    slider = '<label>Lowest contour <input id="level" type="range" min="0"></label>' * (len(spectra.axes) > 1)
    switch = '<label><input id="marks" type="checkbox" checked> Multiplets</label>' * (multiplets is not None)
    body = [
        *(f'<p class="warning">{text(warning)}</p>' for warning in result.warnings),
        f'<nav><button id="whole">Show all</button>{slider}{switch}',
        "<span>Drag to zoom. Click a row to go to its peak, or a peak to find its row.</span></nav>",
        '<div id="plots"></div>',
        *([] if multiplets is None else _multiplets(result, multiplets)),
        sortable_table("peaks", titles, rows, worded=["flags"]),
        f'<div class="columns"><section><h2>Data</h2><dl>{_facts(result)}</dl></section>',
        "<section><h2>Settings</h2><pre>" + "\n".join(map(text, result.config_yaml.splitlines())) + "</pre></section>",
        "</div>",
    ]
    scripts = [get_plotlyjs(), f"const scene = {scene};", asset("multiplets.js"), asset("spectrum.js")]
    return document(result.fid.source, caption(peaks, spectra), body, scripts)


def _multiplets(result: Result, multiplets: PeakTable) -> list[str]:
    """Their table, their journal text where there can be one, and the heading of the lines that follow."""
    rows = [[text(cell) for cell in row_text(row).values()] for row in multiplets]
    parts = [sortable_table("multiplets", list(multiplets.columns), rows, worded=["pattern", "origin", "flags"])]
    if len(result.fid.axes) == 1 and result.fid.axes[0].nucleus:
        parts.append(f'<p id="journal">{text(paragraph(PeakList.of_analysis(Analysis(result, multiplets), "")))}</p>')
    return [*parts, "<h2>Lines</h2>"]


def _facts(result: Result) -> str:
    fid = result.fid
    facts = [
        ("kind", fid.kind),
        *((name, _sampling(axis)) for name, axis in zip(AXIS_NAMES, fid.axes, strict=False)),
        *fid.facts,
        ("noise", f"{result.noise:.4g} in each real number"),
        ("points left out", str(result.first_point)),
        ("line shape", "Lorentzian" if result.envelope is None else "learnt from the data"),
        ("phases", "tied" if result.phasing.tied else "free"),
        ("drift", result.drift.summary if result.drift else ""),
        ("SHA-256", fid.checksum),
    ]
    return "".join(f"<dt>{text(name)}</dt><dd>{text(value)}</dd>" for name, value in facts if value)


def _sampling(axis: Axis) -> str:
    scale = f"{axis.reference_mhz:.6g} MHz, {axis.points} points, {axis.sweep_hz:.6g} Hz"
    return f"{axis.nucleus} {scale} round {axis.carrier_ppm:.5g} ppm".strip()
