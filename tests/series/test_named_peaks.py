"""A list of named peaks, laid onto a spectrum and fitted."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from command_line import run, table_rows
from line_scenes import fid_of, plane_of, signal_of

import nmrfit
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.pipeline.given import GivenLine, with_given, with_labels_exchanged
from nmrfit.pipeline.start import start_of

SAMPLES = Path(__file__).parents[2] / "sample_data"
AXES = Axis(128, 1800.0, 600.0, 8.0, "1H"), Axis(24, 1400.0, 60.0, 118.0, "15N", states=True)
SHIFTS = np.random.default_rng(1).uniform([7, 108], [9, 128], (10, 2))
LABELS = [f"A{number}N-H" for number in range(10)]


def plane():
    offsets = (SHIFTS - [8, 118]) * [600, 60]
    return fid_of(plane_of([(x, 20, y, 10, 1.0) for x, y in offsets], AXES), 0.05, AXES)


def fitted(tmp_path, shifts, labels=LABELS, fid=None):
    """`shifts` are in the order of the list's columns."""
    rows = "".join(f"{label} {' '.join(map(str, own))}\n" for label, own in zip(labels, shifts, strict=True))
    (path := tmp_path / "my.list").write_text(rows)
    result = nmrfit.fit(fid or plane(), peaks=path)
    return result, {row["label"]: row for row in result.peaks}


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_the_offset_is_found_and_stated_in_either_order_of_axes(order, tmp_path):
    result, rows = fitted(tmp_path, (SHIFTS + np.array([0.2, -2.7]))[:, order])
    found = [(rows[label]["x_ppm"], rows[label]["y_ppm"]) for label in LABELS]
    np.testing.assert_allclose(found, SHIFTS, atol=0.01)
    assert (len(result.peaks), result.verdict, list(result.peaks.columns)[-1]) == (10, "ok", "label")
    assert "-0.200 ppm on x and +2.70" in result.warnings[0]


def test_absent_stray_unlisted_and_unrecorded_peaks(tmp_path):
    shifts = np.vstack([SHIFTS[:9], [6.7, 120], [11, 120]])
    shifts[0] += [0.03, 0.4]
    result, rows = fitted(tmp_path, shifts[:, ::-1], [*LABELS[:9], "gone", "beyond"])
    assert rows[LABELS[0]]["x_ppm"] == pytest.approx(SHIFTS[0, 0], abs=0.002)
    assert rows[""]["x_ppm"] == pytest.approx(SHIFTS[9, 0], abs=0.002)
    assert [row["label"] for row in result.peaks if "absent" in row["flags"]] == ["gone"]
    assert abs(rows["gone"]["amplitude"]) < 4 * rows["gone"]["amplitude_err"] < 0.1
    assert (len(result.peaks), result.verdict) == (11, "ok")
    assert result.warnings == ("1 of the peaks of my.list lie outside the spectrum on x, and have no row",)


def test_two_names_at_one_place_share_a_sum_and_neither_is_absent(tmp_path):
    result, rows = fitted(tmp_path, np.vstack([SHIFTS, SHIFTS[0] + [0.001, 0.01]]), [*LABELS, "twin"])
    for row in rows[LABELS[0]], rows["twin"]:
        assert "absent" not in row["flags"]
        assert row["amplitude_err"] > 0.4
    both = np.isin(result.peaks["label"], [LABELS[0], "twin"])
    assert abs(result.peaks["amplitude"][both].sum() - 1) < 3 * result.sum_error(both) < 0.2


def test_a_label_that_strayed_goes_back_to_the_line_at_its_place_but_not_to_a_shoulder():
    fit = start_of(fid_of(signal_of()), nmrfit.load_config().refine).fit
    fit, _ = with_given(fit, [GivenLine("a", (0.0,), (0.002,))])
    lines = replace(fit.lines_at(np.array([[0.03j], [0.001j]]) - 0.003, "given"), identities=np.array([0, -1]))
    for size, identities in ((0.8, [-1, 0]), (0.05, [0, -1])):
        strayed = replace(fit, lines=replace(lines, amplitudes=np.array([[1], [size]])))
        assert with_labels_exchanged(strayed).lines.identities.tolist() == identities


def test_a_lone_absent_peak_is_not_moved_onto_a_neighbour(tmp_path):
    _, rows = fitted(tmp_path, [[0.5]], ["sought"], fid_of(signal_of()))
    assert (rows["sought"]["flags"], rows["sought"]["x_ppm"]) == ("absent", pytest.approx(0.5, abs=0.003))


def test_a_list_of_another_protein_is_in_doubt_and_one_of_other_nuclei_refused(tmp_path):
    result, _ = fitted(tmp_path, np.random.default_rng(2).uniform([108, 7], [128, 9], (10, 2)))
    assert "my.list fits the spectrum at no offset" in result.doubts[0]
    with pytest.raises(NmrfitError, match=r"my.list: is a list for another kind of spectrum: .* 15N 106.3 to 129.7"):
        fitted(tmp_path, SHIFTS[:, ::-1] - [95, 6.5])


def test_a_list_is_not_dropped_in_silence_by_a_fit_with_no_refinement():
    with pytest.raises(NmrfitError, match="need the refinement"):
        nmrfit.fit(plane(), "textbook", peaks=SAMPLES / "amides.list")


def test_each_residue_of_the_sample_gets_its_own_rate():
    done = run("series", SAMPLES / "bruker-r2", "--peaks", SAMPLES / "amides.list", "--model", "decay", "-j", 1)
    rows = {row["label"]: row for row in table_rows(done.stdout)}
    for true in table_rows((SAMPLES / "bruker-r2.peaks.tsv").read_text()):
        row = rows.pop(true["assignment"])
        assert abs(float(row["rate"]) - float(true["rate"])) < 3.5 * float(row["rate_err"]) < 2
        assert (float(row["y_ppm"]), row["rate_unit"]) == (pytest.approx(float(true["y_ppm"]), abs=0.03), "1/s")
    assert row["values_from"] == "vdlist"
    assert (rows, done.stderr) == ({}, "")
