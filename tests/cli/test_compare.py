import numpy as np
import pytest
from command_line import run, table_rows


@pytest.fixture
def scene(tmp_path):
    path = tmp_path / "scene.yaml"
    path.write_text("axes: [{points: 32, sweep_hz: 100}]\npeaks: [{hz: 20, lw_hz: 0, amplitude: 5}]\n")
    return path


def test_esprit_comes_near_the_known_bound_of_one_undamped_line(scene):
    (row,) = table_rows(run("compare", scene, "-m", "esprit", "--snr", 20, "--runs", 400, "-j", 1).stdout)
    bound_hz2 = 6 / (100 * 32 * (32**2 - 1)) * (100 / (2 * np.pi)) ** 2
    assert float(row["x_hz_bound"]) == pytest.approx(bound_hz2, rel=1e-3)
    assert float(row["x_lw_hz_bound"]) == pytest.approx(4 * bound_hz2, rel=1e-3)
    assert 0.9 < float(row["x_hz_mse"]) / bound_hz2 < 1.6
    assert 0.9 < float(row["x_lw_hz_mse"]) / (4 * bound_hz2) < 1.6
    assert row["found"] == "1"


def test_every_fitting_method_runs_and_the_table_does_not_depend_on_the_cores(scene, tmp_path):
    words = ("compare", scene, "--snr", "-30:30:30", "--runs", 4)
    text = run(*words, "-j", 1, "--plot", tmp_path / "mse.png").stdout
    assert run(*words, "-j", 2).stdout == text
    assert run(*words, "-j", 1, "--seed", 1).stdout != text
    rows = table_rows(text)
    assert [row["method"] for row in rows[::3]] == ["esprit", "dmusic", "pencil", "weighted-pencil", "kt"]
    assert [row["snr_db"] for row in rows[:3]] == ["-30", "0", "30"]
    assert float(rows[0]["found"]) < 0.6
    assert (tmp_path / "mse.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("kind", "date"), [("pdf", b"CreationDate"), ("svg", b"dc:date")])
def test_the_plot_carries_no_date_and_so_repeats_exactly(scene, tmp_path, kind, date):
    paths = [tmp_path / f"{name}.{kind}" for name in ("first", "second")]
    for path in paths:
        run("compare", scene, "-m", "esprit", "--snr", 20, "--runs", 2, "-j", 1, "--plot", path)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert date not in paths[0].read_bytes()


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [(("-m", "mde"), 1, "mde has no 1-D form"), (("--snr", "9:3:1"), 2, "is no SNR"), (("--snr", "nan"), 2, "no SNR")],
)
def test_bad_requests_are_refused(scene, words, status, cause):
    result = run("compare", scene, *words)
    assert (result.exit_code, result.stdout) == (status, "")
    assert cause in result.stderr
