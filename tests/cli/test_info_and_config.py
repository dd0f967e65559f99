from pathlib import Path

from click.testing import CliRunner
from known_signals import tube_with
from spectrometer import save_varian

from nmrfit import load_config
from nmrfit.cli.main import main

SAMPLES = Path(__file__).parents[2] / "sample_data"


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def test_info_says_what_was_read():
    result = run("info", SAMPLES / "bruker-nus-hsqc", SAMPLES / "bruker-t1")
    sparse, series = (" ".join(block.split()) for block in result.stdout.split("\n\n"))
    assert (result.exit_code, result.stderr) == (0, "")
    for fact in ("Bruker, 2-D", "y 13C, 128 complex points", "149.543 to 0.457 ppm", "32 of 128", "echo-antiecho"):
        assert fact in sparse
    assert "8 spectra, by vdlist values 0.05 0.4 1 2 3.5 6 10 20 s" in series


def test_info_shows_overrides_and_reads_standard_input():
    words = ["info", "-", "--set", "input.y.carrier_ppm=120"]
    result = CliRunner().invoke(main, words, input=(SAMPLES / "pipe-hsqc.fid").read_bytes())
    assert "carrier 120.0000 ppm" in result.stdout


def test_info_warns_and_goes_on_after_a_bad_input(tmp_path):
    tube = tube_with(2)
    result = run("info", tmp_path / "absent", save_varian(tmp_path / "v", tube.record(), tube.scales, f1coef=""))
    error, warning = result.stderr.splitlines()
    assert result.exit_code == 1
    assert "absent: no such file" in error
    assert "f1coef is empty" in warning
    assert "Varian, 2-D" in result.stdout


def test_config_prints_what_can_be_passed_back(tmp_path):
    printed = run("config", "-c", "textbook", "-k", 3, "--set", "table.region=6:9", "--mirror", "y").stdout_bytes
    (tmp_path / "mine.yaml").write_bytes(printed)
    expected = load_config("textbook", {"estimator.order": 3, "table.region": ["6:9"], "input.mirror": ["y"]})
    assert load_config(tmp_path / "mine.yaml") == expected
    assert run("config", "-c", tmp_path / "mine.yaml").stdout_bytes == printed


def test_a_wrong_key_is_wrong_usage():
    result = run("config", "--set", "refine.enabeld=no")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "did you mean enabled?" in result.stderr
