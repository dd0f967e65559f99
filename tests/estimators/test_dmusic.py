import numpy as np
import pytest
from decays import decays, estimate, with_noise, worst_miss
from scipy.ndimage import maximum_filter

from nmrfit import load_config
from nmrfit.estimators.dmusic import dmusic
from nmrfit.estimators.dmusic_spectrum import Spectrum
from nmrfit.estimators.hankel import decompose, hankel
from nmrfit.model.axis import Axis
from nmrfit.pipe.pseudo_spectrum import pseudo_spectrum
from nmrfit.pipeline.pseudo_spectra import on_scales

DAMPINGS = [[0.1, 0.2], [0, 0], [0.02, 0.05], [0.02, 0.02], [0.02, 0.1]]
FIVE = 1j * np.pi * np.array([[0.1, 0.1], [0.1, 0.3], [0.25, 0.2], [0.3, 0.05], [0.31, 0.06]]) - DAMPINGS
ONE_FREQUENCY = np.array([[-0.2 + 2.64j], [-0.1 + 2.64j]])


def test_the_spectrum_is_equation_19():
    signal = with_noise(decays(ONE_FREQUENCY, (24,)), 0.01)
    noise_vectors = np.linalg.svd(hankel(signal, (12,)).T)[2].conj().T[:, 2:]
    poles = np.array([-0.3 + 1j, -0.1 + 2.6j, 2j])
    vectors = np.exp(np.outer(poles, np.arange(12)))
    expected = (np.abs(vectors) ** 2).sum(axis=1) / (np.abs(vectors @ noise_vectors) ** 2).sum(axis=1)
    assert Spectrum.of(decompose(signal, (12,)).leading(2)).on_grid([poles]) == pytest.approx(expected, rel=1e-6)


def test_five_peaks_are_found_where_the_zero_damping_plane_shows_four():
    result = estimate(with_noise(decays(FIVE, (24, 24)), 0.01), method="dmusic", order=5, window=12)
    frequencies, dampings = result.pseudo_spectra
    heights = frequencies.values
    assert np.count_nonzero((heights == maximum_filter(heights, 3)) & (heights > 2)) == 4
    assert len(result.poles) == 5
    assert worst_miss(result.poles, FIVE) < 0.015
    row, column = np.unravel_index(heights.argmax(), heights.shape)
    assert (frequencies.rows[row], frequencies.columns[column]) == pytest.approx((0.15, 0.05), abs=0.003)
    assert dampings.values.shape == (len(dampings.rows), len(dampings.columns))


def test_the_plane_of_a_subband_peaks_at_the_shift_and_width_of_its_line():
    axis = Axis(2048, sweep_hz=4000, reference_mhz=400, carrier_ppm=4)
    signal = with_noise(decays([[1j * axis.radians(7.3) - axis.damping(3)]], (2048,)), 0.01)
    plane = on_scales(*estimate(signal, 0.01, "fft", 30, method="dmusic").pseudo_spectra, [axis])
    row, column = np.unravel_index(plane.values.argmax(), plane.values.shape)
    assert plane.labels == ("x width (Hz)", "x (ppm)")
    assert plane.rows[row] == pytest.approx(3, abs=0.2)
    assert plane.columns[column] == pytest.approx(7.3, abs=0.002)


def test_every_pole_is_a_peak_of_the_spectrum():
    space = decompose(with_noise(decays(FIVE, (24, 24)), 0.03), (12, 12)).leading(5)
    nudges = 1e-3 * np.array([0, 1, -1, 1j, -1j])
    for pole in dmusic(space):
        assert Spectrum.of(space).on_grid([along + nudges for along in pole]).argmax() == 0


@pytest.mark.parametrize(("noise", "peaks"), [(0.01, 1), (0.001, 2)])
def test_lines_of_one_frequency_part_only_at_high_snr(noise, peaks):
    signal = with_noise(decays(ONE_FREQUENCY, (24,)), noise)
    assert len(estimate(signal, method="dmusic", order=2, window=12).poles) == peaks


def test_3d_lines_may_share_modes():
    true = np.array([[1j, 2j, -1j], [1j, -2j, 1j], [-2j, 2j, -1j]]) - 0.05
    assert worst_miss(estimate(decays(true, (10, 10, 10)), method="dmusic", order=3).poles, true) < 1e-9


@pytest.mark.parametrize("subbands", ["fft", "fir"])
def test_the_trace_peaks_at_the_lines(subbands):
    bins = [-3000, 700, 706]
    signal = with_noise(decays(2j * np.pi * np.array(bins)[:, None] / 8192 - 0.003, (2048,)), 0.002)
    trace = pseudo_spectrum(signal, 0.002, load_config(settings={"subbands.method": subbands}), [8192])
    peaks = np.flatnonzero((trace == maximum_filter(trace, 3)) & (trace > 100))
    assert 4096 - peaks[::-1] == pytest.approx(bins, abs=1)
    assert trace[4096 - 2500] == 1
