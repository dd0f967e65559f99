"""Rates and their error bars."""

import numpy as np
import pytest

from nmrfit.series.curves import fit_curves, levels_off

VALUES = np.array([3.0, 0.01, 0.1, 0.25, 0.5, 0.8, 1.2, 2.0])
TRUE = {
    "decay": 100 * np.exp(-1.3 * VALUES),
    "recovery": 100 * (1 - 1.7 * np.exp(-1.3 * VALUES)),
    "diffusion": -100 * np.exp(-1.3 * VALUES**2),
}


def rate_of(model, amplitudes, values=VALUES):
    curves, errors = fit_curves(model, values, amplitudes[None], np.ones((1, len(values))))
    return curves.rates[0], errors[0]


@pytest.mark.parametrize("model", TRUE)
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e4])
def test_an_exact_curve_comes_back_on_any_scale(model, unit):
    curves, _ = fit_curves(model, VALUES * unit, TRUE[model][None], np.ones((1, 8)))
    assert curves.rates[0] * unit**curves.power == pytest.approx(1.3, rel=1e-6)
    assert curves.at(VALUES * unit)[0] == pytest.approx(TRUE[model], abs=1e-3)


@pytest.mark.parametrize("model", TRUE)
@pytest.mark.parametrize(("noise", "least", "most"), [(1, 0.92, 0.99), (5, 0.85, 0.95)])
def test_error_bars_hold_also_where_the_amplitudes_scatter_more_than_they_claim(model, noise, least, most):
    amplitudes = TRUE[model] + np.random.default_rng(0).normal(0, noise, (300, 8))
    curves, errors = fit_curves(model, VALUES, amplitudes, np.ones_like(amplitudes))
    assert least < np.mean(np.abs(curves.rates - 1.3) < 1.96 * errors) < most


def test_a_line_that_stands_or_grows_has_a_rate_of_zero_or_less():
    assert rate_of("decay", np.full(8, 50.0))[0] == pytest.approx(0, abs=1e-6)
    assert rate_of("decay", np.exp(0.7 * VALUES))[0] == pytest.approx(-0.7, rel=1e-5)


def test_a_rate_that_the_values_cannot_tell_is_no_number():
    assert np.isnan(rate_of("decay", 100.0 * (VALUES < 0.05))).all()
    assert np.isnan(rate_of("recovery", 100 * VALUES)).all()


def test_two_values_are_enough_for_a_decay():
    rate, error = rate_of("decay", np.array([100.0, 50]), np.array([0.0, 1]))
    assert (rate, error) == pytest.approx((np.log(2), np.hypot(1 / 100, 1 / 50)), rel=1e-4)


def test_a_plateau_is_seen_under_error_bars_that_are_much_wider_than_the_scatter():
    delays = np.linspace(0, 1, 8)
    amplitudes = np.exp(-3 * delays) + np.array([[0], [0.15]]) + np.random.default_rng(0).normal(0, 0.002, (2, 8))
    assert levels_off(delays, amplitudes, np.full((2, 8), 0.1)).tolist() == [False, True]
