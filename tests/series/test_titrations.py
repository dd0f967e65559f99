"""Peaks that move, and their Kd."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from command_line import run, table_rows
from line_scenes import noise, signal_of

import nmrfit
from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid, Series
from nmrfit.model.series import combined_shift_ppm, shifts_by_spectrum
from nmrfit.series.request import SeriesRequest
from nmrfit.series.run import fit_series

SAMPLES = Path(__file__).parents[2] / "sample_data"
AXIS = Axis(1024, 1000.0, 500.0, 0.0, "1H")
GUESTS = np.array([0, 30, 60, 100, 200, 400, 900.0])
FREE_HZ, CHANGES_HZ, SIZES = np.array([300, 100, 70, -200]), np.array([0, -45, 40, 12]), [2, 1, 3, 2]


def shares_of(kd, hosts=100.0):
    total = hosts + GUESTS + kd
    return (total - np.sqrt(total**2 - 4 * hosts * GUESTS)) / (2 * hosts)


def titration(shares, sizes=SIZES):
    sizes = np.broadcast_to(sizes, (len(shares), 4))
    lines = (
        zip(FREE_HZ + share * CHANGES_HZ, [3] * 4, own, strict=True) for share, own in zip(shares, sizes, strict=True)
    )
    data = np.array([signal_of(own, AXIS) for own in lines])
    return Fid(data + noise(data.shape, 0.05), (AXIS,), series=Series("guest", GUESTS))


def bound(fid, hosts=(100.0,)):
    return fit_series(fid, nmrfit.load_config(), SeriesRequest("binding", host=Series("", np.array(hosts))))


def test_peaks_that_cross_keep_their_rows_in_any_order_of_inputs_and_a_diluted_host():
    hosts, order = np.linspace(100, 70, 7), [3, 0, 6, 1, 2, 5, 4]
    fid = titration(shares := shares_of(80, hosts))
    result = bound(replace(fid, data=fid.data[order], series=Series("guest", GUESTS[order])), hosts[order])
    shifts_hz = 500 * shifts_by_spectrum(result.peaks, 1, 7)[0][..., 0]
    np.testing.assert_allclose(shifts_hz, FREE_HZ[:, None] + np.outer(CHANGES_HZ, shares[order]), atol=0.15)
    np.testing.assert_allclose(500 * result.peaks["x_change_ppm"], CHANGES_HZ, atol=0.15)
    assert np.isnan(result.peaks["kd"][0])
    assert np.all(np.abs(result.peaks["kd"][1:] - 80) < 4 * result.peaks["kd_err"][1:])
    assert abs(result.binding.kd - 80) < 4 * result.binding.kd_err < 2
    assert result.verdict == "ok"
    assert np.std(result.residual.real) == pytest.approx(0.05, rel=0.03)


def test_one_wrong_concentration_widens_the_error_of_the_common_kd():
    binding = bound(replace(titration(shares_of(80)), series=Series("guest", GUESTS * [1, 1, 1, 1, 1.1, 1, 1]))).binding
    assert 2 < abs(binding.kd - 80) < 2 * binding.kd_err


@pytest.mark.parametrize(
    ("shares", "cause"),
    [(0 * GUESTS, "no peak moves"), (GUESTS / 9000, "do not level off"), (shares_of(0), "too tight")],
)
def test_a_titration_that_gives_no_kd_is_in_doubt(shares, cause):
    assert cause in " ".join(bound(titration(shares)).doubts)


def test_a_peak_that_vanishes_is_lost_and_takes_no_other():
    fid = titration(shares_of(80)[:4], [[2, 1, 3, 2], [2, 1, 3, 2], [2, 0, 3, 2], [2, 0, 3, 2]])
    peaks = fit_series(replace(fid, series=None), nmrfit.load_config(), SeriesRequest(follow=True)).peaks
    assert list(peaks["flags"]) == ["", "lost", "", ""]
    assert np.isnan(peaks["x_ppm_4"][1])
    assert peaks["amplitude_4"] == pytest.approx([2, 0, 3, 2], abs=0.05)


def test_noise_alone_gives_no_rows_and_no_kd():
    result = bound(Fid(noise((3, 1024), 1.0), (AXIS,), series=Series("guest", GUESTS[:3])))
    assert (len(result.peaks), result.verdict) == (0, "doubt")


def test_the_combined_shift_weighs_nitrogen_less():
    axes = AXIS, replace(AXIS, nucleus="15N")
    length, error = combined_shift_ppm(np.array([0.03, 0.04 / 0.14]), np.array([0.001, 0.001 / 0.14]), axes)
    assert (length, error) == pytest.approx((0.05, 0.001))


def test_the_sample_gives_its_kd_and_keeps_it(tmp_path):
    folder, stored = SAMPLES / "pipe-titration", tmp_path / "fit.h5"
    words = *sorted(folder.glob("*.fid")), "--values", folder / "ligand.txt", "--model", "binding", "-j", 1
    done = run("series", *words, "--peaks", SAMPLES / "amides.list", "--host", "100uM", "--diagnostics", stored)
    rows = table_rows(done.stdout)
    assert (len(rows), done.stderr) == (24, "")
    assert abs(float(rows[0]["common_kd"]) - 60) < 3 * float(rows[0]["common_kd_err"]) < 4
    assert max(rows, key=lambda row: float(row["csp_ppm"]))["label"] == "E14N-H"
    assert run("export", stored).stdout == done.stdout
    for more, code, cause in (
        ([], 2, "--host"),
        (["--host", "0.1mM"], 1, "use one unit"),
        (["--follow", "--model", "recovery"], 2, "needs signs"),
        (["--host", "0"], 1, "positive"),
        (["--host", "1,5"], 2, "decimal comma"),
    ):
        refused = run("series", *words, *more)
        assert (refused.exit_code, cause in refused.stderr) == (code, True)
    run("plot", stored, "-o", tmp_path / "kd.svg")
    words = " ".join(ElementTree.parse(tmp_path / "kd.svg").getroot().itertext())
    assert all(part in words for part in ("Tracks", "residue", "peaks that move", "Shift changes against ligand.txt"))
    assert words.count("N18N-H") >= 1  # which is folded
