"""Axes that end long before the signal does."""

import numpy as np
import pytest
from line_scenes import LINES, fid_of, fitted, plane_of, rising, signal_of

from nmrfit.model.axis import Axis

AXES = Axis(256, 2000.0, 500.0), Axis(32, 1000.0, 50.0, states=True)
SCHEDULE = np.array([0, 1, 2, 5, 9, 13, 18, 22, 27, 31])


@pytest.mark.parametrize("sparse", [False, True])
def test_a_constant_time_axis_biases_no_shift_and_no_amplitude(sparse):
    rng = np.random.default_rng(0)
    x_hz, y_hz, sizes = np.linspace(-800, 800, 16), rng.uniform(-450, 450, 16), rng.uniform(1, 2, 16)
    rows = plane_of([(x, 20, y, 0, size) for x, y, size in zip(x_hz, y_hz, sizes, strict=True)], AXES)
    if sparse:
        rows = rows.reshape(32, 2, -1)[SCHEDULE].reshape(2 * len(SCHEDULE), -1)
    result = fitted(fid_of(rows, 0.3, AXES, schedule=SCHEDULE[:, None] if sparse else None))
    assert np.mean(rising(result, "amplitude") / sizes) == pytest.approx(1, abs=0.025)
    errors = (rising(result, "y_hz") - y_hz) / (50 * rising(result, "y_ppm_err"))
    assert np.sqrt(np.mean(errors**2)) < 1.5
    assert result.peaks["y_lw_hz"].max() < 3  # a Fourier transform shows 31 Hz at the least


def test_a_short_fid_shows_a_doublet_that_its_spectrum_merges():
    axis = Axis(160, 2000.0, 500.0)  # 0.08 s, or 12.5 Hz a bin for a splitting of 7
    result = fitted(fid_of(signal_of(LINES, axis), 0.01, (axis,)))
    np.testing.assert_allclose(rising(result, "x_hz"), [line[0] for line in LINES], atol=0.3)
    np.testing.assert_allclose(rising(result, "amplitude"), [line[2] for line in LINES], rtol=0.05)
