import json
from pathlib import Path

import pytest
from command_line import run, table_rows

SAMPLES = Path(__file__).parents[2] / "sample_data"
ETHYL = "spins: [{name: =CH2, ppm: 4.19, count: 2}, {name: Me, ppm: 1.28, count: 3}]\ncouplings: [[=CH2, Me, 6.5]]\n"
RECIPE = """
standard: {name: TMS, signals: [{range: "-0.05:0.05", nuclei: 12}], amount: 1, unit: mM}
compounds: [{name: ester, signals: [{range: "4.13:4.24", nuclei: 2}, {range: "1.05:1.50", nuclei: 3}]}]
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "fit.h5"
    assert run("fit", SAMPLES / "bruker-1h", "--diagnostics", path, "-j", 1).exit_code == 0
    return path


def written(tmp_path, text):
    (tmp_path / "given.yaml").write_text(text)
    return tmp_path / "given.yaml"


def test_spins_writes_its_table_and_its_picture(stored, tmp_path):
    done = run("spins", stored, "--system", written(tmp_path, ETHYL), "--plot", tmp_path / "fit.svg", "--strict")
    *shifts, coupling = table_rows(done.stdout)
    assert (done.exit_code, done.stderr) == (0, "")
    assert list(coupling) == ["spin", "partner", "value", "value_err", "unit", "flags"]
    assert (coupling["spin"], float(coupling["value"])) == ("'=CH2", pytest.approx(7.1, abs=0.005))
    assert [float(row["value"]) for row in shifts] == pytest.approx([4.185, 1.285], abs=2e-4)
    assert all(word in (tmp_path / "fit.svg").read_text() for word in ("data", "model", "residual", "Me"))


def test_a_written_system_can_be_fitted_as_it_is(stored, tmp_path):
    assert run("multiplets", stored, "--write-system", tmp_path / "start.yaml").exit_code == 0
    done = run("spins", stored, "--system", tmp_path / "start.yaml", "--strict")
    couplings = [float(row["value"]) for row in table_rows(done.stdout) if row["partner"]]
    assert (done.exit_code, couplings) == (0, pytest.approx([15.5, 6.9, 1.7, 7.1], abs=0.005))


def test_a_wrong_system_is_in_doubt(stored, tmp_path):
    done = run("spins", stored, "--system", written(tmp_path, ETHYL.replace("count: 3", "count: 2")), "--strict")
    assert (done.exit_code, len(table_rows(done.stdout))) == (3, 3)
    assert "warning:" in done.stderr


@pytest.mark.parametrize(
    ("command", "option", "text"), [("spins", "--system", ETHYL), ("quantify", "--recipe", RECIPE)]
)
def test_bad_usage_and_bad_inputs_are_told_apart(stored, tmp_path, command, option, text):
    given = written(tmp_path, text)
    assert run(command, stored, option, tmp_path / "missing.yaml").exit_code == 2
    assert run(command, stored, option, given, "-o", given).exit_code == 2
    done = run(command, SAMPLES / "pipe-hsqc.fid", option, given)
    assert (done.exit_code, "has 2 axes" in done.stderr) == (1, True)


def test_quantify_goes_on_past_a_failed_input(stored, tmp_path):
    done = run("quantify", tmp_path / "none", stored, "--recipe", written(tmp_path, RECIPE), "-j", 1)
    (row,) = table_rows(done.stdout)
    assert (done.exit_code, row["source"], row["purity_percent"]) == (1, str(stored), "")
    assert float(row["amount"]) == pytest.approx(48, abs=0.3)


def test_a_short_recycle_time_ends_a_strict_run_with_3(stored, tmp_path):
    done = run("quantify", stored, "--recipe", written(tmp_path, RECIPE), "--strict", "-f", "json")
    assert (done.exit_code, json.loads(done.stdout)["inputs"][0]["verdict"]) == (3, "doubt")
    assert run("quantify", stored, "--recipe", written(tmp_path, RECIPE + "t1_s: 2"), "--strict").exit_code == 0
