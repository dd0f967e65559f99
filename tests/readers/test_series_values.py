"""Which rows are separate spectra, and which value belongs to each."""

import numpy as np
import pytest
from known_signals import SCALES, assert_holds, assert_refused, read_with, tube_with
from spectrometer import save_bruker, save_varian, with_noise

from nmrfit import read

DECAY = tube_with(1, [1, 0.7, 0.4])
BOTH = {"vdlist": [1, 2, 3], "vclist": [2, 10, 50]}
ECHO = {"D": [0] * 20 + [0.002] + [0] * 10 + [0.017], "P": [0, 10, 20]}


def series_of(folder, lists, **acqus):
    fid = read(save_bruker(folder, DECAY.record(), SCALES[:2], "series", lists=lists, acqus=acqus))
    assert_holds(fid, DECAY)
    return fid.series


@pytest.mark.parametrize(("program", "loop_s"), [("cpmg", 0.00402), ("hsqct2etf3gpsi3d", 0.017)])
def test_loops_of_a_standard_program_become_seconds(tmp_path, program, loop_s):
    series = series_of(tmp_path, BOTH, PULPROG=program, VCLIST="loops", VDLIST="DDDDDDDDDDDDDDD", **ECHO)
    assert (series.name, series.unit, series.doubts) == ("vclist", "s", ())
    assert series.values == pytest.approx(loop_s * np.array(BOTH["vclist"]))


def test_other_loops_stay_loops_and_are_doubted(tmp_path):
    series = series_of(tmp_path, BOTH, PULPROG="cpmg.mine", VCLIST="loops", **ECHO)
    assert (series.values.tolist(), series.unit) == (BOTH["vclist"], "loop")
    assert "per loop" in series.doubts[0]


@pytest.mark.parametrize(
    ("program", "text", "doubted"),
    [("t1ir", [], False), ("mine", ["; no ivc here", "vd", "d11 wr #0 ivd"], False), ("mine", [], True)],
)
def test_the_program_chooses_among_lists_that_acqus_names(tmp_path, program, text, doubted):
    series = series_of(tmp_path, BOTH | {"pulseprogram": text}, PULPROG=program, VCLIST="a", VDLIST="b")
    assert (series.name, bool(series.doubts)) == ("vdlist", doubted)


def test_a_list_that_the_program_does_not_use_is_doubted(tmp_path):
    assert "does not step through vdlist" in series_of(tmp_path, {"vdlist": [1, 2, 3]}, PULPROG="cpmg").doubts[0]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("bf ppm", "ppm"), ("P", "ppm"), ("p", "ppm from the carrier"), ("", "Hz from the carrier"), ("BF Hz", "Hz")],
)
def test_the_offsets_of_a_cest(tmp_path, heading, unit):
    series = series_of(tmp_path, {"fq1list": [heading, -100, 5.5, 120]}, PULPROG="cest")
    assert (series.name, series.values.tolist(), series.unit) == ("fq1list", [-100, 5.5, 120], unit)


@pytest.mark.parametrize(("program", "doubted"), [("zg2d", False), ("zgpr2d.mine", True)])
def test_a_bruker_kinetic_run(tmp_path, program, doubted):
    series = series_of(tmp_path, {}, PULPROG=program, D=[0] * 20 + [30])
    assert (series.values.tolist(), series.unit, bool(series.doubts)) == ([0, 30, 60], "s", doubted)


@pytest.mark.parametrize(
    ("changes", "times_s", "doubted"),
    [
        ({"array": "pad", "pad": [0, 10, 100]}, [0, 22, 134], False),
        ({"array": "nt", "nt": [4, 4, 4]}, [0, 12, 24], False),
        ({"array": "nt", "nt": [4, 4, 4], "seqfil": "PRESAT"}, [0, 12, 24], True),
        ({"array": "nt", "nt": [4, 4, 4], "seqfil": "PRESAT", "time_complete": "20200101T000037"}, [0, 12, 24], False),
    ],
)
def test_a_varian_kinetic_run(tmp_path, changes, times_s, doubted):
    keys = {"d1": 2, "at": 1, "nt": 4, "time_run": "20200101T000000"} | changes
    series = read(save_varian(tmp_path, DECAY.record(), DECAY.scales, **keys)).series
    assert (series.name, series.values.tolist(), bool(series.doubts)) == ("time", times_s, doubted)


@pytest.mark.parametrize("program", ["hsqcnoef3gpsi", "mine"])
@pytest.mark.parametrize("mode", ["states-tppi", "echo-antiecho"])
def test_interleaved_planes_are_a_series(tmp_path, program, mode):
    pair = tube_with(2, [0.6, 1])
    rows = pair.record(mode).swapaxes(0, 1).reshape(48, -1)
    save_bruker(tmp_path, rows, pair.scales, mode, acqus={"PULPROG": program})
    assert_holds(read(tmp_path), pair, "interleaved")
    assert read_with(tmp_path, series="none").spectra == 1


def test_a_plane_that_was_split_off_already_stays_whole(tmp_path):
    plane = tube_with(2)
    rows = with_noise(plane.record("states-tppi"), 1, 0)
    assert_holds(
        read(save_bruker(tmp_path, rows, plane.scales, "states-tppi", acqus={"PULPROG": "trnoef3gpsi"})), plane
    )


@pytest.mark.parametrize("stated", [0, 1])
@pytest.mark.parametrize("planes_faster", [False, True])
def test_the_planes_of_a_pseudo_3d_confirm_aqseq(tmp_path, stated, planes_faster):
    tube = tube_with(2, [1, 0.5, 0.2])
    data = tube.record("echo-antiecho").swapaxes(0, int(planes_faster))
    keys = {"acqus": {"AQSEQ": stated}, "acqu2s": {"TD": 24}, "acqu3s": {"TD": 3}, "lists": {"vdlist": [1, 2, 3]}}
    save_bruker(tmp_path, data, [*SCALES[:2], SCALES[1]], "echo-antiecho", "series", **keys)
    if stated == planes_faster:
        assert_holds(read(tmp_path), tube)
    elif stated:
        assert_refused(tmp_path, "AQSEQ 1")
    else:
        assert "another order than AQSEQ" in read(tmp_path).doubts[0]


def test_headers_that_contradict_themselves_or_their_data(tmp_path):
    line = tube_with(1)
    bruker = save_bruker(tmp_path / "b", line.record(), line.scales, acqus={"SW": 12})
    assert "3000 Hz by SW_h" in read(bruker).doubts[0]
    assert not read_with(bruker, x__sweep_hz=3000).doubts
    assert (
        "np in procpar asks for 512" in read(save_varian(tmp_path / "v", line.record(), line.scales, np=1024)).doubts[0]
    )
