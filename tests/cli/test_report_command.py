"""A report says what the command that made it said."""

import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from browser import needs_browser, seen_in_browser
from command_line import run, table_rows
from made_pages import decays
from spin_systems import ETHYL_ESTER, first_order, result_of

from nmrfit.writers.diagnostics import diagnostics_bytes

SAMPLES = Path(__file__).parents[2] / "sample_data"
FACTS = 'Object.fromEntries(all("#facts dt").map((name) => [name.textContent, name.nextSibling.textContent]))'


@needs_browser
def test_a_batch_s_report_has_the_counts_of_its_table_and_links_back(tmp_path):
    out = tmp_path / "out"
    options = ["--multiplets", "--normalise", "4.1:4.3=20", "-j", "1"]
    assert run("batch", SAMPLES / "bruker-1h", "--out", out, *options).exit_code == 0
    assert run("report", out).exit_code == 0
    (page,) = out.rglob("report.html")
    steps = 'seen.nuclei = cells("nuclei"); seen.back = one("header a").href;'
    seen = seen_in_browser(page.read_bytes(), steps, page.parent)
    assert seen["nuclei"] == [row["nuclei"] for row in table_rows(page.with_name("multiplets.tsv").read_text())]
    assert "20.000" in seen["nuclei"]
    assert seen["back"] == (out / "index.html").as_uri()


@needs_browser
def test_a_report_keeps_the_reference_and_the_text_s_warnings(tmp_path):
    result = result_of([*ETHYL_ESTER[4:], *first_order(7.29, 0.2), *first_order(5.5, 0.35)], solvent="CDCl3")
    result = replace(result, fid=replace(result.fid, facts=(("referenced by", "SF in procs"),)))
    (tmp_path / "fit.h5").write_bytes(diagnostics_bytes(result))
    options = ["--reference", "solvent", "-f", "acs", "--diagnostics", tmp_path / "moved.h5"]
    done = run("multiplets", tmp_path / "fit.h5", *options)
    assert run("report", tmp_path / "moved.h5").exit_code == 0
    steps = f'seen.facts = {FACTS}; seen.journal = one("#journal").textContent; seen.remarks = texts(".remarks li");'
    seen = seen_in_browser((tmp_path / "moved.html").read_bytes(), steps, tmp_path)
    assert (seen["journal"], "4.09 (q" in done.stdout) == (done.stdout.strip(), True)
    assert "CDCl3" in seen["facts"]["referenced by"]
    assert any("5.47 ppm" in remark and remark in done.stderr for remark in seen["remarks"])


@needs_browser
def test_a_series_has_multiplets_only_if_asked_and_then_leads_with_their_rates(tmp_path):
    (tmp_path / "lines.h5").write_bytes(diagnostics_bytes(decays(3, 6)))
    done = run("multiplets", tmp_path / "lines.h5", "--diagnostics", tmp_path / "sums.h5")
    assert [run("report", tmp_path / name).exit_code for name in ("lines.h5", "sums.h5")] == [0, 0]
    assert b'<table id="multiplets"' not in (tmp_path / "lines.html").read_bytes()
    steps = 'seen.tab = texts("[role=tab]")[0]; seen.title = texts("th")[1]; seen.rates = cells(seen.title);'
    seen = seen_in_browser((tmp_path / "sums.html").read_bytes(), steps, tmp_path)
    assert (seen["tab"], seen["title"]) == ("Multiplets (3)", "rate (1/s)")
    assert seen["rates"] == [row["rate"] for row in table_rows(done.stdout)]


@pytest.mark.parametrize(("change", "rewritten"), [(b"", False), (b"All experiments", True)])
def test_a_page_is_kept_unless_it_lacks_the_link_to_the_index(change, rewritten, tmp_path):
    run("batch", SAMPLES / "varian-13c", "--out", tmp_path / "out", "-j", "1")
    run("report", tmp_path / "out")
    (page,) = (tmp_path / "out").rglob("report.html")
    page.write_bytes(page.read_bytes().replace(change, b"", 1))
    os.utime(page, (4e9, 4e9))
    assert run("report", tmp_path / "out").exit_code == 0
    assert (page.stat().st_mtime != 4e9) == rewritten


def test_a_page_is_in_doubt_where_its_batch_was(tmp_path):
    shutil.copytree(SAMPLES / "varian-13c", tmp_path / "data")
    (tmp_path / "data/compound.mol").write_text("no structure")
    for file in (tmp_path / "data").iterdir():
        os.utime(file, (0, 0))
    run("batch", tmp_path / "data", "--out", tmp_path / "out", "--multiplets", "-j", "1")
    run("report", tmp_path / "out")
    (page,) = (tmp_path / "out").rglob("report.html")
    assert re.search(r'<section id="verdict" data-verdict="doubt">.*structure was not used', page.read_text("utf-8"))


def test_the_lines_get_a_page_though_the_multiplets_cannot_be_listed(tmp_path):
    (tmp_path / "fit.h5").write_bytes(diagnostics_bytes(replace(result_of(ETHYL_ESTER), request_yaml="[")))
    done = run("report", tmp_path / "fit.h5")
    assert (done.exit_code, "is damaged" in done.stderr) == (0, True)
    assert "Note: there are no multiplets" in (tmp_path / "fit.html").read_text("utf-8")
