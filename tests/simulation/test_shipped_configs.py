import runpy
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from command_line import run, table_rows

from nmrfit.estimators.registry import methods_for
from nmrfit.simulation.scene_loading import load_scene

ROOT = Path(__file__).parents[2]
CONFIGS = ROOT / "configs"
SCENE = """
axes: [{points: 2048, sweep_hz: 4000, observe_mhz: 400, carrier_ppm: 4}]
peaks: [{ppm: 7.3, lw_hz: 3}, {ppm: 2.1, lw_hz: 3}, {ppm: 0, lw_hz: 3}]
snr_db: 20
"""


def shifts_fitted(scene, folder, *words):
    run("simulate", scene, "-o", folder / "a.fid")
    return [float(row["x_ppm"]) for row in table_rows(run("fit", folder / "a.fid", *words).stdout)]


@pytest.mark.parametrize("config", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_each_pipeline_finds_the_lines(config, tmp_path):
    (tmp_path / "scene.yaml").write_text(SCENE)
    assert shifts_fitted(tmp_path / "scene.yaml", tmp_path, "-c", config) == pytest.approx([7.3, 2.1, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("method", "scene"), [(m, "ethanol") for m in methods_for(1)] + [(m, "amides") for m in methods_for(2)]
)
def test_each_method_serves_the_whole_pipeline(method, scene, tmp_path):
    path = CONFIGS / "scenes" / f"{scene}.yaml"
    known = load_scene(str(path))
    true = np.sort(known.axes[0].shift_ppm(known.poles[:, 0].imag))[::-1]
    assert shifts_fitted(path, tmp_path, "-m", method, "--components") == pytest.approx(true, abs=2e-3)


def test_the_reproduction_runs_every_example(tmp_path):
    main = runpy.run_path(ROOT / "scripts" / "reproduce.py")["main"]
    result = CliRunner().invoke(main, ["--runs", "1", "-j", "1", "--out", str(tmp_path)], catch_exceptions=False)
    assert "4 maxima" in result.stdout
    for example in (CONFIGS / "papers").glob("*.yaml"):
        rows = table_rows(min(tmp_path.glob(f"{example.stem}*.tsv")).read_text())
        best = [row for row in rows if (row["method"], row["snr_db"]) == (rows[0]["method"], rows[-1]["snr_db"])]
        assert {row["found"] for row in best} == {"1"}
