import html
import json
import re
import shutil
import subprocess

import pytest
from made_results import made_result
from spin_systems import ETHYL_ESTER, result_of

from nmrfit import find_multiplets
from nmrfit.writers.report.index import index_bytes
from nmrfit.writers.report.page import page_bytes
from nmrfit.writers.summary import Outcome

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")

MARKUP = "</title></script><script>window.ran=1</script><b>bold</b> & co"
OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking", "--disable-component-update"]
PROBE = """<script>
const cells = (column) => [...document.querySelectorAll("tbody tr")].map((row) => row.cells[column].textContent);
const title = (name) => [...document.querySelectorAll("th")].find((cell) => cell.textContent === name);
const plot = document.querySelector("#plots > div");
const trace = (name) => plot.data.find((drawn) => drawn.name === name);
const seen = {};
(async () => {
  try { %s } catch (error) { seen.error = String(error); }
  document.documentElement.replaceChildren("SEEN" + JSON.stringify(seen) + "SEEN");
})();
</script>"""


def seen_in_browser(page, steps, folder):
    """Run JavaScript on the page, with no network, and return what it put into `seen`."""
    (path := folder / "page.html").write_bytes(page + (PROBE % steps).encode())
    options = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={folder}/profile", *OFFLINE]
    words = [BROWSER, *options, "--virtual-time-budget=5000", "--dump-dom", path.as_uri()]
    shown = subprocess.run(words, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search("SEEN(.*)SEEN", shown)[1]))
    assert "error" not in seen
    return seen


def test_a_1d_page_draws_sorts_and_zooms(tmp_path):
    steps = """
        seen.curves = plot.querySelectorAll("path.js-line").length;
        seen.tallest = trace("data").x[trace("data").y.indexOf(Math.max(...trace("data").y))];
        title("amplitude").click(); seen.rising = cells(0);
        title("amplitude").click(); seen.falling = cells(0);
        document.querySelectorAll("tbody tr")[1].click(); seen.zoomed = [...plot.layout.xaxis.range];
        await Plotly.relayout(plot, {"xaxis.range[0]": 9.2, "xaxis.range[1]": 9.0});
        seen.dragged = [trace("data").x.at(0), trace("data").x.at(-1)];
        seen.name = document.querySelector("h1").textContent; seen.ran = window.ran ?? 0;
        seen.settings = document.querySelector("pre").textContent;
    """
    seen = seen_in_browser(page_bytes(made_result(1, source=MARKUP)), steps, tmp_path)
    assert seen["curves"] >= 6  # data, model, residual and three lines
    assert seen["tallest"] == pytest.approx(9.1, abs=0.002)
    assert (seen["rising"], seen["falling"]) == (["2", "3", "1"], ["1", "3", "2"])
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
    seen = seen_in_browser(page_bytes(result, find_multiplets(result)), steps, tmp_path)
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
    seen = seen_in_browser(page_bytes(made_result(2)), steps, tmp_path)
    assert seen["inverted"] == pytest.approx([8.3, 128.0], rel=2e-3)
    assert (seen["zoomed"], seen["fewer"]) == (pytest.approx([9.1, 122.5]), True)
    assert seen["whole"][0] > 128 > 110 > seen["whole"][1]


def test_an_index_keeps_names_as_text_and_links_to_pages(tmp_path):
    outcomes = [Outcome("a #1/10", "done", 4, 1.0), Outcome(MARKUP, "failed", message=MARKUP)]
    steps = """
        seen.cells = [cells(0), cells(1), cells(4)]; seen.ran = window.ran ?? 0;
        seen.links = [...document.links].map((link) => link.href);
    """
    seen = seen_in_browser(index_bytes(MARKUP, outcomes, {"a #1/10": "a #1/10/report.html"}), steps, tmp_path)
    assert (seen["cells"], seen["ran"]) == ([["a #1/10", MARKUP], ["done", "failed"], ["", MARKUP]], 0)
    assert seen["links"] == [(tmp_path / "a #1/10/report.html").as_uri()]
