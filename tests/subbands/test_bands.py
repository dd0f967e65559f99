import numpy as np
import pytest
from decays import with_noise

from nmrfit.subbands.fir import fir_bands, low_pass
from nmrfit.subbands.fourier import fourier_bands


@pytest.mark.parametrize("decimation", [2, 5, 32, 33, 512])
def test_the_filter_passes_the_middle_half_and_stops_what_would_fold_into_it(decimation):
    gain = np.abs(np.fft.rfft(low_pass(decimation), 256 * decimation))  # a band is 256 bins wide
    assert np.abs(gain[:65] - 1).max() < 0.1
    assert gain[192:].max() < fir_bands(128 * decimation, 128).leakage


@pytest.mark.parametrize("cutter", [fourier_bands, fir_bands])
@pytest.mark.parametrize("points", [1000, 4099])
def test_bands_cover_the_axis_once_and_keep_the_density_of_the_noise(cutter, points):
    bands = cutter(points, 128)
    assert bands.limits_rad[1:, 0] == pytest.approx(bands.limits_rad[:-1, 1])
    assert np.ptp(bands.limits_rad) == pytest.approx(2 * np.pi)
    short = bands.split(with_noise(np.zeros((8, points)), 3))
    assert short.shape == (8, len(bands), bands.points)
    middle = np.fft.fft(short, norm="ortho")[..., np.abs(np.fft.fftfreq(bands.points)) < 0.25]
    assert middle.std() == pytest.approx(3, rel=0.04)
