"""Lines that are given from outside, and where the others came from."""

import numpy as np
import pytest
from line_scenes import LINES, fid_of, fitted, plane_of, signal_of

import nmrfit
from nmrfit.model.axis import Axis
from nmrfit.pipeline.given import GivenLine
from nmrfit.pipeline.run import run_pipeline


def rows_by_label(fid, given):
    result = run_pipeline(fid, nmrfit.load_config(), given=given)
    return result, {row["label"]: row for row in result.peaks}


def test_given_lines_keep_their_labels_and_an_absent_one_its_row():
    given = [GivenLine(label, (hz / 500,), (0.002,)) for label, hz in (("a", -449.3), ("b", -443.5), ("absent", 20))]
    result, rows = rows_by_label(fid_of(signal_of()), given)
    assert len(result.peaks) == len(LINES) + 1
    assert [rows[label]["x_hz"] for label in "ab"] == pytest.approx([-450, -443], abs=0.02)
    assert rows["absent"]["x_hz"] == pytest.approx(20, abs=3)
    assert abs(rows["absent"]["amplitude"]) < 4 * rows["absent"]["amplitude_err"] < 0.01
    assert set(result.origins[result.row_ids == rows["a"]["id"]]) == {"given"}


def test_given_peaks_share_a_maximum_and_one_beyond_the_sweep_keeps_its_shift():
    axes = Axis(256, 2000.0, 500.0), Axis(32, 1000.0, 50.0, states=True)
    peaks = {"G1": (100, 20, 200, 15, 1.0), "G2": (108, 20, 206, 15, 0.6), "folded": (-500, 20, 620, 15, 1.0)}
    given = [GivenLine(label, ((x + 1) / 500, (y - 1) / 50), (0.004, 0.04)) for label, (x, _, y, *_) in peaks.items()]
    result, rows = rows_by_label(fid_of(plane_of(peaks.values(), axes), 0.01, axes), given)
    assert len(result.peaks) == 3
    for label, (x_hz, _, y_hz, _, size) in peaks.items():
        assert (rows[label]["x_hz"], rows[label]["y_hz"]) == pytest.approx((x_hz, y_hz), abs=0.7)
        assert rows[label]["amplitude"] == pytest.approx(size, rel=0.1)


def test_each_line_says_what_proposed_it():
    fid = fid_of(signal_of([*LINES, (800, 2, 2.0), (801.2, 2, 2.0)]))
    result = fitted(fid)
    paired = np.isin(result.row_ids, result.peaks["id"][result.peaks["x_hz"] > 790])
    assert set(result.origins[~paired]) == {"maximum"}
    assert set(result.origins[paired]) & {"split", "estimator"}
    assert set(fitted(fid, refine__search=False).origins) == {"estimator"}
