"""One rate for each multiplet or range."""

from pathlib import Path

import numpy as np
import pytest
from command_line import run, table_rows

T1 = Path(__file__).parents[2] / "sample_data/bruker-t1"
TIMES_S = [3.6, 4.4, 1.9, 2.8]


def times_s(*words):
    done = run(*words, "-j", 1)
    assert (done.exit_code, done.stderr) == (0, "")
    return np.array([1 / float(row["rate"]) for row in table_rows(done.stdout)])


def test_each_multiplet_and_range_has_one_rate_and_a_stored_series_keeps_its_model(tmp_path):
    words = "multiplets", T1, "--model", "recovery", "--diagnostics", tmp_path / "t1.h5"
    assert times_s(*words) == pytest.approx(TIMES_S, rel=0.01)
    ranges = "--range", "4:4.25", "--range", "1.2:1.32"
    assert times_s("integrate", tmp_path / "t1.h5", *ranges) == pytest.approx([3.6, 2.8], rel=0.01)
