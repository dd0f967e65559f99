"""What goes wrong at a spectrometer is mended, or puts the result in doubt; and sound data are in none."""

import json
from dataclasses import replace

import numpy as np
import pytest
from command_line import run, write_signal
from line_scenes import LINES, PROTON, decay, fid_of, fitted, plane_of, rising, signal_of, times_s

import nmrfit
from nmrfit.model.axis import Axis
from nmrfit.model.fid import Acquisition
from nmrfit.writers.diagnostics import read_diagnostics

TIMES = times_s(PROTON)
SIZES = [size for _, _, size in LINES]
PLANE = Axis(512, 6000.0, 500.0, 8.0, "1H"), Axis(32, 1000.0, 50.0, 118.0, "15N", states=True)
PEAKS = [(-2000 + 350 * n, 20, 80 * n - 400, 15, 1.0 + n % 3) for n in range(12)]


def in_fields(offsets_hz):
    return np.exp(2j * np.pi * np.outer(TIMES, offsets_hz)).mean(axis=1)


@pytest.mark.parametrize("field_hz", [[0], 0.5 * np.linspace(-1, 1, 21) + np.linspace(-1, 1, 21) ** 2])
def test_a_sound_fid_is_ok(field_hz):
    result = fitted(fid_of(signal_of() * in_fields(field_hz)))
    assert (result.verdict, result.warnings) == ("ok", ())


@pytest.mark.parametrize("points", [[40], [700], [4095], [300, 301, 302, 2500]])
def test_spikes_are_left_out_with_a_note(points):
    fid = fid_of(signal_of())
    fid.data[0, points] += 50j
    spiked = fid.data.copy()
    result = fitted(fid)
    np.testing.assert_allclose(rising(result, "amplitude"), SIZES, rtol=0.005)
    assert result.verdict == "ok"
    assert "spike" in result.warnings[0] and f"point {points[0] + 1} " in f"{result.warnings[0]} "
    np.testing.assert_array_equal(fid.data, spiked)


def test_a_spike_in_a_plane_is_left_out():
    fid = fid_of(plane_of(PEAKS, PLANE), 0.05, PLANE)
    fid.data[0, 20, 200] += 100
    result = fitted(fid)
    assert (len(result.peaks), result.warnings) == (12, ("a spike at point 201 of row 21 was left out",))


def test_lines_and_integrals_stay_true_beside_a_giant_solvent():
    result = fitted(fid_of(signal_of([*LINES, (-80, 1.5, 2e5)])))
    solvent = rising(result, "flags") == "solvent"
    np.testing.assert_allclose(rising(result, "amplitude")[~solvent], SIZES, rtol=0.01)
    np.testing.assert_allclose(rising(result, "amplitude")[solvent], [2e5], rtol=0.01)
    integrals = nmrfit.integrate(result, [(-0.4, -0.25), (-1.0, -0.8)])
    np.testing.assert_allclose(integrals["amplitude"], [3, 4], rtol=0.01)


def test_the_error_of_an_integral_holds_what_the_rows_miss():
    quartet = [(offset, 1.0, size) for offset, size in zip((0, 1.7, 3.4, 5.1), (1, 3, 3, 1), strict=True)]
    z = np.linspace(-1, 1, 41)
    result = fitted(fid_of(signal_of([*LINES, *quartet]) * in_fields(0.5 * z + 2 * z**2), 0.002))
    integral = nmrfit.integrate(result, [(-0.1, 0.1)])
    assert integral["amplitude"][0] == pytest.approx(8, abs=min(2.5 * integral["amplitude_err"][0], 0.24))


@pytest.mark.parametrize(
    ("upset", "cause"),
    [
        (in_fields([-1.6, -1.6, -1.6, 2.4, 2.4]), "shim"),
        (in_fields(np.linspace(-4, 4, 41)), "shim"),
        (np.exp(12j * np.pi * TIMES**2), "drift"),
        (1 - 0.5 * (TIMES > 0.1), "jumps"),
        (0 * TIMES, "zero"),
    ],
    ids=["split", "gradient", "drift", "gain", "zeros"],
)
def test_an_upset_that_cannot_be_mended_is_named(upset, cause):
    result = fitted(fid_of(signal_of() * upset, 0.002 * upset.any()))
    assert result.verdict == "doubt"
    assert cause in " ".join(result.doubts)
    assert set(result.doubts) <= set(result.warnings)


def test_flat_topped_lines_keep_their_common_phase():
    triplets = [
        (centre + step, 1.0, size) for centre in (-600, -150, 300, 700) for step, size in [(-7, 1), (0, 2), (7, 1)]
    ]
    result = fitted(fid_of(signal_of(triplets) * in_fields(np.linspace(-3, 3, 41)), 0.01))
    assert result.phasing.tied
    assert np.sin(result.phasing.zero_rad[0] - 0.7) == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_unrelated_phases_are_not_tied_by_chance(seed):
    rng = np.random.default_rng(seed)
    offsets = np.add.outer(np.linspace(-850, 850, 8), [-7, 0, 7]).ravel()
    signal = sum(np.exp(1j * rng.uniform(0, 7)) * decay(PROTON, offset, 1.5) for offset in offsets)
    result = fitted(fid_of(signal))
    np.testing.assert_allclose(rising(result, "x_hz"), offsets, atol=0.05)


def test_doublets_alone_are_no_split_lineshape():
    doublets = [(centre + step, 1.0, 1.0) for centre in (-600, -150, 300) for step in (-1.2, 1.2)]
    assert fitted(fid_of(signal_of(doublets))).verdict == "ok"


@pytest.mark.parametrize(("sequence", "verdict"), [("zg30", "doubt"), ("", "doubt"), ("selnogp", "ok")])
def test_an_inverted_line_is_a_doubt_unless_the_sequence_may_invert_it(sequence, verdict):
    fid = fid_of(signal_of() - 6 * np.exp(0.7j) * decay(PROTON, -160, 2.5))
    assert fitted(replace(fid, acquisition=Acquisition(sequence))).verdict == verdict


@pytest.mark.parametrize("fid", [fid_of(signal_of()), fid_of(plane_of(PEAKS, PLANE), 0.05, PLANE)], ids=["1-D", "2-D"])
def test_peaks_left_in_the_residual_are_a_doubt(fid):
    assert fitted(fid).verdict == "ok"
    assert "left in the residual" in fitted(fid, estimator__order=2).doubts[0]


def test_what_is_left_outside_the_region_is_no_doubt():
    fid = fid_of(signal_of([(-160, 2, 5.0), (300, 2, 1.0), (500, 2, 1.0)]))
    assert fitted(fid, estimator__order=1).verdict == "doubt"
    assert fitted(fid, estimator__order=1, table__region=["-0.5:0"]).verdict == "ok"


@pytest.mark.parametrize("command", [["fit"], ["multiplets"], ["integrate", "--range=0:0.3"]])
def test_strict_exits_with_3_and_still_writes_everything(command, tmp_path):
    sound, zeros = write_signal(tmp_path / "sound.npy"), tmp_path / "zeros.npy"
    np.save(zeros, np.zeros(256, dtype=complex))
    assert [run(*command, path, *flag).exit_code for path, flag in [(sound, ["--strict"]), (zeros, [])]] == [0, 0]
    done = run(*command, sound, zeros, "--strict", "-f", "json", "--diagnostics", tmp_path / "fit.h5")
    assert done.exit_code == 3
    assert [given["verdict"] for given in json.loads(done.stdout)["inputs"]] == ["ok", "doubt"]
    assert read_diagnostics(next(tmp_path.glob("fit-zeros*.h5"))).verdict == "doubt"
    assert run(*command, zeros, tmp_path / "missing.npy", "--strict").exit_code == 1
