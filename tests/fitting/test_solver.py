"""The one solver, on problems with known answers."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from nmrfit.fitting.solver import Residual, minimize


def rosenbrock(at):
    return Residual(at, np.array([10 * (at[1] - at[0] ** 2), 1 - at[0]]), np.array([[-20 * at[0], -1], [10, 0]]))


START = rosenbrock(np.array([-1.2, 1.0]))


def test_it_follows_a_curved_valley_to_the_minimum():
    assert minimize(rosenbrock, START, 1e-20, most_steps=200).parameters == pytest.approx([1, 1], abs=1e-8)


def test_within_bounds_it_agrees_with_scipy():
    upper = np.array([0.5, np.inf])
    theirs = least_squares(lambda at: rosenbrock(at).values, START.parameters, bounds=(-np.inf, upper), xtol=1e-14)
    ours = minimize(rosenbrock, START, 1e-16, upper=upper, most_steps=200)
    assert ours.parameters == pytest.approx(theirs.x, abs=1e-6)


def test_no_step_raises_the_cost():
    costs = [minimize(rosenbrock, START, 1e-20, most_steps=steps).cost for steps in range(30)]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < 0.1 * costs[0]


def test_it_gives_up_at_once_on_a_cost_that_is_out_of_reach():
    def offset(at):
        return Residual(at, np.array([at[0], 5.0]), np.array([[1.0, 0.0]]))

    start = offset(np.array([0.1]))
    assert minimize(offset, start, 1e-12, must_reach=20) is start
    assert minimize(offset, start, 1e-12, must_reach=25.005).cost == pytest.approx(25)
