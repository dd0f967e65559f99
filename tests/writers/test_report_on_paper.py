"""Each kind of page prints its last row, its last column and both ends of its axis."""

import re
from dataclasses import replace

import pytest
from browser import needs_browser, needs_pdftotext, printed, seen_in_browser
from made_pages import decays, page_of, page_of_lines, singlets, with_columns
from made_results import made_result

from nmrfit.model.verdict import with_doubts
from nmrfit.writers.report.index import Page, index_bytes
from nmrfit.writers.summary import Outcome

pytestmark = [needs_browser, needs_pdftotext]


def has_line(sheets, *words):
    """Whether one line holds these words, in this order."""
    pattern = r"\s(?:.*\s)?".join(map(re.escape, words))
    return any(re.search(rf"(?<!\S){pattern}(?!\S)", line) for sheet in sheets for line in sheet.splitlines())


@pytest.mark.parametrize("paper", ["A4", "letter"])
def test_a_1d_page_prints_both_tables_whole(paper, tmp_path):
    result = with_doubts(with_columns(singlets(40), flags=[""] * 39 + ["edge"]), "clipped; lower the gain")
    sheets = printed(page_of(result), tmp_path, paper)
    assert "clipped; lower the gain" in sheets[0]
    assert has_line(sheets[:2], *"987654321")
    assert has_line(sheets, "40", "s", "1.000", "edge")
    assert has_line(sheets, "40", "edge", "46.0000")
    assert "0.90 (s, 1H)." in " ".join("".join(sheets).split())


def test_a_series_prints_its_rates_and_every_spectrum(tmp_path):
    sheets = printed(page_of_lines(decays(90, 16)), tmp_path)
    assert has_line(sheets[:1], *"987654321")
    assert has_line(sheets[:1], "0", "0.5", "1", "1.5", "2")
    assert has_line(sheets, "90", "1.900", "0.011")
    assert has_line(sheets, "90", "5.593", "1.6")  # 250 exp(−1.9 · 2), the last of all cells
    assert all(has_line([sheet], "id", "±") for sheet in sheets[:-1])


@pytest.mark.parametrize("dimensions", [2, 3])
def test_contours_print_with_their_axes_and_level(dimensions, tmp_path):
    result = with_columns(made_result(dimensions), phase_deg=[1.0, 2.0, 77.7])
    sheets = printed(page_of(result), tmp_path)
    assert has_line(sheets[:1], "9.5", "9", "8", "7.5")
    assert all(has_line(sheets[:1], word) for word in ("110", "130", "σ"))
    assert has_line(sheets, "3", "77.70")


def test_an_index_prints_each_status_and_message(tmp_path):
    message = "a long message that must wrap " * 8 + "END"
    outcomes = [Outcome(f"project/{'sample-' * 12}{at}", "done", 4, 1.0, verdict="ok") for at in range(70)]
    outcomes += [replace(outcomes[0], source="unsure", verdict="doubt"), Outcome("last", "failed", message=message)]
    sheets = printed(index_bytes("run", outcomes, {"unsure": Page("u.html", "doubt", 1e9)}, 1e9), tmp_path)
    assert has_line(sheets, "unsure", "done", "in doubt")
    assert has_line(sheets, "last", "failed")
    assert has_line(sheets[-1:], "END")


def test_the_screen_is_as_before_after_printing(tmp_path):
    steps = """
        const sizes = () =>
            [plot.layout.width, plot.layout.height, all("table").length, plot.innerHTML.includes("viewBox")];
        seen.before = sizes(); dispatchEvent(new Event("beforeprint"));
        seen.during = sizes(); dispatchEvent(new Event("afterprint"));
        seen.after = sizes();
    """
    seen = seen_in_browser(page_of(made_result()), steps, tmp_path)
    assert seen["before"] == seen["after"] != seen["during"]
