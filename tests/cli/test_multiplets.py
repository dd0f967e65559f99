import json
from pathlib import Path

import pytest
from command_line import run, table_rows, write_signal
from made_results import made_result
from spin_systems import CARBONS, ETHYL_ESTER, NUCLEUS, exact, first_order, result_of

from nmrfit.writers.diagnostics import diagnostics_bytes

ROOT = Path(__file__).parents[2]


@pytest.fixture
def stored(tmp_path):
    def store(result, name="fit.h5"):
        (tmp_path / name).write_bytes(diagnostics_bytes(result))
        return tmp_path / name

    return store


def test_the_readme_shows_what_its_first_example_prints():
    done = run("multiplets", ROOT / "sample_data/bruker-1h", "--reference", "solvent", "-f", "acs", "-j", 1)
    assert done.stdout == (
        "1H NMR (400 MHz, CDCl3) δ 6.98 (dq, J = 15.5, 6.9 Hz, 1H), 5.85 (dq, J = 15.5, 1.7 Hz, 1H), "
        "4.19 (q, J = 7.1 Hz, 2H), 1.88 (dd, J = 6.9, 1.7 Hz, 3H), 1.29 (t, J = 7.1 Hz, 3H).\n"
    )
    assert done.stdout.strip() in " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


def test_journal_text_has_ranges_and_says_what_it_left_out(stored):
    crowd = exact([2.90, 2.885, 2.86], {(0, 1): -14.0, (0, 2): 5.0, (1, 2): 9.0})
    done = run("multiplets", stored(result_of(ETHYL_ESTER + crowd + first_order(6.0, 0.3))), "-f", "acs")
    assert done.stdout.startswith("1H NMR (400 MHz) δ 7.31 (dd, J = 8.1, 1.6 Hz, 1H), 4.12 (q, J = 7.1 Hz, 2H), 2.9")
    assert "(m, 3H), 2.05 (s, 3H)" in done.stdout
    assert "6.00 ppm (0.30)" in done.stderr


def test_a_doubtful_reference_and_a_doubtful_methyl_get_a_warning(stored):
    file = stored(result_of(ETHYL_ESTER + first_order(7.37, 0.4) + first_order(1.68, 3), solvent="CDCl3"))
    done = run("multiplets", file, "--reference", "solvent", "-f", "acs")
    assert "1.57 (s, 3H)" in done.stdout
    assert ("CDCl3 lay at 7.370 ppm" in done.stderr, "1.57 ppm may be water" in done.stderr) == (True, True)


def test_journal_text_of_carbons(stored):
    lines = [(128.52, 1, 1), (128.48, 1, 1), (-1.2, 1, 2), *first_order(162.1, 0.5, (245.3, 1), mhz=100.6)]
    done = run("multiplets", stored(result_of(lines, CARBONS, solvent="dmso")), "--range", "160:164", "-f", "acs")
    assert done.stdout == "13C NMR (101 MHz, DMSO-d6) δ 162.1 (d, J = 245.3 Hz), 128.52, 128.48, −1.2.\n"


def test_the_table_formats_hold_the_same_couplings(stored):
    file = stored(result_of(ETHYL_ESTER))
    row = table_rows(run("multiplets", file).stdout)[0]
    assert [float(j_hz) for j_hz in row["j_hz"].split(",")] == pytest.approx([8.1, 1.6], abs=0.01)
    assert f'"{row["j_hz"]}"' in run("multiplets", file, "-f", "csv").stdout
    first, _, singlet, _ = json.loads(run("multiplets", file, "-f", "json").stdout)["peaks"]
    assert (first["j_hz"], singlet["j_hz"]) == (pytest.approx([8.1, 1.6], abs=0.01), [])


def test_the_table_does_not_depend_on_the_number_of_cores(stored):
    file = stored(result_of(ETHYL_ESTER + first_order(4.15, 1, (12.4, 1), (4.6, 1))))
    assert run("multiplets", file, "-j", 1).stdout == run("multiplets", file, "-j", 2).stdout


def test_several_inputs_share_the_ranges_and_one_may_fail(stored, tmp_path):
    first, second = stored(result_of(ETHYL_ESTER), "a.h5"), stored(result_of(first_order(2.0, 5)), "b.h5")
    done = run("integrate", first, tmp_path / "none.h5", second, "--range", "1.9:2.2", "--range=-0.5:1.5")
    rows = [
        (row["source"], row["from_ppm"], round(float(row["amplitude"]) / NUCLEUS, 2)) for row in table_rows(done.stdout)
    ]
    assert rows == [(str(first), "1.9", 3), (str(first), "-0.5", 3), (str(second), "1.9", 5), (str(second), "-0.5", 0)]
    assert (done.exit_code, "none.h5" in done.stderr) == (1, True)


def test_a_diagnostics_file_of_the_first_release_serves():
    done = run("multiplets", ROOT / "tests/writers/diagnostics-format-1.h5")
    assert [round(float(row["x_ppm"]), 1) for row in table_rows(done.stdout)] == [9.1, 8.3, 7.5]


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["integrate"], 2, "--range"),
        (["integrate", "--range", "3"], 2, "'3' is no range"),
        (["integrate", "--range", "3:3"], 2, "is no range"),
        (["integrate", "--range", "y=1:2"], 2, "only those on x"),
        (["integrate", "--range", "40:50"], 1, "fit.h5: the range 40:50 lies outside the spectrum, -1 to 11 ppm"),
        (["integrate", "--range", "1:2", "-o", "peaks.nef"], 2, "choose -f from tsv, csv, json"),
        (["multiplets", "--range", "1:3", "--range", "2:4"], 2, "1:3 and 2:4 overlap"),
        (["multiplets", "--range", "5:6"], 1, "no line lies in the range 5:6"),
        (["multiplets", "--normalise", "5:6=1"], 1, "nothing lies from 5 to 6 ppm"),
        (["multiplets", "--reference", "dss"], 2, "'dss' is no reference"),
        (["multiplets", "--solvent", "tea"], 2, "choose from CDCl3"),
    ],
)
def test_a_bad_request_gets_a_clear_error(stored, words, code, message):
    done = run(*words, stored(result_of(ETHYL_ESTER)))
    assert (done.exit_code, done.stdout, message in done.stderr) == (code, "", True), done.stderr


def test_what_needs_one_axis_refuses_two(stored):
    file = stored(made_result(2))
    assert "ranges need a 1-D spectrum" in run("integrate", file, "--range", "8:9").stderr
    assert "journal text is for 1-D" in run("multiplets", file, "-f", "acs").stderr


def test_no_output_replaces_the_input(stored):
    file = stored(result_of(ETHYL_ESTER))
    assert "is an input" in run("multiplets", file, "--report", file).stderr


def test_the_plot_labels_each_multiplet(stored, tmp_path):
    file = stored(result_of(ETHYL_ESTER))
    run("multiplets", file, "--normalise", "7:8=2", "--plot", tmp_path / "own.svg")
    run("plot", file, "--multiplets", "-o", tmp_path / "plain.svg")
    own, plain = ((tmp_path / name).read_text(encoding="utf-8") for name in ("own.svg", "plain.svg"))
    assert all(words in own for words in ("7.31 dd 2.00", "dd, J = 8.1, 1.6 Hz", "δ 1.260, integral 6.00"))
    assert "7.31 dd 1.00" in plain


def test_a_batch_writes_multiplets_when_asked_and_keeps_no_stale_ones(tmp_path):
    write_signal(tmp_path / "data/a.npy")
    words, table = ["batch", tmp_path / "data", "--out", tmp_path, "--settle", 0], tmp_path / "a.npy/multiplets.tsv"
    assert (run(*words).exit_code, table.exists()) == (0, False)
    run(*words, "--multiplets")
    assert [float(row["nuclei"]) for row in table_rows(table.read_text())] == pytest.approx([2, 1], rel=0.02)
    write_signal(tmp_path / "data/a.npy", seed=1)
    assert (run(*words).exit_code, table.exists()) == (0, False)
