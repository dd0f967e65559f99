"""Water that changes from row to row, and the band that spares the fit the rest of the spectrum."""

import numpy as np
import pytest
from line_scenes import LINES, PROTON, fid_of, fitted, noise, plane_of, rising, signal_of, times_s

import nmrfit
from nmrfit.model.axis import Axis

AXES = Axis(512, 6000.0, 500.0, 4.7, "1H"), Axis(32, 1000.0, 50.0, 118.0, "15N", states=True)
AMIDES = [(1300, 20, 300, 15, 1.0), (1700, 20, -150, 15, 2.0), (2100, 25, 50, 15, 1.5)]


def wet_plane():
    times = times_s(AXES[0])
    shapes = np.exp(-30 * times - (25 * times) ** 2) * [times**0, 20 * times, 1j * (20 * times) ** 2]
    return fid_of(plane_of(AMIDES, AXES) + (300 + noise((64, 3), 60, seed=1)) @ shapes, 0.05, AXES)


def test_water_that_changes_from_row_to_row_leaves_no_row_and_no_residual():
    result = fitted(wet_plane())
    np.testing.assert_allclose(rising(result, "amplitude"), [1, 2, 1.5], rtol=0.02)
    assert result.residual.real.std() == pytest.approx(0.05, rel=0.1)


def test_the_water_stays_on_request():
    assert fitted(wet_plane(), refine__suppress_solvent=False).solvent is None


def test_a_crowd_of_multiplets_at_the_carrier_is_no_solvent():
    offsets = np.random.default_rng(0).uniform(-40, 40, 30)
    result = fitted(fid_of(signal_of([*LINES, *((offset, 2, 3.0) for offset in offsets)])))
    assert result.solvent is None
    assert result.peaks["amplitude"].sum() == pytest.approx(103, rel=0.01)


def extracted(fid, band):
    axis = fid.axes[0]
    scales = {"input.x.sweep_hz": axis.sweep_hz, "input.x.reference_mhz": axis.reference_mhz, "input.extract": band}
    return nmrfit.fit(fid.data[0], nmrfit.load_config(settings=scales))


def test_an_extracted_band_has_the_same_rows_from_fewer_points():
    fid = fid_of(signal_of([*LINES, (900, 5, 1000.0)]))
    whole, band = fitted(fid, table__region=["-1:0"]), extracted(fid, "-1:0")
    assert band.fid.axes[0].points < 0.4 * PROTON.points
    assert band.noise == pytest.approx(0.01 * np.sqrt(band.fid.axes[0].points / PROTON.points), rel=0.1)
    np.testing.assert_allclose(band.peaks["x_hz"], whole.peaks["x_hz"], atol=0.005)
    np.testing.assert_allclose(rising(band, "amplitude"), [2, 2, 3], rtol=0.005)


@pytest.mark.parametrize(("band", "cause"), [("5:6", "outside the spectrum"), ("y=1:2", "no range on x")])
def test_a_band_that_cannot_be_cut_is_refused(band, cause):
    with pytest.raises(nmrfit.NmrfitError, match=cause):
        extracted(fid_of(signal_of()), band)
