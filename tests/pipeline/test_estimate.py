import numpy as np
import pytest
from decays import decays, estimate, with_noise, worst_miss
from hypothesis import given
from hypothesis import strategies as st

from nmrfit.estimators.registry import methods_for
from nmrfit.model.errors import NmrfitError

POINTS = {1: (3001,), 2: (150, 70), 3: (60, 28, 10)}
RADIANS = np.array([[-2.9, 1.0, 0.5], [0.3, -2.0, 2.0], [0.34, 0.1, -1.0], [3.1, 3.0, -3.0]])
SIZES = [1, 4, 2, 3]


def scene(axes):
    poles = 1j * RADIANS[:, :axes] - 2 / np.array(POINTS[axes])
    return poles, with_noise(decays(poles, POINTS[axes], SIZES), 0.05)


@pytest.mark.parametrize(("method", "axes"), [(name, axes) for axes in POINTS for name in methods_for(axes)])
@pytest.mark.parametrize("subbands", ["fft", "fir"])
def test_every_method_finds_each_line_once_in_subbands(method, axes, subbands):
    true, signal = scene(axes)
    found = estimate(signal, 0.05, subbands, 30, method=method).poles
    assert len(found) == len(true)
    assert worst_miss(found, true) < 0.3 / min(POINTS[axes])


@given(st.integers(-16, 16), st.floats(-1, 1), st.sampled_from(["fft", "fir"]), st.integers(0, 99))
def test_a_line_at_a_border_is_neither_lost_nor_doubled(border, offset_bins, subbands, seed):
    true = np.array([[2j * np.pi * (32 * border + offset_bins / 10) / 1024 - 0.003]])
    found = estimate(with_noise(decays(true, (1024,)), 0.2, seed), 0.25, subbands).poles
    assert len(found) == 1
    assert worst_miss(found, true) < 0.002


def test_fir_bands_leave_noiseless_poles_exact():
    true = np.array([[-0.0003 + 1j], [-0.001 + 1.003j]])
    assert worst_miss(estimate(decays(true, (16384,)), 1e-6, "fir").poles, true) < 1e-9


def test_a_fixed_order_in_subbands_keeps_the_strongest_lines():
    true, signal = scene(1)
    found = estimate(signal, 0.05, "fft", order=2).poles
    assert len(found) == 2
    assert worst_miss(found, true[[1, 3]]) < 1e-4


@pytest.mark.parametrize("order", ["noise", "mdl"])
@pytest.mark.parametrize(("points", "subbands"), [(64, "none"), (8192, "fft")])
def test_the_order_comes_from_the_data(order, points, subbands):
    true = np.array([[1j], [-2j], [0.5j]]) - 2 / points
    assert len(estimate(with_noise(decays(true, (points,)), 0.1), 0.1, subbands, order=order).poles) == 3
    assert len(estimate(with_noise(np.zeros(points), 0.1), 0.1, subbands, order=order).poles) == 0


def test_dynamic_range_leaves_out_weak_neighbours():
    signal = decays(np.array([[-0.02 + 1j], [-0.02 + 2j]]), (64,), [1, 0.01])
    assert [len(estimate(signal, dynamic_range=limit).poles) for limit in (30, 300)] == [1, 2]


def test_noisy_and_unwanted_bins_hide_their_lines():
    true, signal = scene(2)
    radians = 2 * np.pi * np.fft.fftfreq(signal.shape[-1])
    noise = np.select([np.abs(radians - 0.3) < 0.1, np.abs(radians) > 2], [1e3, np.inf], 0.05)
    assert len(estimate(signal, noise, "fft").poles) == 0
    found = estimate(signal, np.minimum(noise, np.where(noise == 1e3, 0.05, np.inf)), "fft", 30).poles
    assert len(found) == 2
    assert worst_miss(found, true[1:3]) < 0.005


def test_subbands_record_their_limits_with_x_first():
    true, signal = scene(2)
    held = [band for band in estimate(signal, 0.05, "fft").subbands if band.order]
    assert any(((band.limits_rad[:, 0] < true[0].imag) & (true[0].imag < band.limits_rad[:, 1])).all() for band in held)


@pytest.mark.parametrize("shape", [(1,), (2,), (129,), (1, 300), (300, 1), (3, 200), (17, 3, 40)])
@pytest.mark.parametrize("subbands", ["fft", "fir"])
def test_zeros_hold_no_line_and_a_constant_holds_one(shape, subbands):
    assert estimate(np.zeros(shape, complex), 0, subbands).poles.shape == (0, len(shape))
    found = estimate(np.ones(shape, complex), 1e-6, subbands).poles
    assert found == pytest.approx(np.zeros((int(shape != (1,)), len(shape))), abs=1e-6)


def test_a_whole_long_fid_is_refused_unless_the_window_is_short():
    signal = decays(np.array([[-1e-4 + 1j]]), (32768,))
    with pytest.raises(NmrfitError, match="too large; use subbands"):
        estimate(signal, order=1)
    assert estimate(signal, order=1, window=32).poles == pytest.approx(np.array([[-1e-4 + 1j]]))


def test_too_high_an_order_is_refused():
    with pytest.raises(NmrfitError, match="at most 12 lines, not 13"):
        estimate(np.ones(24, complex), order=13)
