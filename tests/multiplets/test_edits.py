"""Corrections, and the request that a diagnostics file keeps."""

from dataclasses import replace

import pytest
from command_line import run, table_rows
from spin_systems import CARBONS, ETHYL_ESTER, PROTONS, analysed, first_order, result_of

from nmrfit import NmrfitError, load_config
from nmrfit.config.loading import config_yaml
from nmrfit.model.fid import Acquisition
from nmrfit.multiplets.api import stored_analysis
from nmrfit.writers.diagnostics import diagnostics_bytes, read_diagnostics

LINES = ETHYL_ESTER + first_order(5.8, 1, (15.2, 1), (6.1, 2)) + first_order(0.8, 6, (7.8, 1))


@pytest.fixture
def edit(tmp_path):
    def write(text):
        (tmp_path / "edits.yaml").write_text(text)
        return tmp_path / "edits.yaml"

    return write


@pytest.fixture(scope="module")
def plain():
    return list(analysed(LINES, solvent="D2O").table)


@pytest.mark.parametrize(
    ("text", "ppm", "rows"),
    [
        ('{range: "7.2:7.4", pattern: m, nuclei: 2}', 7.31, [("m", 2, "")]),
        ("{range: 4.0:4.2, nuclei: 4}", 4.12, [("q", 4, "")]),
        ("{range: 2:2.1, origin: water}", 2.05, [("s", 0, "water")]),
        ("{range: 5.7:5.9, pattern: dt}", 5.8, [("dt", 1, "")]),
        ("{range: 0.8:0.9, pattern: s}", 0.8, [("s", 3, ""), ("s", 3, "")]),
    ],
)
def test_an_edit_changes_its_own_range_and_nothing_else(edit, plain, text, ppm, rows):
    table = list(analysed(LINES, solvent="D2O", edits=edit(f"- {text}")).table)
    assert [(row["pattern"], row["count"], row["origin"]) for row in table if abs(row["x_ppm"] - ppm) < 0.1] == rows
    after, before = ([row | {"id": 0} for row in own if abs(row["x_ppm"] - ppm) > 0.1] for own in (table, plain))
    assert after == before


def test_an_edit_settles_the_doubt_about_its_range(edit):
    lines = LINES + first_order(9.0, 0.55)
    assert analysed(lines, solvent="D2O").doubts
    assert not analysed(lines, solvent="D2O", edits=edit("- {range: 8.9:9.1, nuclei: 0}")).doubts


def test_a_given_pattern_gets_its_couplings(edit):
    assert analysed(LINES, edits=edit("- {range: 5.7:5.9, pattern: dt}")).table["j_hz"][1] == pytest.approx(
        [15.2, 6.1], abs=0.02
    )


def test_a_range_leaves_the_other_counts_as_they_are(plain):
    table = list(analysed(LINES, solvent="D2O", ranges=["0.7:2.2"]).table)
    assert (table[:3], table[3]["pattern"], table[3]["count"]) == (plain[:3], "m", 12)


def test_a_pattern_that_the_lines_do_not_have_is_refused(edit):
    with pytest.raises(NmrfitError, match="do not fit the pattern t"):
        analysed(LINES, edits=edit("- {range: 5.7:5.9, pattern: t}"))


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("--edits", "- {range: 1:2, patern: m}", "did you mean pattern"),
        ("--edits", "- {range: 1:2}\n- {range: 3:4, pattern: dx}", "line 2: edits[2].pattern: 'dx' is no pattern"),
        ("--edits", "- {range: 1:2, nuclei: 1.5}", "must be a whole number"),
        ("--edits", "- {range: 1:3}\n- {range: 2:4}", "overlap"),
        ("--edits", "range: 1:2", "must be a list"),
        ("--substances", "impurities: [{name: x, patterns: [s], nuclei: [1, 2]}]", "one entry for each"),
        ("--structure", "not a molecule", "is no valid MOL or SDF file"),
    ],
)
def test_a_bad_file_is_named_before_anything_is_fitted(edit, option, text, message):
    done = run("multiplets", "no-such-input", option, edit(text))
    assert (done.exit_code, message in done.stderr, "no-such-input" in done.stderr) == (2, True, False), done.stderr


@pytest.mark.parametrize(("given", "message"), [("C1CC", "neither a file nor valid SMILES"), ("a.mol", "no such file")])
def test_a_bad_structure_is_refused(given, message):
    done = run("multiplets", "no-such-input", "--structure", given)
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


def test_the_diagnostics_file_keeps_what_was_asked_and_a_doubt_counts_for_strict(edit, tmp_path):
    source, kept = tmp_path / "fit.h5", tmp_path / "kept.h5"
    source.write_bytes(diagnostics_bytes(result_of(LINES + first_order(0.02, 0.4), solvent="D2O")))
    asked = ["--structure", "CCCCCCCCCCCC", "--edits", edit("- {range: 7.2:7.4, pattern: m}"), "--reference", "tms"]
    asked += ["--normalise", "4:4.2=4", "--exclude", "0.5:1"]
    done = run("multiplets", source, *asked, "--diagnostics", kept, "--strict")
    again = stored_analysis(read_diagnostics(kept))
    assert (done.exit_code, f"warning: {source}: {again.doubts[0]}" in done.stderr) == (3, True)
    printed = [(float(row["x_ppm"]), row["pattern"], int(row["count"])) for row in table_rows(done.stdout)]
    assert printed == [(pytest.approx(row["x_ppm"], abs=1e-4), row["pattern"], row["count"]) for row in again.table]
    assert (printed[0], again.doubts[0][:16]) == ((pytest.approx(7.29, abs=2e-3), "m", 2), "found 20 of 26 H")


def test_a_fit_that_was_normalised_is_drawn_on_that_scale():
    config = load_config(settings={"table.normalise": "4:4.2=4"})
    result = replace(result_of(ETHYL_ESTER), config_yaml=config_yaml(config))
    assert list(stored_analysis(result).table["count"]) == [2, 4, 6, 6]


@pytest.mark.parametrize(
    ("axis", "head"),
    [(replace(PROTONS, reference_mhz=599.3), "1H NMR (600 MHz"), (CARBONS, "13C{1H} NMR (101 MHz")],
)
def test_the_text_names_the_nominal_field_and_the_decoupling(tmp_path, axis, head):
    result = result_of(first_order(7.0, 1), axis)
    result = replace(result, fid=replace(result.fid, acquisition=Acquisition(decoupled="1H")))
    (file := tmp_path / "fit.h5").write_bytes(diagnostics_bytes(result))
    assert run("multiplets", file, "-f", "acs").stdout.startswith(head)
