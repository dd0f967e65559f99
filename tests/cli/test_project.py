import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pynmrstar
import pytest
import yaml
from command_line import run, table_rows, write_signal

from nmrfit.projections.directions import Direction
from nmrfit.writers.diagnostics import read_diagnostics
from nmrfit.writers.formats import FORMATS
from nmrfit.writers.pictures.projections import projections_figure

SCENE = Path(__file__).parents[2] / "configs" / "scenes" / "hnco-projections.yaml"
TRUE_PPM = sorted(peak["ppm"] for peak in yaml.safe_load(SCENE.read_text())["peaks"])


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("set")
    assert run("simulate", SCENE, "-o", folder / "p.yaml").exit_code == 0
    done = run("project", folder / "p.yaml", "-j", 1, "-o", folder / "p.tsv", "--diagnostics", folder / "p.h5")
    assert (done.exit_code, done.output) == (0, "")
    return folder


@pytest.fixture
def manifest(made, tmp_path, monkeypatch):
    """The content of a manifest whose files are in the working folder."""
    shutil.copytree(made, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return yaml.safe_load(Path("p.yaml").read_text())


def project(manifest, *words):
    Path("m.yaml").write_text(yaml.safe_dump(manifest))
    return run("project", "m.yaml", "-j", 1, *words)


def assert_true_peaks(text, true_ppm=TRUE_PPM):
    found = np.array([[float(row[f"{name}_ppm"]) for name in "xyz"] for row in table_rows(text)])
    assert len(found) == len(true_ppm)
    assert (np.abs(found[:, None] - true_ppm) < [0.003, 0.05, 0.02]).all(axis=2).any(axis=0).all()


def simulate_with(**changes):
    Path("other.yaml").write_text(yaml.safe_dump(yaml.safe_load(SCENE.read_text()) | changes))
    return run("simulate", "other.yaml", "-o", "q.yaml")


def test_the_table_holds_the_scene(made):
    assert_true_peaks(text := (made / "p.tsv").read_text())
    rows = table_rows(text)
    assert [(row["id"], row["support"]) for row in rows] == [(str(number), "5") for number in range(1, 9)]
    shifts = [float(row["x_ppm"]) for row in rows]
    assert shifts == sorted(shifts, reverse=True)


def test_workers_change_no_byte(made):
    assert run("project", made / "p.yaml", "-j", 2).stdout == (made / "p.tsv").read_text()


def test_export_gives_every_format(made):
    texts = {name: run("export", made / "p.h5", "-f", name).stdout for name in FORMATS}
    assert texts["tsv"] == (made / "p.tsv").read_text()
    assert all("130.6" in text and "180." in text for text in texts.values())
    assert json.loads(texts["json"])["peaks"][0]["support"] == 5
    (dimensions,) = pynmrstar.Entry.from_string(texts["nef"]).get_loops_by_category("nef_spectrum_dimension")
    assert dimensions.get_tag("axis_code") == ["1H", "15N", "13C"]


def test_diagnostics_keep_the_matches(made):
    with h5py.File(made / "p.h5") as file:
        assert file.attrs["format_version"] == 1
        ids, own = file["matches"][:, 1], file["projections/1"]
        along_z = (own["peaks/y_ppm"][()][ids - 1] * 60.81) / 150.9 + 176
        assert along_z == pytest.approx(file["peaks/z_ppm"][()], abs=0.03)


def test_the_plot_marks_the_peaks_where_each_projection_has_them(made):
    result = read_diagnostics(made / "p.h5")
    for panel, fit, ids in zip(projections_figure(result).axes, result.projections, result.matches.T, strict=True):
        assert panel.lines[0].get_ydata() == pytest.approx(fit.peaks["y_ppm"][ids - 1] * 60.81, abs=8)
    assert run("plot", made / "p.h5", "--region", "8:9", "-o", made / "p.svg").exit_code == 0
    assert "p-4.fid  [0.87, -0.5]" in (made / "p.svg").read_text()
    assert "only x can be zoomed" in run("plot", made / "p.h5", "--region", "y=110:120").stderr


def test_report_refuses(made):
    done = run("report", made / "p.h5")
    assert done.exit_code == 1
    assert "holds a set of projections" in done.stderr


def test_angles():
    alpha, beta, gamma = np.radians([20, -35, 50])
    tilted = [np.cos(alpha) * np.cos(beta), np.sin(alpha) * np.cos(beta), np.sin(beta)]
    expected = [*(np.cos(gamma) * np.array(tilted)), np.sin(gamma)]
    assert Direction(angles_deg=(20, -35, 50)).as_weights() == pytest.approx(expected)
    assert Direction(angles_deg=90).as_weights().tolist() == [0, 1]


def test_a_wrong_sign_is_reported_and_left_out(manifest):
    manifest["projections"][3]["angles_deg"] = 30
    done = project(manifest)
    assert done.exit_code == 0
    assert done.stderr.count("warning") == 1
    assert "p-4.fid disagrees" in done.stderr
    assert "[0.866025, -0.5]" in done.stderr
    assert_true_peaks(done.stdout)
    assert {row["support"] for row in table_rows(done.stdout)} == {"4"}


def test_a_region_on_x(manifest):
    assert_true_peaks(project(manifest, "--region", "7:8").stdout, TRUE_PPM[:3])
    assert project(manifest, "--region", "y=110:120").exit_code == 2


def test_the_manifest_overrules_a_sweep(manifest):
    manifest["projections"][0] |= {"weights": [2, 0], "sweep_hz": 3600}
    done = project(manifest)
    assert not done.stderr
    assert_true_peaks(done.stdout)


def test_noise_alone_gives_an_empty_table(manifest, made):
    simulate_with(peaks=[], snr_db=None, noise=1)
    done = run("project", "q.yaml", "-j", 1, "--diagnostics", "q.h5", "--plot", "q.png")
    assert done.exit_code == 0
    assert done.stdout.splitlines() == (made / "p.tsv").read_text().splitlines()[:1]
    assert run("export", "q.h5").stdout == done.stdout


def test_an_empty_projection_that_an_axis_needs(manifest):
    simulate_with(peaks=[], snr_db=None, noise=1)
    manifest["projections"][1:] = [{"file": "q-2.fid", "weights": [0, 1]}]
    done = project(manifest)
    assert done.exit_code == 1
    assert "no peaks in q-2.fid, and the other projections cannot determine the axis '13C' (z)" in done.stderr


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([{"weights": [1, 0]}, {"angles_deg": 180}], "cannot determine the axis '13C' (z)"),
        ([{"weights": [0.866, 0.5]}, {"angles_deg": 30}], "cannot determine the axes '15N' (y) and '13C' (z)"),
        ([{"weights": [1, 0, 0]}], "projections[1].weights: 2 indirect axes need 2, not 3"),
        ([{"angles_deg": [10, 20]}], "projections[1].angles_deg: 2 indirect axes need 1, not 2"),
        ([{"weights": [0, 0]}], "needs a weight that is not zero"),
        ([{"weights": [1, 0], "angles_deg": 0}], "give either weights or angles_deg"),
        ([{"angles": 0}], "did you mean angles_deg?"),
        ([], "none is listed"),
        ([{"angles_deg": 0}, {"angles_deg": 90, "file": "p-1.fid"}], "projections 1 and 2 are the same file"),
        ([{"angles_deg": 0}, {"angles_deg": 90, "file": "gone.fid"}], "gone.fid"),
        ([{"angles_deg": 0}, {"angles_deg": 90, "file": "line.npy"}], "line.npy: is 1-D"),
        ([{"angles_deg": 0}, {"angles_deg": 90, "file": "plane.npy"}], "plane.npy: the sweep width of x in Hz is 1"),
    ],
)
def test_refusals(manifest, entries, words):
    write_signal(Path("line.npy"))
    write_signal(Path("plane.npy"), shape=(16, 32))
    manifest["projections"] = [{"file": f"p-{number}.fid"} | entry for number, entry in enumerate(entries, 1)]
    done = project(manifest)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert words in done.stderr


@pytest.mark.parametrize("target", ["m.yaml", "p-3.fid"])
def test_no_input_is_overwritten(manifest, target):
    assert "is an input" in project(manifest, "-o", target).stderr


def test_simulate_needs_a_name_for_the_manifest(manifest):
    done = run("simulate", SCENE, "-o", "all.fid")
    assert done.exit_code == 2
    assert "-o NAME.yaml" in done.stderr
    assert "need 2, not 1" in simulate_with(projections=[{"weights": [1]}]).stderr
