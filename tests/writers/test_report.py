import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from browser import needs_browser, seen_in_browser
from made_pages import MARKUP, decays, page_of, page_of_lines, singlets, with_columns
from made_results import AXES, made_result
from spin_systems import ETHYL_ESTER, first_order, result_of

from nmrfit import find_multiplets
from nmrfit.model.lines import Lines
from nmrfit.model.multiplets import Analysis
from nmrfit.model.synthesis import synthesize
from nmrfit.model.table import PeakTable
from nmrfit.model.verdict import with_doubts
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.spectra import spectra_of
from nmrfit.writers.report.flags import MEANINGS
from nmrfit.writers.report.index import Page, index_bytes
from nmrfit.writers.report.page import page_bytes
from nmrfit.writers.summary import Outcome

pytestmark = needs_browser


def test_a_1d_page_draws_sorts_and_zooms(tmp_path):
    steps = """
        seen.curves = plot.querySelectorAll("path.js-line").length;
        seen.tallest = trace("data").x[trace("data").y.indexOf(Math.max(...trace("data").y))];
        title("amplitude").click(); seen.largest = cells("id");
        title("amplitude").click(); seen.smallest = cells("id");
        document.querySelectorAll("tbody tr")[1].click(); seen.zoomed = [...plot.layout.xaxis.range];
        await Plotly.relayout(plot, {"xaxis.range[0]": 9.2, "xaxis.range[1]": 9.0});
        seen.dragged = [trace("data").x.at(0), trace("data").x.at(-1)];
        seen.name = document.querySelector("h1").textContent; seen.ran = window.ran ?? 0;
        seen.settings = document.querySelector("pre").textContent;
    """
    seen = seen_in_browser(
        page_of_lines(with_columns(made_result(1, source=MARKUP), amplitude=[50.0, -90.0, 60.0])), steps, tmp_path
    )
    assert seen["curves"] >= 6  # data, model, residual and three lines
    assert seen["tallest"] == pytest.approx(9.1, abs=0.002)
    assert (seen["largest"], seen["smallest"]) == (["2", "3", "1"], ["1", "3", "2"])  # whatever the sign
    left, right = seen["zoomed"]
    assert ((left + right) / 2, 0 < left - right < 2) == (pytest.approx(7.5), True)
    assert seen["dragged"] == pytest.approx([9.0, 9.2], abs=0.001)
    assert (seen["name"], seen["ran"], seen["settings"]) == (MARKUP, 0, "table:\n  fold: true")


def test_a_page_draws_the_multiplets_and_zooms_to_one(tmp_path):
    steps = """
        seen.labels = [...plot.querySelectorAll(".annotation-text")].map((label) => label.textContent);
        seen.ranges = plot.querySelectorAll(".shapelayer path").length;
        document.querySelectorAll("#multiplets tbody tr")[1].click();
        const tree = trace("coupling trees");
        seen.lines = tree.x.filter((_, at) => Math.abs(tree.y[at]) < 1e-6);
        seen.journal = document.getElementById("journal").textContent; seen.ran = window.ran ?? 0;
        document.getElementById("marks").click(); seen.hidden = !trace("coupling trees");
    """
    result = result_of(ETHYL_ESTER, solvent=MARKUP)
    seen = seen_in_browser(page_of(result), steps, tmp_path)
    assert (seen["ranges"], len(seen["labels"]), "4.12 q 2.00" in seen["labels"]) == (4, 4, True)
    assert seen["lines"] == pytest.approx([4.12 + step * 7.1 / 400 for step in (-1.5, -0.5, 0.5, 1.5)], abs=1e-4)
    assert seen["journal"].startswith(f"1H NMR (400 MHz, {MARKUP}) δ 7.31 (dd")
    assert (seen["hidden"], seen["ran"]) == (True, 0)


def test_a_2d_page_has_contours_round_its_peaks(tmp_path):
    steps = """
        const middle = (values) => values.filter(isFinite).reduce((a, b) => a + b) / values.filter(isFinite).length;
        seen.inverted = [middle(trace("negative").x), middle(trace("negative").y)];
        document.querySelectorAll("tbody tr")[0].click();
        seen.zoomed = [middle(plot.layout.xaxis.range), middle(plot.layout.yaxis.range)];
        const [slider, before] = [document.getElementById("level"), trace("positive").x.length];
        slider.value++; slider.dispatchEvent(new Event("input"));
        seen.fewer = trace("positive").x.length < before;
        const surface = plot.querySelector(".nsewdrag"), box = surface.getBoundingClientRect();
        const where = {bubbles: true, clientX: box.x + box.width / 2, clientY: box.y + box.height / 2};
        const click = () => ["mousedown", "mouseup"].forEach((kind) =>
            surface.dispatchEvent(new MouseEvent(kind, {...where, buttons: Number(kind === "mousedown")})));
        click(); click();
        await new Promise((done) => setTimeout(done, 500));
        seen.whole = plot.layout.yaxis.range;
    """
    seen = seen_in_browser(page_of(made_result(2)), steps, tmp_path)
    assert seen["inverted"] == pytest.approx([8.3, 128.0], rel=2e-3)
    assert (seen["zoomed"], seen["fewer"]) == (pytest.approx([9.1, 122.5]), True)
    assert seen["whole"][0] > 128 > 110 > seen["whole"][1]


def test_plot_and_table_share_the_screen_and_a_clicked_row_is_marked(tmp_path):
    steps = """
        const marked = () => all("tr.chosen").map((row) =>
            [row.closest("table").id, row.cells[0].textContent, onScreen(row.cells[0])]);
        const rows = all("#multiplets tbody tr");
        rows[2].click(); seen.clicked = marked();
        seen.tinted = getComputedStyle(rows[2]).backgroundColor !== getComputedStyle(rows[1]).backgroundColor;
        seen.together = [onScreen(one("#verdict")), onScreen(plot), onScreen(one(".rows"))];
        rows[2].dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown" })); seen.next = marked();
        plot.emit("plotly_click", { points: [{ data: trace("peaks"), pointIndex: 27 }] });
        seen.found = marked(); seen.still = onScreen(plot);
    """
    seen = seen_in_browser(page_of(with_doubts(singlets(30), "clipped; lower the gain")), steps, tmp_path)
    assert (seen["clicked"], seen["tinted"]) == ([["multiplets", "3", True]], True)
    assert seen["together"] == [True, True, True]
    assert seen["next"] == [["multiplets", "4", True]]
    assert (seen["found"], seen["still"]) == ([["peaks", "28", True]], True)


@pytest.mark.parametrize(
    ("of_fit", "of_analysis", "start"),
    [((), (), "ok."), ((MARKUP,), ("found 20 of 22 H",), "in doubt."), ((), ("found 20 of 22 H",), "the multiplets")],
)
def test_the_verdict_and_its_reasons_come_first(of_fit, of_analysis, start, tmp_path):
    result = with_doubts(replace(made_result(), warnings=("a spike was left out",)), *of_fit)
    steps = """
        seen.verdict = one("header + #verdict p").textContent; seen.ran = window.ran ?? 0;
        seen.doubts = texts("#verdict .doubts li"); seen.notes = texts("#verdict .notes li");
    """
    seen = seen_in_browser(page_bytes(Analysis(result, find_multiplets(result), of_analysis)), steps, tmp_path)
    assert seen["verdict"].startswith(f"Verdict: {start}")
    assert (seen["doubts"], seen["ran"]) == ([*of_fit, *of_analysis], 0)
    assert seen["notes"] == ["Note: a spike was left out"]


def test_the_legend_explains_the_flags_on_the_page(tmp_path):
    steps = 'seen.flags = texts("#flags dt"); seen.meanings = texts("#flags dd");'
    seen = seen_in_browser(page_of(with_columns(made_result(), flags=["misfit", "", "absent"])), steps, tmp_path)
    assert (seen["flags"], "residual" in seen["meanings"][0]) == (["misfit", "absent"], True)


def test_every_flag_of_the_manual_has_a_meaning():
    manual = (Path(__file__).parents[2] / "docs/table.md").read_text(encoding="utf-8")
    flags = re.findall(r"^\| `(\w+)`", manual.split("## Flags")[1].split("\n## ")[0], re.MULTILINE)
    assert {"misfit"} <= set(flags) <= set(MEANINGS)


def test_the_view_is_scaled_to_the_compound(tmp_path):
    wet = result_of([*ETHYL_ESTER, *first_order(3.33, 400, width_hz=2)], solvent="DMSO")
    steps = """
        const { x, y } = trace("data");
        seen.share = Math.max(...y.filter((_, at) => x[at] < 2.2)) / plot.layout.yaxis.range[1];
    """
    assert 0.6 < seen_in_browser(page_of(wet), steps, tmp_path)["share"] < 1


def test_a_weak_peak_and_a_misfit_have_contours(tmp_path):
    whole = made_result(2)
    heights = np.abs(view.heights_at(whole.peaks, spectra_of(whole))) / spectra_of(whole).noise
    factors = np.array([1, 1, 15 / heights[2]])[:, None, None]
    data = (
        whole.fid.data - whole.model + synthesize(Lines(whole.lines.poles, factors * whole.lines.amplitudes), AXES[:2])
    )
    factors[0] = 0.92
    poor = replace(
        whole, fid=replace(whole.fid, data=data), lines=Lines(whole.lines.poles, factors * whole.lines.amplitudes)
    )
    steps = """
        const near = (name, x, y) =>
            trace(name).x.some((at, k) => Math.hypot((at - x) / 0.06, trace(name).y[k] - y) < 1);
        seen.drawn = [near("positive", 7.5, 110), near("residual", 9.1, 122.5), trace("residual").visible ?? true];
        const slider = one("#level"); seen.levels = [one("output").value];
        slider.value = 0; slider.dispatchEvent(new Event("input")); seen.levels.push(one("output").value);
        slider.value = slider.max; slider.dispatchEvent(new Event("input"));
        all("#peaks tbody tr")[2].click(); seen.lowered = near("positive", 7.5, 110);
        seen.together = [onScreen(plot), onScreen(one("tr.chosen td"))];
    """
    seen = seen_in_browser(page_of(poor), steps, tmp_path)
    first, lowest = (float(text.removesuffix(" σ")) for text in seen["levels"])
    assert (seen["drawn"], seen["lowered"], seen["together"]) == ([True] * 3, True, [True] * 2)
    assert 3 <= lowest < 4.5 < first < 10


def test_cross_peaks_are_listed_only_where_they_add_something(tmp_path):
    steps = 'seen.tabs = texts("[role=tab]"); seen.titles = texts("#multiplets th");'
    assert seen_in_browser(page_of(made_result(2)), steps, tmp_path)["tabs"] == ["Peaks (3)"]
    fewer = PeakTable({name: column[:2] for name, column in find_multiplets(made_result(2)).columns.items()})
    seen = seen_in_browser(page_bytes(Analysis(made_result(2), fewer)), steps, tmp_path)
    assert seen["tabs"] == ["Peaks (3)", "Cross peaks (2)"]
    assert {"x_ppm", "y_ppm", "nuclei"} <= set(seen["titles"])
    assert not {"pattern", "j_hz", "origin"} & set(seen["titles"])


@pytest.mark.parametrize("dimensions", [1, 2])
def test_labels_stand_in_the_plot_as_text(dimensions, tmp_path):
    labels = ["<b>G10</b> & co", "", "K48N-H"]
    steps = """
        seen.drawn = texts(".textpoint").filter(Boolean);
        seen.cells = cells("label"); seen.near = onScreen(title("label"));
    """
    seen = seen_in_browser(page_of(with_columns(made_result(dimensions), label=labels)), steps, tmp_path)
    assert (seen["drawn"], seen["cells"], seen["near"]) == (labels[::2], labels, True)


def test_a_series_leads_with_its_rates_and_draws_the_chosen_curve(tmp_path):
    steps = """
        seen.titles = texts("#peaks th").slice(0, 3);
        all("#peaks tbody tr")[2].click();
        seen.axes = texts("#curve :is(.xtitle, .ytitle, .gtitle)").sort();
        seen.ticks = [all("#curve .xtick").length, all("#curve .ytick").length];
        const ends = (name) => [trace(name, one("#curve")).y.at(0), trace(name, one("#curve")).y.at(-1)];
        seen.ends = [...ends("points"), ...ends("curve")]; seen.shown = onScreen(one("#curve"));
    """
    seen = seen_in_browser(page_of(decays(4, 6)), steps, tmp_path)
    assert seen["titles"] == ["id", "decay rate (1/s)", "±"]
    assert seen["axes"] == ["amplitude", "row 3: decay rate (1/s) = 1.030 ± 0.011", "vdlist (s)"]
    assert (min(seen["ticks"]) > 2, seen["shown"]) == (True, True)
    assert seen["ends"] == pytest.approx([250, 250 * np.exp(-2.06)] * 2)


def test_a_diffusion_coefficient_is_seen_with_its_exponent(tmp_path):
    result = with_columns(decays(2, 20), diffusion_m2_s=[5.145e-11] * 2, diffusion_m2_s_err=[1.2e-12] * 2)
    steps = """
        seen.cells = cells("D (m²/s)"); const cell = one("#peaks tbody tr").cells[title("D (m²/s)").cellIndex];
        seen.whole = onScreen(cell) && cell.getBoundingClientRect().right < one(".rows").clientWidth;
    """
    seen = seen_in_browser(page_of(result), steps, tmp_path)
    assert (seen["cells"], seen["whole"]) == (["5.145e-11"] * 2, True)


def test_an_index_keeps_names_as_text_and_links_to_pages(tmp_path):
    outcomes = [Outcome("a #1/10", "done", 4, 1.0), Outcome(MARKUP, "failed", message=MARKUP)]
    steps = """
        seen.cells = ["source", "status", "message"].map(cells); seen.ran = window.ran ?? 0;
        seen.links = [...document.links].map((link) => link.href);
    """
    pages = {"a #1/10": Page("a #1/10/report.html", "ok", 0.0)}
    seen = seen_in_browser(index_bytes(MARKUP, outcomes, pages, 0.0), steps, tmp_path)
    assert (seen["cells"], seen["ran"]) == ([["a #1/10", MARKUP], ["done", "failed"], ["", MARKUP]], 0)
    assert seen["links"] == [(tmp_path / "a #1/10/report.html").as_uri()]


def test_an_index_is_dated_and_marks_what_is_in_doubt(tmp_path):
    mid_june = [datetime(year, 6, 15, 12, 30).timestamp() for year in (2019, 2020, 2021)]
    verdicts = {"good": ("ok", "ok"), "bad": ("doubt", "doubt"), "partly": ("ok", "multiplets"), "old": ("", "ok")}
    outcomes = [Outcome(name, "done", verdict=own, recorded_at_s=mid_june[0]) for name, (own, _) in verdicts.items()]
    pages = {name: Page(f"{name}.html", own, mid_june[1]) for name, (_, own) in verdicts.items()}
    steps = """
        seen.head = one("header p").textContent; seen.verdicts = cells("verdict");
        seen.dates = [cells("recorded")[0], cells("fitted")[0]];
        seen.colours = all("tbody tr").map((row) => getComputedStyle(row).backgroundColor);
    """
    seen = seen_in_browser(index_bytes("run", outcomes, pages, mid_june[2]), steps, tmp_path)
    assert seen["head"].startswith("4 done, 2 of them in doubt; 0 failed · 2021-06-15 12:30")
    assert seen["verdicts"] == ["ok", "in doubt", "multiplets in doubt", ""]
    assert seen["dates"] == ["2019-06-15 12:30", "2020-06-15 12:30"]
    assert seen["colours"][0] != seen["colours"][1] == seen["colours"][2]
