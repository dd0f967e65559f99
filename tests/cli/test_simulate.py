from pathlib import Path

import numpy as np
import pytest
from command_line import run, table_rows

from nmrfit.api import read

SCENES = Path(__file__).parents[2] / "configs" / "scenes"
PLANE = """
axes:
  - {points: 8, sweep_hz: 1000, observe_mhz: 500, carrier_ppm: 4}
  - {points: 5, sweep_hz: 200, observe_mhz: 50, carrier_ppm: 120}
peaks:
  - {ppm: [4.2, 119], lw_hz: [10, 4], amplitude: 3, phase_deg: 90}
"""
ALONG_X = 3j * np.exp((2j * np.pi * 100 - 10 * np.pi) * np.arange(8) / 1000)
ALONG_Y = np.exp((-2j * np.pi * 50 - 4 * np.pi) * np.arange(5) / 200)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plane.yaml").write_text(PLANE)


def test_an_array_is_plain_complex_and_a_pipe_file_is_in_states_quadrature():
    run("simulate", "plane.yaml", "-o", "a.npy")
    assert np.load("a.npy") == pytest.approx(np.outer(ALONG_Y, ALONG_X))
    Path("a.fid").write_bytes(run("simulate", "plane.yaml").stdout_bytes)
    assert read("a.fid").data[0] == pytest.approx(np.outer(ALONG_Y.view(float), ALONG_X), abs=1e-6)


@pytest.mark.parametrize(("option", "sigma"), [(("--noise", 2), 2), (("--snr", 20), 0.15 / np.sqrt(2))])
def test_noise_has_the_size_asked_for_and_follows_the_seed(option, sigma):
    for name, words in {"clean": ("--noise", 0), "a": option, "b": option, "c": (*option, "--seed", 1)}.items():
        run("simulate", SCENES / "ethanol.yaml", "-o", f"{name}.npy", *words)
    clean, first, again, other = (np.load(f"{name}.npy") for name in ("clean", "a", "b", "c"))
    assert (first - clean).view(float).std() == pytest.approx(sigma, rel=0.03)
    assert (first == again).all()
    assert not (first == other).any()


@pytest.mark.parametrize("scene", ["ethanol.yaml", "amides.yaml"])
@pytest.mark.parametrize("like", [(), ("--like", "first.fid")])
def test_a_fitted_table_simulates_to_the_same_table(scene, like):
    run("simulate", SCENES / scene, "--snr", 40, "-o", "first.fid")
    run("fit", "first.fid", "--components", "-o", "first.tsv")
    assert run("simulate", "first.tsv", *like, "--snr", 50, "-o", "second.fid").exit_code == 0
    first, second = (
        table_rows(Path("first.tsv").read_text()),
        table_rows(run("fit", "second.fid", "--components").stdout),
    )
    assert len(first) == {"ethanol.yaml": 7, "amides.yaml": 4}[scene]
    for column, margin in {"x_ppm": 1e-3, "x_lw_hz": 0.5, "amplitude": 0.02}.items():
        assert [float(row[column]) for row in second] == pytest.approx(
            [float(row[column]) for row in first], abs=margin
        )


def test_a_scene_may_take_its_peaks_from_a_table():
    Path("peaks.csv").write_text("x_ppm,x_lw_hz,y_ppm,y_lw_hz,amplitude,phase_deg\n4.2,10,119,4,3,90\n")
    Path("scene.yaml").write_text(PLANE.partition("peaks:")[0] + "table: peaks.csv\n")
    run("simulate", "scene.yaml", "-o", "a.npy")
    assert np.load("a.npy") == pytest.approx(np.outer(ALONG_Y, ALONG_X))
    assert run("simulate", "scene.yaml", "-o", "peaks.csv").exit_code == 2


def test_a_folded_peak_is_reported():
    Path("scene.yaml").write_text(PLANE.replace("119]", "130]"))
    assert "peak 1 lies outside the sweep of y" in run("simulate", "scene.yaml", "-o", "a.fid").stderr


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("lw_hz", "lwhz", "did you mean lw_hz?"),
        ("[10, 4]", "10", "one number for each of the 2 axes"),
        ("[10, 4]", "[10, -4]", "lw_hz"),
        ("amplitude", "hz", "give either ppm or hz"),
        ("points: 8", "points: 80000000", "the limit is"),
        ("peaks:", "noise: 1\nsnr_db: 3\npeaks:", "either noise or snr_db"),
    ],
)
def test_a_bad_scene_gets_one_line(old, new, cause):
    Path("bad.yaml").write_text(PLANE.replace(old, new))
    result = run("simulate", "bad.yaml", "-o", "a.fid")
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 1
    assert "bad.yaml" in line
    assert cause in line
    assert not Path("a.fid").exists()
