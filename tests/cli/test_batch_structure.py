import shutil
from pathlib import Path

from command_line import run, table_rows
from rdkit import Chem

SAMPLES = Path(__file__).parents[2] / "sample_data"


def test_a_lone_mol_file_in_or_beside_an_experiment_is_its_structure(tmp_path, monkeypatch):
    monkeypatch.setattr("nmrfit.batch.executors.run_isolated", lambda task, _: task.run())
    tree, out = tmp_path / "data", tmp_path / "out"
    shutil.copytree(SAMPLES / "bruker-1h", tree / "10")

    def summary():
        assert run("batch", tree, "--out", out, "--multiplets", "--settle", 0, "-j", 1).exit_code == 0
        return table_rows((out / "summary.tsv").read_text())[0]

    (tree / "decane.mol").write_text(Chem.MolToMolBlock(Chem.MolFromSmiles("C" * 10)))
    assert (summary()["verdict"], "of 22 H" in summary()["message"]) == ("doubt", True)
    (tree / "10/own.mol").write_text(Chem.MolToMolBlock(Chem.MolFromSmiles("CCOC(=O)/C=C/C")))
    assert summary()["verdict"] == "ok"
    (tree / "10/own.mol").write_text("no molecule")
    assert (summary()["verdict"], "the structure was not used" in summary()["message"]) == ("doubt", True)
