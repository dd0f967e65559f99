import numpy as np
import pytest

from nmrfit.model.bounds import cramer_rao
from nmrfit.model.errors import NmrfitError


@pytest.mark.parametrize("points", [2, 25, 1_000_000])
def test_an_undamped_line_has_the_bound_of_rife_and_boorstyn(points):
    bounds = cramer_rao(np.array([[0.7j]]), np.array([2j]), [points])
    assert bounds.poles.item() == pytest.approx(12 / (4 * points * (points**2 - 1)), rel=1e-7, abs=0)


@pytest.mark.parametrize("points", [(19,), (7, 6), (4, 5, 6)])
def test_bounds_match_a_numerical_fisher_matrix(points):
    axes, rng = len(points), np.random.default_rng(1)
    # A row for each line: amplitude, phase, dampings, frequencies.
    values = np.hstack([rng.uniform(1, 2, (2, 2)), rng.uniform(0, 0.2, (2, axes)), rng.uniform(-1, 1, (2, axes))])
    times = np.indices(points).reshape(axes, -1).T

    def lines(values):
        return 1j * values[:, 2 + axes :] - values[:, 2 : 2 + axes], values[:, 0] * np.exp(1j * values[:, 1])

    def signal(values):
        poles, amplitudes = lines(values)
        return (np.exp(times @ poles.T) @ amplitudes).view(float)

    nudges = 1e-6 * np.eye(values.size).reshape(-1, *values.shape)
    slopes = np.array([signal(values + nudge) - signal(values - nudge) for nudge in nudges]) / 2e-6
    variances = np.linalg.inv(slopes @ slopes.T).diagonal().reshape(values.shape)
    bounds = cramer_rao(*lines(values), points)
    assert bounds.amplitudes == pytest.approx(variances[:, 0], rel=1e-5)
    assert np.tile(bounds.poles, 2) == pytest.approx(variances[:, 2:], rel=1e-5)


def test_coinciding_lines_have_no_bound():
    with pytest.raises(NmrfitError, match="lines coincide"):
        cramer_rao(np.array([[1j], [1j]]), np.ones(2), [32])
