import shutil
from pathlib import Path

import pytest
from command_line import run, table_rows

SAMPLES = Path(__file__).parents[2] / "sample_data"
RECIPE = """
standard: {{name: TMS, signals: [{{range: "-0.05:0.05", nuclei: 12}}], amount: {amount}, unit: mM}}
compounds: [{{name: ester, signals: [{{range: "4.13:4.24", nuclei: 2}}]}}]
"""


def test_a_batch_gathers_the_amounts_and_follows_its_recipe(tmp_path):
    shutil.copytree(SAMPLES / "bruker-1h", tmp_path / "data/proton")
    shutil.copytree(SAMPLES / "varian-13c", tmp_path / "data/carbon")
    recipe, out = tmp_path / "recipe.yaml", tmp_path / "out"
    for amount in (1, 2):
        recipe.write_text(RECIPE.format(amount=amount))
        assert run("batch", tmp_path / "data", "--out", out, "--recipe", recipe, "--settle", 0, "-j", 1).exit_code == 0
        (row,) = table_rows((out / "amounts.tsv").read_text())
        assert (row["source"], float(row["amount"])) == ("proton", pytest.approx(48 * amount, rel=0.02))
    carbon, _ = table_rows((out / "summary.tsv").read_text())
    assert (carbon["status"], carbon["verdict"]) == ("done", "doubt")
    assert "no amounts: the standard, TMS, has no signal" in carbon["message"]
