"""An integral is that of the data, whatever the flaws of the rows."""

from dataclasses import replace

import numpy as np
import pytest
from spin_systems import ETHYL_ESTER, NUCLEUS, PROTONS, first_order, result_of, with_another_model

from nmrfit import integrate
from nmrfit.model.lines import Lines
from nmrfit.model.table import PeakTable

AXES = [PROTONS, replace(PROTONS, delay_points=67.98), PROTONS.turned_round()]


def turned(result, radians):
    """With each component, in the order given, turned off the common phase."""
    turns = np.exp(1j * np.array(radians))[:, None, None]
    return replace(result, lines=Lines(result.lines.poles, result.lines.amplitudes * turns))


def unlisted(result, dropped):
    peaks = PeakTable({name: column[~dropped] for name, column in result.peaks.columns.items()})
    return replace(result, peaks=peaks, row_ids=result.row_ids * np.isin(result.row_ids, peaks["id"]))


def assert_counts(result, ranges, nuclei, rel):
    table = integrate(result, ranges)
    assert table["amplitude"] / NUCLEUS == pytest.approx(nuclei, rel=rel)
    assert (np.abs(table["amplitude"] - NUCLEUS * np.array(nuclei)) < 3 * table["amplitude_err"]).all()


def test_integrals_come_in_the_order_asked():
    result = result_of(ETHYL_ESTER)
    table = integrate(result, ["1:1.5", (4.3, 4), "5:6", "0:10"])
    assert table["amplitude"] / NUCLEUS == pytest.approx([3, 2, 0, 9], abs=1e-3)
    assert (table["amplitude_err"] > 0).all()
    assert integrate(result, ["1:1.5"], normalise="7:8=2")["amplitude"] == pytest.approx([6], rel=1e-3)


@pytest.mark.parametrize("axis", [PROTONS, replace(PROTONS, delay_points=67.98), PROTONS.turned_round()])
def test_an_integral_does_not_inherit_the_bias_of_a_line_fitted_too_wide(axis):
    poorer = with_another_model(result_of(first_order(3.0, 1), axis), first_order(3.0, 1.05, width_hz=0.99))
    assert integrate(poorer, ["2.9:3.1"])["amplitude"] == pytest.approx([NUCLEUS], rel=0.005)


def test_the_error_of_an_integral_matches_its_scatter():
    tables = [integrate(result_of(ETHYL_ESTER, noise=20, seed=seed), ["4:4.25", "2:2.1"]) for seed in range(60)]
    misses = [(table["amplitude"] - NUCLEUS * np.array([2, 3])) / table["amplitude_err"] for table in tables]
    assert np.sqrt(np.mean(np.square(misses))) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("axis", AXES)
def test_the_tails_beyond_a_narrow_range_are_those_of_the_data(axis):
    true = result_of(first_order(3.0, 1), axis, noise=0.02)
    assert_counts(with_another_model(true, first_order(3.0, 1.04, width_hz=1.05)), ["2.98:3.02"], [1], 0.003)


@pytest.mark.parametrize("axis", AXES)
def test_a_neighbour_fitted_off_its_phase_lends_no_tail(axis):
    true = result_of(first_order(3.0, 1) + first_order(3.15, 9), axis, noise=0.02)
    assert_counts(turned(true, [0, 0.02]), ["2.96:3.04", "3.11:3.19"], [1, 9], 0.002)


def test_a_component_that_only_cancels_the_tails_of_rows_is_no_baseline():
    true = result_of(first_order(3.0, 1), noise=0.02)
    hump = first_order(3.001, 0.2, width_hz=30.0) + first_order(3.002, -0.2, width_hz=30.0)
    poorer = with_another_model(true, first_order(3.0, 1) + hump)
    assert_counts(unlisted(poorer, poorer.peaks["amplitude"] < 0), ["2.5:3.5"], [1], 0.01)


def test_a_solvent_that_no_row_lists_stays_out():
    whole = result_of(first_order(4.5, 1) + first_order(4.8, 500, width_hz=5.0))
    assert_counts(unlisted(whole, whole.peaks["x_ppm"] > 4.7), ["4.4:4.6"], [1], 0.002)


def test_a_line_off_the_common_phase_is_integrated_in_its_own():
    true = turned(result_of(first_order(3.0, 1) + first_order(6.0, 1)), [0, 2.5])
    true = replace(true, fid=replace(true.fid, data=true.model))
    poorer = with_another_model(true, first_order(3.0, 1) + first_order(6.0, 1.05, width_hz=0.99))
    assert_counts(turned(poorer, [0, 2.5]), ["2.9:3.1", "5.9:6.1"], [1, 1], 0.005)


def test_the_error_does_not_hold_what_the_data_have_mended():
    poorer = with_another_model(result_of(first_order(3.0, 1), noise=0.02), first_order(3.0, 1.01, width_hz=0.92))
    peaks = PeakTable(poorer.peaks.columns | {"amplitude_err": 0.01 * poorer.peaks["amplitude"]})
    assert integrate(replace(poorer, peaks=peaks), ["2.9:3.1"])["amplitude_err"] < 0.002 * NUCLEUS


def test_rows_out_of_phase_with_their_data_lose_no_cosine():
    true = result_of(first_order(3.0, 1) + first_order(6.0, 1), noise=0.02)
    assert_counts(turned(true, [0.12, -0.12]), ["2.9:3.1", "5.9:6.1"], [1, 1], 0.003)
