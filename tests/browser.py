"""Opening and printing pages in Chromium, with no network."""

import html
import json
import re
import shutil
import subprocess

import pytest

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
needs_browser = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
needs_pdftotext = pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")

OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking", "--disable-component-update"]
PROBE = """<script>{
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((element) => element.textContent);
const title = (name) => all("th").find((cell) => cell.textContent === name && cell.checkVisibility());
const rowsUnder = (name) => [...title(name).closest("table").tBodies[0].rows];
const cells = (name) => rowsUnder(name).map((row) => row.cells[title(name).cellIndex].textContent);
const onScreen = (element) => {
  const { left, right, top, bottom } = element.getBoundingClientRect();
  const inside = left >= 0 && top >= 0 && right <= innerWidth && bottom <= innerHeight;
  return inside && element.contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2));
};
const plot = one("#plots > div");
const trace = (name, element = plot) => element.data.find((drawn) => drawn.name === name);
const seen = {};
(async () => {
  try { %s } catch (error) { seen.error = String(error); }
  document.documentElement.replaceChildren("SEEN" + JSON.stringify(seen) + "SEEN");
})();
}</script>"""


def _browse(page, folder, *options):
    (path := folder / "page.html").write_bytes(page)
    words = [BROWSER, "--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={folder}/profile", *OFFLINE]
    words += ["--window-size=1280,720", "--virtual-time-budget=5000", *options, path.as_uri()]
    return subprocess.run(words, capture_output=True, text=True, timeout=120, check=True).stdout


def seen_in_browser(page, steps, folder):
    """Run JavaScript on the page, in a window of 1280 by 720, and return what it put into `seen`."""
    shown = _browse(page + (PROBE % steps).encode(), folder, "--dump-dom")
    seen = json.loads(html.unescape(re.search("SEEN(.*)SEEN", shown)[1]))
    assert "error" not in seen
    return seen


def printed(page, folder, paper="A4"):
    """The text of each sheet. What runs off a sheet is missing from it."""
    style = f"<style>@page {{ size: {paper} }}</style>".encode()
    _browse(page + style, folder, "--no-pdf-header-footer", f"--print-to-pdf={folder}/page.pdf")
    words = ["pdftotext", "-layout", folder / "page.pdf", "-"]
    return subprocess.run(words, capture_output=True, encoding="utf-8", check=True).stdout.split("\f")[:-1]
