"""`nmrfit series`, and what other commands make of a series."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from command_line import run, table_rows
from spectrometer import Scale, Tube, save_bruker, with_noise

from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid
from nmrfit.model.lines import Lines
from nmrfit.model.synthesis import synthesize
from nmrfit.model.verdict import with_doubts
from nmrfit.series.inputs import joined
from nmrfit.writers.nmrpipe import pipe_bytes

SAMPLES = Path(__file__).parents[2] / "sample_data"
PROTON = Axis(256, 4000.0, 600.0, 8.0, "1H")
NITROGEN = Axis(12, 1500.0, 60.0, 118.0, "15N", states=True)
POLES = np.array([[-0.02 + 1.5j, -0.05 - 1j], [-0.03 - 0.8j, -0.04 + 2j]])
DELAYS, RATES = np.array([0.2, 0.01, 0.05, 0.4]), np.array([3.0, 7.0])
DECAYS = np.exp(-np.outer(RATES, DELAYS))


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("delays", DELAYS)


def write(name, sizes=DECAYS, axes=(PROTON,)):
    data = synthesize(Lines(POLES[:, : len(axes)], 1000 * sizes[:, :, None] + 0j), axes)
    data += np.random.default_rng(list(name.encode())).normal(0, 2, (*data.shape, 2)) @ [1, 1j]
    Path(name).write_bytes(pipe_bytes(Fid(data, axes)))
    return name


def series(*words):
    return run("series", "-j", 1, *words)


def column(done, name):
    assert done.exit_code == 0, done.stderr
    return np.array([float(row[name]) for row in table_rows(done.stdout)])


@pytest.mark.parametrize("axes", [(PROTON,), (replace(PROTON, points=64), NITROGEN)])
def test_several_inputs_give_what_one_data_set_does(axes):
    for inputs in ([write("all.fid", axes=axes)], [write(f"{n}.fid", DECAYS[:, [n]], axes) for n in range(4)]):
        done = series(*inputs, "--values", "delays", "--model", "decay")
        assert column(done, "rate") == pytest.approx(RATES, rel=0.01)
        assert column(done, "amplitude_3") == pytest.approx(1000 * DECAYS[:, 2], rel=0.01)


def test_a_recovery_with_its_own_list_and_all_outputs():
    done = series(SAMPLES / "bruker-t1", "--model", "recovery", "--diagnostics", "t1.h5")
    true = [float(row["rate"]) for row in table_rows((SAMPLES / "bruker-t1.peaks.tsv").read_text())]
    assert np.all(np.abs(column(done, "rate") - true) < 4 * column(done, "rate_err"))
    assert np.all(column(done, "rate_err") < 0.004)
    assert run("export", "t1.h5").stdout == done.stdout
    run("plot", "t1.h5", "-o", "t1.svg", "--region", "1:2.2")
    words = " ".join(ElementTree.parse("t1.svg").getroot().itertext())
    assert "Amplitudes against vdlist (s)" in words
    assert words.count("±") == 5
    run("report", "t1.h5")
    assert Path("t1.html").read_text().count("<title>amplitude against vdlist (s)") == len(true)


def test_fit_and_batch_list_a_series_as_series_does_with_no_model():
    done = series(write("all.fid"), "--plot", "all.svg")
    assert "rate" not in done.stdout
    assert "against the spectrum's number" in Path("all.svg").read_text()
    assert run("fit", "all.fid", "-j", 1).stdout == done.stdout
    run("batch", ".", "--out", "out", "-j", 1, "--settle", 0)
    assert Path("out/all.fid/peaks.tsv").read_text() == done.stdout


def test_a_time_course_that_repeats_its_value_is_drawn_in_order():
    Path("pauses").write_text("0 60 60 60")
    series(write("all.fid"), "--values", "pauses", "--plot", "all.svg")
    assert "against the spectrum's number" in Path("all.svg").read_text()


def write_bruker(name, sizes, **options):
    scale = Scale(256, 4000.0, 600.0, 8.0, "1H")
    data = with_noise(
        Tube((scale,), np.array([[9.0]]), np.array([[20.0]]), 1e5 * np.array(sizes)).record(), 20, list(name.encode())
    )
    return save_bruker(name, data, [scale] * data.ndim, *["series"] * (data.ndim - 1), **options)


def test_values_that_a_stopped_run_never_reached_are_left_out():
    np.savetxt("planned", [*DELAYS, 0.8, 1.6])
    done = series(write("all.fid"), "--values", "planned", "--model", "decay")
    assert column(done, "rate") == pytest.approx(RATES, rel=0.01)
    assert "planned lists 6 values" in done.stderr
    assert series("all.fid", write("one.fid", DECAYS[:, :1]), "--values", "planned").exit_code == 1


def test_inputs_of_different_scans_come_to_one_scale():
    done = series(*(write_bruker(f"ns{scans}", [scans], acqus={"NS": scans}) for scans in (1, 4)))
    assert [column(done, f"amplitude_{number}").max() for number in (1, 2)] == pytest.approx([1e5, 1e5], rel=0.001)
    assert "scans (1, 4)" in done.stderr


@pytest.mark.parametrize(
    ("program", "words", "seconds", "warned"),
    [
        ("ledbpgp2s", [], 0.019, False),
        ("ledbpgp2s", ["--big-delta", 0.019], 0.019, True),
        ("stebpgp1s.own", [], 0.02, True),
    ],
)
def test_the_gap_of_a_bipolar_pair_is_taken_off_once_or_warned_of(program, words, seconds, warned):
    gradients = np.array([2.0, 15, 30, 45])
    sizes = np.exp(-1e-9 * (2.67522e8 * 0.002 * gradients / 100) ** 2 * (seconds - 0.002 / 3))
    keys = {"PULPROG": program, "D": [0] * 16 + [0.00198, 0, 0, 0, 0.02], "P": [0, 10, 20] + [0] * 27 + [1000]}
    done = series(
        write_bruker("dosy", sizes[:, None], lists={"difflist": gradients}, acqus=keys), "--model", "diffusion", *words
    )
    assert column(done, "diffusion_m2_s") == pytest.approx([1e-9], rel=0.003)
    assert (program in done.stderr) == warned


def test_diffusion_gives_the_coefficient_or_says_what_is_missing():
    gradients, coefficients = np.array([2.0, 12, 25, 40]), np.array([2e-10, 7e-10])
    np.savetxt("gradients", gradients)
    weights = (2.67522e8 * 0.002 * gradients / 100) ** 2 * (0.05 - 0.002 / 3)
    words = write("dosy.fid", np.exp(-np.outer(coefficients, weights))), "--values", "gradients", "--model", "diffusion"
    done = series(*words, "--little-delta", 0.002, "--big-delta", 0.05, "--gradient-unit", "G/cm")
    assert column(done, "diffusion_m2_s") == pytest.approx(coefficients, rel=0.01)
    done = series(*words, "--big-delta", 0.05)
    assert column(done, "rate") == pytest.approx(coefficients * weights[0] / 4, rel=0.01)
    assert "diffusion_m2_s" not in done.stdout
    assert [flag in done.stderr for flag in ("--little-delta", "--gradient-unit", "--big-delta")] == [True, True, False]


def test_noise_alone_gives_an_empty_table():
    done = series(write("no.fid", 0 * DECAYS), "--values", "delays", "--model", "recovery", "--diagnostics", "no.h5")
    assert done.stdout.count("\n") == 1
    assert "rate_err" in done.stdout
    assert (run("plot", "no.h5").exit_code, run("report", "no.h5").exit_code) == (0, 0)


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("one.fid", 1, "one.fid: holds one spectrum"),
        ("one.fid all.fid --values delays", 1, "there are 5 spectra, but delays lists 4 values"),
        ("all.fid --model decay", 1, "list them with --values"),
        ("all.fid --values twice --model recovery", 1, "needs 3 different values, and there are 2"),
        ("one.fid short.fid", 1, "short.fid: cannot be in a series with one.fid: x has 99 points, not 256"),
        ("one.fid moved.fid", 1, "the carrier of x is 7, not 8"),
        ("one.fid plane.fid", 1, "it is 2-D, not 1-D"),
        ("all.fid --values nothing", 1, "nothing: no such file"),
        ("all.fid --values delays -o delays", 2, "is an input"),
        ("one.fid all.fid -o all.fid", 2, "is an input"),
        ("all.fid --big-delta 0.1", 2, "need --model diffusion"),
        ("all.fid --model diffusion --big-delta nan", 2, "not a positive number"),
        (
            "all.fid --values delays --model diffusion --little-delta 2 --big-delta 0.1 --gradient-unit T/m",
            1,
            "shorter than the gradient",
        ),
    ],
)
def test_what_is_no_series_is_refused_with_the_cause(words, code, cause):
    write("all.fid")
    others = {"short": [replace(PROTON, points=99)], "moved": [replace(PROTON, carrier_ppm=7)]}
    for name, axes in (others | {"one": [PROTON], "plane": [PROTON, NITROGEN]}).items():
        write(f"{name}.fid", DECAYS[:, :1], tuple(axes))
    Path("twice").write_text("1 1 2 2")
    done = series(*words.split())
    assert (done.exit_code, done.stdout) == (code, "")
    assert cause in done.stderr


def test_a_ratio_takes_the_stronger_spectrum_or_the_value_zero_as_its_reference():
    done = series(write("noe.fid", np.array([[0.8, 1], [-0.3, 1]])), "--model", "ratio")
    assert np.all(np.abs(column(done, "ratio") - [0.8, -0.3]) < 4 * column(done, "ratio_err"))
    assert np.all(column(done, "ratio_err") < 0.002)
    words = write("four.fid", np.array([[1, 2, 1, 2], [1, -3, 1, -3]])), "--model", "ratio"
    assert "0 for each reference" in series(*words).stderr
    Path("kinds").write_text("0 1 0 1")
    assert column(series(*words, "--values", "kinds"), "ratio") == pytest.approx([2, -3], rel=0.005)


@pytest.mark.parametrize(("plateau", "code"), [(0, 0), (0.2, 3)])
def test_a_decay_that_levels_off_is_in_doubt(plateau, code):
    words = write("all.fid", DECAYS + plateau), "--values", "delays", "--strict", "--model"
    done = series(*words, "decay")
    assert (done.exit_code, "level off" in done.stderr, done.stdout.count("plateau")) == (
        code,
        code > 0,
        2 * (code > 0),
    )
    assert column(series(*words, "recovery"), "rate") == pytest.approx(RATES, rel=0.05)


def test_rates_are_in_doubt_with_unequal_gains_or_loops_of_unknown_length():
    inputs = [write_bruker(f"{n}", DECAYS[0, [n]], acqus={"RG": 64 << n // 3}) for n in range(4)]
    assert series(*inputs, "--strict").exit_code == 0
    done = series(*inputs, "--strict", "--values", "delays", "--model", "decay")
    assert (done.exit_code, "receiver gain" in done.stderr) == (3, True)
    loops = write_bruker("cpmg", DECAYS[:1].T, lists={"vclist": [20, 1, 5, 40]}, acqus={"PULPROG": "my_cpmg"})
    done = series(loops, "--model", "decay", "--strict")
    assert (done.exit_code, table_rows(done.stdout)[0]["rate_unit"]) == (3, "1/loop")


@pytest.mark.parametrize(("program", "code"), [("zg30", 0), ("cpmg1d", 3)])
def test_a_kinetic_run_takes_the_times_of_recording(program, code):
    keys = [{"PULPROG": program, "DATE": 1_700_000_000 + round(1000 * delay)} for delay in DELAYS]
    inputs = [write_bruker(f"{n}", DECAYS[0, [n]], acqus=keys[n]) for n in range(4)]
    done = series(*inputs, "--model", "decay", "--strict")
    assert (done.exit_code, "times of recording" in done.stderr) == (code, True)
    assert float(table_rows(done.stdout)[0]["rate"]) == pytest.approx(RATES[0] / 1000, rel=0.01)


def test_the_doubts_of_every_input_are_kept():
    sound = Fid(np.ones((1, 256), dtype=complex), (PROTON,))
    assert joined([sound, with_doubts(sound, "clipped")]).doubts == ("clipped",)
