"""Regions, referencing and normalising."""

import numpy as np
import pytest
from line_scenes import LINES, fid_of, fitted, rising, signal_of

from nmrfit import NmrfitError

FID = fid_of(signal_of())
SHIFTS, _, SIZES = np.array(LINES).T / [[500], [1], [1]]


def test_regions_less_exclusions_are_listed():
    result = fitted(FID, table__region=["-1:-0.2", "1.2:1.4"], table__exclude=["-0.4:-0.3"])
    np.testing.assert_allclose(rising(result, "x_ppm"), [-0.9, -0.886, 1.3], atol=1e-4)
    assert result.peaks["id"].tolist() == [1, 2, 3]
    assert set(result.row_ids) >= {1, 2, 3}


def test_a_region_outside_the_spectrum_is_warned_of():
    result = fitted(FID, table__region=["7:8"])
    assert len(result.peaks) == 0
    assert result.warnings == ("the region 7:8 lies outside the spectrum, which runs from -2 to 2 ppm",)


def test_referencing_moves_the_scale_to_the_tallest_line_near():
    result = fitted(FID, table__reference_ppm=-0.25)
    np.testing.assert_allclose(rising(result, "x_ppm"), SHIFTS + 0.07, atol=1e-4)
    assert result.fid.axes[0].carrier_ppm == pytest.approx(0.07, abs=1e-4)


def test_normalising_counts_nuclei():
    np.testing.assert_allclose(
        rising(fitted(FID, table__normalise="-0.95:-0.85=2"), "amplitude"), SIZES / 2, rtol=0.005
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"table__reference_ppm": 0.1}, "no line lies within 0.15 ppm of 0.1 ppm"),
        ({"table__normalise": "0:0.1=3"}, "no line lies from 0 to 0.1 ppm"),
        ({"table__region": ["y=1:2"]}, "axis y, which these data do not have"),
    ],
)
def test_what_cannot_be_done_is_refused(settings, message):
    with pytest.raises(NmrfitError, match=message):
        fitted(FID, **settings)
