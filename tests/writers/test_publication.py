from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from command_line import run
from made_pages import with_columns
from made_results import made_result
from spin_systems import CARBONS, ETHYL_ESTER, MHZ, deuterated, first_order, result_of

from nmrfit.model.ranges import parse_range
from nmrfit.model.verdict import with_doubts
from nmrfit.multiplets.api import stored_analysis
from nmrfit.writers.diagnostics import diagnostics_bytes
from nmrfit.writers.pictures.figure import figure_of
from nmrfit.writers.pictures.publication import Layout, publication_figure
from nmrfit.writers.pictures.spectra import spectra_of

SATELLITES = first_order(2.05, 0.033, (129.0, 1))


@cache
def wet_ester():
    lines = [*ETHYL_ESTER, *SATELLITES, *first_order(3.33, 400, width_hz=2), *deuterated(2.5, 20, 2, 1.9)]
    return stored_analysis(result_of(lines, solvent="DMSO"))


def curves(figure, name):
    return [line.get_xydata().T for panel in figure.axes for line in panel.lines if line.get_gid() == name]


def words(panel):
    """From left to right."""
    return [text.get_text() for text in sorted(panel.texts, key=lambda text: -text.get_position()[0])]


@pytest.mark.parametrize("scale", [1, 4])
def test_the_compound_sets_the_scale(scale):
    figure = publication_figure([wet_ester()], Layout(scale=scale))
    ((shifts, heights),) = curves(figure, "spectrum")
    assert heights[shifts < 2.2].max() / figure.axes[1].get_ylim()[1] == pytest.approx(scale / 1.06, rel=0.02)
    assert figure.axes[1].get_xlim() == (10, -0.5)


def test_lines_and_solvents_are_labelled_and_satellites_are_not():
    figure = publication_figure([wet_ester()], Layout())
    quartet, triplet = ["4.15", "4.13", "4.11", "4.09"], ["1.28", "1.26", "1.24"]
    assert words(figure.axes[0]) == ["7.32", "7.30", *quartet, "3.33 water", "2.50 DMSO-d₆", "2.05", *triplet]
    assert figure.get_suptitle() == "¹H NMR (400 MHz, DMSO-d₆)"


def test_integrals_rise_to_the_right_by_their_counts():
    figure = publication_figure([wet_ester()], Layout())
    assert list(map(float, words(figure.axes[2]))) == pytest.approx([1, 2, 3, 3], abs=0.04)
    rises = np.array(
        [heights[shifts.argmin()] - heights[shifts.argmax()] for shifts, heights in curves(figure, "integral")]
    )
    assert rises / abs(rises[-1]) == pytest.approx([3, 3, 2, 1], rel=0.03)


def test_carbons_are_labelled_and_not_integrated():
    lines = [(170.9, 1.0, 0.3), (60.41, 1.0, 1), (60.38, 1.0, 1), (14.2, 1.0, 1)]
    figure = publication_figure([stored_analysis(result_of(lines, replace(CARBONS, points=32768)))], Layout())
    assert (words(figure.axes[0]), curves(figure, "integral")) == (["170.90", "60.41", "60.38", "14.20"], [])


def test_an_inset_has_its_own_scale_and_finer_labels():
    figure = publication_figure([wet_ester()], Layout(insets=(parse_range("7.2:7.4"),)))
    assert figure.axes[1].get_xlim() == (7.4, 7.2)
    assert curves(figure, "spectrum")[0][1].max() == pytest.approx(1, abs=0.02)
    assert words(figure.axes[0]) == ["7.322", "7.318", "7.302", "7.298"]


def test_line_broadening_adds_to_the_width():
    spectra = spectra_of(result_of(first_order(3, 1, width_hz=3), noise=1e-6), broadening_hz=5)
    assert np.ptp(spectra.shifts_ppm[0][spectra.data > spectra.data.max() / 2]) * MHZ == pytest.approx(8, abs=0.3)
    assert spectra.notes == ("line broadening 5 Hz",)


def test_stacked_spectra_do_not_cross():
    other = stored_analysis(result_of(first_order(6, 0.01), noise=0.001, solvent="CDCl3"))
    figure = publication_figure([wet_ester(), other], Layout(names=("wet", "dry")))
    (_, lower), (_, upper) = curves(figure, "spectrum")
    assert (lower.max() < upper.min(), np.ptp(upper)) == (True, pytest.approx(1, abs=0.02))
    assert (words(figure.axes[0]), figure.get_suptitle()) == (["wet", "dry"], "¹H NMR (400 MHz)")


def test_a_user_s_labels_are_drawn_in_both_styles():
    flat, plane = (with_columns(made_result(count), label=["G10", "", "K48"]) for count in (1, 2))
    for figure in (publication_figure([plane], Layout()), figure_of(plane)):
        assert sorted(words(figure.axes[0])) == ["G10", "K48"]
    for figure in (publication_figure([stored_analysis(flat)], Layout()), figure_of(flat)):
        assert [text.split()[1:] for text in words(figure.axes[0])] == [["G10"], [], ["K48"]]


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = {"a/fit": made_result(), "b/fit": with_doubts(made_result(), "clipped"), "plane": made_result(2)}
    for name, result in (results | {"cube": made_result(3), "empty": made_result(peaks=0)}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.h5").write_bytes(diagnostics_bytes(result))


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("a/fit.h5 --title $\\x$<b> --lb 2", [">$\\x$&lt;b&gt;<", "line broadening 2 Hz"]),
        ("a/fit.h5 b/fit.h5 --inset 9:9.2", [">a<", ">b<"]),
        ("plane.h5 plane.h5 --name free --name bound --scale 2", [">free<", ">bound<", "¹H–¹⁵N NMR"]),
        ("empty.h5 --style publication", ["¹H NMR (600 MHz)"]),
    ],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_the_command_draws_for_publication(command, expected, stored):
    done = run("plot", *command.split(), "-f", "svg", "-o", "-")
    assert (done.exit_code, [part for part in expected if part not in done.stdout]) == (0, [])
    assert ("b/fit.h5: clipped" in done.stderr) == ("b/fit" in command)


@pytest.mark.parametrize(
    ("command", "code", "cause"),
    [
        ("a/fit.h5 --style fit --lb 1", 2, "for --style publication"),
        ("a/fit.h5 --title x --multiplets", 2, "for --style fit"),
        ("a/fit.h5 --scale 0", 2, "above 0"),
        ("a/fit.h5 --lb nan", 2, "0 or more"),
        ("a/fit.h5 --inset y=1:2", 2, "on x"),
        ("a/fit.h5 b/fit.h5 --name one", 2, "not 1 for 2"),
        ("a/fit.h5 --inset 40:50", 1, "outside 40:50"),
        ("a/fit.h5 plane.h5", 1, "share no axes"),
        ("plane.h5 --inset 8:9", 1, "insets are for 1-D"),
        ("cube.h5 --style publication", 1, "1-D and 2-D"),
    ],
)
def test_what_cannot_be_drawn_is_refused(command, code, cause, stored, tmp_path):
    done = run("plot", *command.split(), "-o", "figure.png")
    assert (done.exit_code, cause in done.stderr, (tmp_path / "figure.png").exists()) == (code, True, False)
