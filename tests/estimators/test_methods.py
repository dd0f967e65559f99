import subprocess
import sys

import numpy as np
import pytest
from decays import decays, estimate, with_noise, worst_miss

from nmrfit.estimators.hankel import decompose, hankel
from nmrfit.estimators.registry import ESTIMATORS, methods_for
from nmrfit.estimators.weighted_pencil import denoise, weighted_pencil
from nmrfit.model.errors import NmrfitError

POLES = np.array(
    [
        [-0.05 + 0.7j, -0.02 - 1.9j, -0.10 + 0.3j, -0.03 + 1.0j],
        [-0.15 + 1.1j, -0.08 + 0.4j, -0.00 - 2.5j, -0.05 - 1.0j],
        [-0.00 - 3.1j, -0.11 + 2.2j, -0.04 + 1.6j, -0.01 + 2.0j],
    ]
)
AMPLITUDES = [1, -0.5j, 2 + 1j]
POINTS = {1: (31,), 2: (16, 13), 3: (10, 9, 8), 4: (6, 5, 6, 5)}
EVERY_FORM = [(name, axes) for axes in POINTS for name in methods_for(axes)]
SHARED = np.array([[-0.07 + 1.2j, -0.07 + 1.2j], [-0.05 + 1.5j, -0.07 + 1.2j], [-0.07 + 1.2j, -0.05 + 1.5j]])


@pytest.mark.parametrize(("method", "axes"), EVERY_FORM)
@pytest.mark.parametrize("order", [3, "noise", "mdl"])
def test_noiseless_poles_are_exact(method, axes, order):
    true = POLES[:, :axes]
    found = estimate(decays(true, POINTS[axes], AMPLITUDES), method=method, order=order).poles
    assert found.shape == true.shape
    assert worst_miss(found, true) < 1e-10


@pytest.mark.parametrize("axes", [1, 2])
def test_no_method_is_an_alias_of_another(axes):
    signal = with_noise(decays(POLES[:, :axes], POINTS[axes], AMPLITUDES), 0.05)
    found = [estimate(signal, method=method, order=3).poles for method in methods_for(axes)]
    for number, poles in enumerate(found):
        assert worst_miss(poles, POLES[:, :axes]) < 0.05
        assert all(worst_miss(poles, other) > 1e-9 for other in found[:number])


@pytest.mark.parametrize("method", methods_for(2))
def test_only_mde_fails_on_shared_modes(method):
    found = estimate(with_noise(decays(SHARED, (20, 20)), 1e-4), method=method, order=3).poles
    assert (worst_miss(found, SHARED) > 0.002) == (method == "mde")


def test_beta_of_one_pairs_by_one_axis_and_so_fails_on_shared_modes():
    found = estimate(with_noise(decays(SHARED, (20, 20)), 1e-4), order=3, beta=1).poles
    assert worst_miss(found, SHARED) > 0.002


def test_weighted_pencil_is_equations_11_and_16():
    space = decompose(with_noise(decays(POLES[:2, :1], (25,)), 0.2), (13,)).leading(2)
    clean = denoise(space)
    values = np.linalg.svd(hankel(clean, (13,)), compute_uv=False)
    assert values[2] < 1e-3 * space.singular_values[2]
    squares = [np.array([clean[n : n + 2], clean[n + 1 : n + 3]]) for n in range(23)]
    weights = [abs(np.linalg.det(squares[n])) * (14 - abs(13 - n)) for n in range(22)]
    mean = np.average([np.linalg.solve(*squares[n : n + 2]) for n in range(22)], axis=0, weights=weights)
    assert worst_miss(weighted_pencil(space), np.log(np.linalg.eigvals(mean))[:, None]) < 1e-12


@pytest.mark.parametrize(("method", "axes"), [form for form in EVERY_FORM if form[1] < 4])
@pytest.mark.parametrize("points", [2, 5])
def test_degenerate_signals_give_finite_poles(method, axes, points):
    shape = (points, 3, 2)[:axes]
    first, last = np.zeros((2, np.prod(shape)), dtype=complex)
    first[0] = last[-1] = 1
    for signal in (first.reshape(shape), last.reshape(shape), np.ones(shape, complex), with_noise(np.zeros(shape), 1)):
        for order in ("noise", "mdl", 1):
            assert np.isfinite(estimate(signal, method=method, order=order).poles).all()


def test_a_method_that_lacks_a_dimension_names_those_that_serve():
    with pytest.raises(NmrfitError, match=r"kt has no 3-D form; choose from esprit, dmusic$"):
        estimate(np.ones((4, 4, 4), complex), method="kt")


def test_the_registry_loads_no_numerics():
    code = "import sys, nmrfit.estimators.registry as r; print(len(r.ESTIMATORS), 'numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [str(len(ESTIMATORS)), "False"]
