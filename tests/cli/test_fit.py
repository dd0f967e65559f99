import json
import os
from pathlib import Path

import pytest
import yaml
from command_line import CYCLES, run, table_rows, write_signal

from nmrfit import api
from nmrfit.cli.targets import one_for_each
from nmrfit.model.errors import NmrfitError
from nmrfit.writers.atomic import write_whole
from nmrfit.writers.diagnostics import read_diagnostics


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_signal(Path("line.npy"))


def column(done, name):
    return [float(row[name]) for row in table_rows(done.stdout)]


def test_the_table_alone_is_printed_and_the_same_each_time():
    done = run("fit", "line.npy")
    assert (done.exit_code, done.stderr, done.stdout) == (0, "", run("fit", "line.npy").stdout)
    assert column(done, "x_hz") == pytest.approx(CYCLES, abs=1e-4)


def test_a_failed_input_stops_no_other_and_dimensions_may_differ():
    write_signal(Path("plane.npy"), shape=(24, 48))
    done = run("fit", "line.npy", "missing.npy", "plane.npy")
    rows = table_rows(done.stdout)
    assert [(row["source"], bool(row["y_hz"])) for row in rows] == [("line.npy", False)] * 2 + [("plane.npy", True)] * 2
    assert (done.exit_code, done.stderr.count("\n"), done.stderr.count("missing.npy")) == (1, 1, 1)


def test_a_bug_in_one_fit_shows_its_traceback_and_stops_no_other(monkeypatch):
    monkeypatch.setattr(api, "read", lambda source, config, read=api.read: read({"good": "line.npy"}[source], config))
    done = run("fit", "cursed", "good")
    assert (done.exit_code, "KeyError" in done.stderr, len(table_rows(done.stdout))) == (1, True, 2)


def test_options_reach_the_config():
    options = "-m pencil -k 2 --region -0.4:0.4 --exclude 0.3:0.35 --components --mirror x --set refine.baseline=false"
    done = run("fit", "line.npy", *options.split(), "--normalise", "0.1:0.2=3", "--diagnostics", "fit.h5")
    config = yaml.safe_load(read_diagnostics(Path("fit.h5")).config_yaml)
    assert (config["estimator"]["method"], config["estimator"]["order"]) == ("pencil", 2)
    assert (config["table"]["region"], config["table"]["exclude"]) == (["-0.4:0.4"], ["0.3:0.35"])
    assert (config["table"]["fold"], config["refine"]["baseline"]) == (False, False)
    assert column(done, "x_hz") == pytest.approx([0.13, -0.21], abs=1e-4)
    assert column(done, "amplitude") == pytest.approx([3, 6], rel=0.02)


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        (["-m", "espirt"], 2, "esprit"),
        (["--region", "7"], 2, "FROM:TO"),
        (["-o", "line.npy"], 2, "is an input"),
        (["-c", "mine.yaml", "-o", "mine.yaml"], 2, "is an input"),
        (["-o", "x", "--diagnostics", "x"], 2, "two outputs"),
        (["--plot", "-"], 2, "two outputs"),
        (["-o", "x" * 300], 1, "too long"),
        (["--plot", "fit.bmp"], 2, ".png"),
        (["line.npy", "-f", "sparky"], 2, "holds one spectrum"),
        (["-o", "nowhere/peaks.tsv"], 1, "no folder nowhere"),
    ],
)
def test_wrong_usage_gets_one_line_and_changes_nothing(words, code, cause):
    Path("mine.yaml").write_text("table: {fold: false}\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = run("fit", "line.npy", *words)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (code, "", 1)
    assert cause in done.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_file_inside_a_vendors_folder_is_not_overwritten():
    Path("10").mkdir()
    for name in ("fid", "acqus"):
        Path("10", name).write_text("raw")
    assert (run("fit", "10", "-o", "10/acqus").exit_code, Path("10/acqus").read_text()) == (2, "raw")


def test_a_diagnostics_file_alone_gives_table_picture_and_page():
    printed = run("fit", "line.npy", "--diagnostics", "fit.h5").stdout
    Path("line.npy").unlink()
    assert run("export", "fit.h5").stdout == printed
    assert run("export", "fit.h5", "-o", "peaks.json").stdout == ""
    assert len(json.loads(Path("peaks.json").read_text())["peaks"]) == 2
    assert run("plot", "fit.h5", "--region", "0.1:0.3", "-f", "svg").exit_code == 0
    assert "cycles a sample" in Path("fit.svg").read_text("utf-8")
    assert run("report", "fit.h5").exit_code == 0
    assert f"<td>{table_rows(printed)[0]['x_ppm']}</td>" in Path("fit.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["export", "plot", "report"])
def test_what_is_no_diagnostics_file_is_named(name):
    done = run(name, "line.npy")
    assert (done.exit_code, "line.npy: is no diagnostics file" in done.stderr) == (1, True)


def test_several_inputs_get_a_file_each():
    run("fit", write_signal(Path("a/1.npy")), write_signal(Path("b/1.npy")), "--diagnostics", "d.h5", "--plot", "p.svg")
    assert read_diagnostics(Path("d-b_1.npy.h5")).fid.source == "b/1.npy"
    assert sorted(path.name for path in Path().glob("*.svg")) == ["p-a_1.npy.svg", "p-b_1.npy.svg"]
    assert one_for_each(Path("p.png"), ["a b", "a_b"]) == [Path("p-1-a_b.png"), Path("p-2-a_b.png")]


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (old := Path("peaks.tsv")).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(NmrfitError, match=r"peaks\.tsv: cannot be written: No space"):
        write_whole(old, b"new")
    assert (old.read_text(), sorted(path.name for path in Path().iterdir())) == ("old", ["line.npy", "peaks.tsv"])
