from dataclasses import asdict

import numpy as np
import pytest
from known_signals import tube_with
from other_makers import PPM, SECOND, jcamp_text, save_jeol, save_spinsolve
from spectrometer import save_bruker, save_varian, with_noise

from nmrfit import read

LINE = tube_with(1)
SCALE = LINE.scales[0]


def assert_states(source, **wanted):
    found = asdict(read(source).acquisition)
    for name, value in wanted.items():
        assert found[name] == (pytest.approx(value, abs=1e-6) if isinstance(value, float | int) else value), name


@pytest.mark.parametrize(
    ("program", "angle", "presaturated", "decoupled"),
    [
        ("zg", 90, False, ""),
        ("zgpg30", 30, False, "13C"),
        ("zgig.mine", 90, False, "13C"),
        ("zggd30", 30, False, ""),
        ("zg0pr", 45, True, ""),
        ("noesygppr1d", 90, True, ""),
        ("hsqcetf3gpsi", None, False, "15N"),
        ("project_cpmg", None, False, ""),
    ],
)
def test_bruker_s_program_names(tmp_path, program, angle, presaturated, decoupled):
    keys = {"PULPROG": program, "P": [5, 10], "NUC2": "13C", "NUC3": "15N", "TE": 298.1, "DATE": 1500000000}
    save_bruker(tmp_path, LINE.record(), LINE.scales, acqus=keys)
    assert_states(tmp_path, sequence=program, pulse_angle_deg=angle, decoupled=decoupled)
    assert_states(tmp_path, presaturation_ppm=SCALE.carrier_ppm if presaturated else None)
    assert_states(tmp_path, relaxation_delay_s=2, scans=8, temperature_k=298.1, recorded_at_s=1.5e9)


def test_an_odd_value_is_left_out_and_refuses_nothing(tmp_path):
    save_bruker(tmp_path, LINE.record(), LINE.scales, acqus={"TE": "warm", "NS": -1, "DATE": 1e300, "D": None})
    assert_states(tmp_path, temperature_k=None, scans=None, recorded_at_s=None, relaxation_delay_s=None)


def test_varian(tmp_path):
    keys = {"d1": 3, "pw": 4, "pw90": 8, "temp": 25, "dm": "nny", "dn": "C13", "time_run": "19700102T000010"}
    keys |= {"seqfil": "PRESAT", "satmode": "yn", "satdly": 2, "satfrq": 100 - SCALE.mhz, "tof": 100}
    save_varian(tmp_path, LINE.record(), LINE.scales, **keys)
    assert_states(tmp_path, relaxation_delay_s=3, pulse_angle_deg=45, temperature_k=298.15, decoupled="13C", scans=4)
    assert_states(tmp_path, presaturation_ppm=SCALE.carrier_ppm - 1, recorded_at_s=86410)


def test_jeol(tmp_path):
    keys = {"relaxation_delay": (5, SECOND, 0), "x_angle": (45, 6, 0), "temp_get": (20, 4, 0), "irr_domain": "Proton"}
    keys |= {"irr_mode": "Presaturation", "irr_offset": (4.7, PPM, 0), "clipped": "TRUE"}
    path = save_jeol(tmp_path / "a.jdf", LINE.record(), SCALE, **keys)
    assert_states(path, relaxation_delay_s=5, pulse_angle_deg=45, temperature_k=293.15, presaturation_ppm=4.7)
    assert "clipped" in read(path).doubts[0]


def test_spinsolve_s_repetition_time_holds_the_acquisition(tmp_path):
    save_spinsolve(tmp_path, LINE.record(), SCALE, repTime=4000, pulseAngle=30, nrScans=16)
    assert_states(tmp_path, relaxation_delay_s=4 - SCALE.points / SCALE.sweep_hz, pulse_angle_deg=30, scans=16)


def test_a_benchtop_s_jcamp(tmp_path):
    keys = {"$RELAXATIONDELAY": 1.5, "$X_PULSE": 8, ".OBSERVE 90": 16, "TEMPERATURE": 33, ".AVERAGES": 64}
    (path := tmp_path / "a.dx").write_text(jcamp_text(LINE.record(), SCALE, "Nanalysis", changes=keys))
    assert_states(path, relaxation_delay_s=1.5, pulse_angle_deg=45, temperature_k=306.15, scans=64)


def test_clipping_is_a_doubt_and_zero_fill_only_a_note(tmp_path):
    data = LINE.record()
    data[-20:] = 0
    fid = read(save_bruker(tmp_path, data, LINE.scales))
    assert (len(fid.warnings), fid.doubts) == (1, ())
    top = 0.3 * abs(data).max()
    fid = read(save_bruker(tmp_path, data.view(float).clip(-top, top).view(complex), LINE.scales))
    assert ["clipped" in doubt for doubt in fid.doubts] == [True]


@pytest.mark.parametrize(("sigma", "window", "doubted"), [(0.01, 5, True), (0.01, 0, False), (0, 5, False)])
def test_a_window_shows_in_the_noise(sigma, window, doubted):
    steps = np.arange(2048)
    data = with_noise(np.exp((0.7j - 0.01) * steps), sigma, 0) * np.exp(-window * steps / len(steps))
    assert ["window" in doubt for doubt in read(data).doubts] == [True] * doubted
