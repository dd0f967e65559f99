from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spin_systems import ETHYL_ESTER, MHZ, NUCLEUS, PROTONS, exact, first_order, result_of, with_another_model

from nmrfit import find_multiplets
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.patterns.excerpt import Spectrum
from nmrfit.multiplets.patterns.jacobian import Jacobian
from nmrfit.multiplets.patterns.pattern import Pattern

SCALE = [*first_order(9.5, 1), *first_order(9.0, 1), *first_order(0.5, 3)]  # so that a nucleus is beyond doubt


def rows_of(lines, **options):
    return [row for row in find_multiplets(result_of(lines + SCALE, **options)) if 0.6 < row["x_ppm"] < 8.9]


def assert_is(row, ppm, pattern, j_hz, nuclei):
    assert (row["pattern"], row["j_hz"]) == (pattern, pytest.approx(j_hz, abs=0.08))
    assert (row["x_ppm"], row["nuclei"]) == (pytest.approx(ppm, abs=3e-4), pytest.approx(nuclei, rel=0.03))


@pytest.mark.parametrize(
    ("pattern", "couplings"),
    [
        ("s", []),
        ("d", [(15.9, 1)]),
        ("t", [(7.1, 2)]),
        ("q", [(7.1, 3)]),
        ("quint", [(6.5, 4)]),
        ("sept", [(6.8, 6)]),
        ("td", [(7.6, 2), (1.4, 1)]),
        ("ddd", [(12.9, 1), (10.1, 1), (4.4, 1)]),
        ("qt", [(7.6, 3), (6.5, 2)]),
        ("septd", [(7.0, 6), (2.8, 1)]),
        ("ddq", [(13.7, 1), (9.1, 1), (7.3, 3)]),
    ],
)
def test_a_pattern_is_named_with_its_couplings(pattern, couplings):
    (row,) = rows_of(first_order(3.2, 2, *couplings))
    assert_is(row, 3.2, pattern, [j_hz for j_hz, _ in couplings], 2)
    assert row["amplitude"] == pytest.approx(2 * NUCLEUS)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.floats(2, 6), st.floats(2, 9), st.integers(1, 3), st.integers(1, 2), st.floats(1, 8.5))
def test_any_two_couplings_are_read(smaller, gap, first, second, ppm):
    (row,) = rows_of(first_order(ppm, 1, (smaller + gap, first), (smaller, second)))
    assert_is(row, ppm, "_dtq"[first] + "_dtq"[second], [smaller + gap, smaller], 1)


def test_overlapping_multiplets_are_taken_apart():
    upper, lower = rows_of(first_order(3.03, 1, (12.4, 1), (4.6, 1)) + first_order(3.0, 2, (7.2, 3)))
    assert_is(upper, 3.03, "dd", [12.4, 4.6], 1)
    assert_is(lower, 3.0, "q", [7.2], 2)
    assert upper["flags"] == lower["flags"] == "overlap"


def test_two_roofed_doublets_are_not_read_as_an_inner_and_an_outer_one():
    upper, lower = rows_of(exact([6.14, 6.10], {(0, 1): 2.3}))
    assert_is(upper, 6.14, "d", [2.3], 1)
    assert_is(lower, 6.10, "d", [2.3], 1)


def test_two_methyl_doublets_that_touch_are_paired_so_that_their_couplings_are_usual():
    lines = first_order(1.0, 3, (6.6, 1)) + first_order(1.0 + 7.8 / MHZ, 3, (7.0, 1))
    upper, lower = rows_of(lines, noise=3)
    assert (upper["j_hz"], lower["j_hz"]) == (pytest.approx([7.0], abs=0.05), pytest.approx([6.6], abs=0.05))


def test_strong_coupling_is_an_m():
    (row,) = rows_of(exact([2.40, 2.385, 2.36], {(0, 1): -14.0, (0, 2): 5.0, (1, 2): 9.0}))
    assert (row["pattern"], row["j_hz"], row["nuclei"]) == ("m", (), pytest.approx(3, rel=0.01))
    assert row["from_ppm"] > 2.40 > 2.36 > row["to_ppm"]


def test_a_hump_of_unresolved_couplings_is_no_singlet():
    (row,) = rows_of(first_order(2.0, 1, *[(j_hz, 1) for j_hz in (6.1, 5.3, 4.4, 3.9, 3.1, 2.6)], width_hz=3.5))
    assert row["pattern"] == "m"


def test_the_two_protons_of_a_close_methylene_are_one_row():
    couplings = {(0, 1): -13.0, (0, 2): 9.0, (1, 2): 6.0, (0, 3): 6.0, (1, 3): 9.0}
    *_, row = rows_of(exact([2.0, 2.008, 4.0, 6.0], couplings))
    assert row["nuclei"] == pytest.approx(2, rel=0.02)
    assert all(j_hz == pytest.approx(7.5, abs=0.5) for j_hz in row["j_hz"])  # so close, only the mean shows


@pytest.mark.parametrize("apart_hz", [7, 10, 13])
def test_the_inner_lines_of_a_methylene_are_not_two_patterns_without_its_coupling(apart_hz):
    couplings = {(0, 1): -13.5, (0, 2): 10.5, (1, 2): 9.0, (0, 3): 4.0, (1, 3): 7.0}
    _, _, row = rows_of(exact([2.0, 2.0 + apart_hz / MHZ, 4.0, 6.0], couplings))
    assert (row["pattern"], row["nuclei"]) == ("m", pytest.approx(2, rel=0.02))


def test_the_inner_and_outer_lines_of_a_para_system_are_one_m():
    couplings = {(0, 2): 8.2, (1, 3): 8.2, (0, 1): 2.1, (2, 3): 2.1, (0, 3): 0.5, (1, 2): 0.5}
    (row,) = rows_of(exact([7.0, 7.0, 7.02, 7.02], couplings))
    assert (row["pattern"], row["nuclei"]) == ("m", pytest.approx(4, rel=0.02))


def test_second_order_splitting_does_not_part_the_couplings_to_a_methyl():
    _, row, _ = rows_of(exact([2.0, 1.75, 1.75, 1.75, 5.0], {(0, 1): 6.8, (0, 2): 6.8, (0, 3): 6.8, (0, 4): 15.0}))
    assert (row["pattern"], row["j_hz"]) == ("dq", pytest.approx([15.0, 6.8], abs=0.1))


def test_error_bars_hold_the_second_order_shifts():
    rows = rows_of(exact([2.9, 2.6, 4.4], {(0, 1): -15.0, (0, 2): 4.0, (1, 2): 9.0}))
    for row, true_hz in zip(rows[1:], ([15, 4], [15, 9]), strict=True):
        assert np.all(np.abs(np.subtract(row["j_hz"], true_hz)) < 2 * np.array(row["j_hz_err"]))
        assert max(row["j_hz_err"]) < 0.1


@pytest.mark.parametrize(
    ("pattern", "couplings"),
    [("tqt", [(11.8, 2), (6.55, 3), (3.55, 2)]), ("dddd", [(9.1, 1), (7.9, 1), (4.6, 1), (3.7, 1)])],
)
def test_a_pattern_whose_lines_crowd_each_other_is_found(pattern, couplings):
    (row,) = rows_of(first_order(3.2, 1, *couplings, width_hz=1.3))
    assert_is(row, 3.2, pattern, [j_hz for j_hz, _ in couplings], 1)


def test_a_doublet_with_a_foot_on_one_side_is_a_doublet():
    places = np.linspace(0.03, 3, 50)
    shares = np.exp(-(places**2) / 2) / np.exp(-(places**2) / 2).sum()
    shifts = 3.0 + 2.0 * places**2 / MHZ
    lines = [
        one for at, share in zip(shifts, shares, strict=True) for one in first_order(at, share, (4.6, 1), width_hz=2)
    ]
    (row,) = rows_of(lines)
    assert (row["pattern"], row["j_hz"]) == ("d", pytest.approx([4.6], abs=0.1))


def test_a_pattern_that_takes_up_the_foot_of_water_is_kept():
    water = first_order(1.56, 0.2) + first_order(1.56, 0.17, (7.0, 1), (2.5, 1))
    lines = first_order(1.56, 1, (7.0, 1), (2.5, 1)) + water + first_order(1.53, 1, (12.0, 1))
    own = [row["pattern"] for row in rows_of(lines, solvent="CDCl3") if not row["origin"]]
    assert own == ["dd", "d"]


def test_a_coupling_that_the_rows_do_not_resolve_is_read_from_the_data():
    true = result_of(first_order(3.0, 1, (9.0, 1), (1.7, 1), width_hz=1.4))
    (row,) = find_multiplets(with_another_model(true, first_order(3.0, 1, (9.0, 1), width_hz=3.0)))
    assert_is(row, 3.0, "dd", [9.0, 1.7], 1)


@pytest.mark.parametrize("listed", [True, False])
def test_a_broad_component_that_the_fit_spent_under_a_multiplet_is_part_of_it(listed):
    couplings = (12.0, 2), (6.5, 1), (3.4, 1)
    true = result_of(first_order(3.0, 1, *couplings, width_hz=2.0) + SCALE)
    lines = first_order(3.0, 0.8, *couplings, width_hz=1.7) + first_order(3.0001, 0.2, width_hz=25.0) + SCALE
    poorer = with_another_model(true, lines)
    if not listed:
        kept = poorer.peaks["x_lw_hz"] < 25
        peaks = PeakTable({name: column[kept] for name, column in poorer.peaks.columns.items()})
        poorer = replace(poorer, peaks=peaks, row_ids=poorer.row_ids * np.isin(poorer.row_ids, peaks["id"]))
    _, _, row, _ = find_multiplets(poorer)
    assert (row["pattern"], row["j_hz"]) == ("tdd", pytest.approx([12.0, 6.5, 3.4], abs=0.02))


def test_satellites_count_with_their_parent():
    satellites = first_order(3.0, 0.033, (127.0, 1), (7.0, 2))
    (row,) = rows_of(first_order(3.0, 2.967, (7.0, 2)) + satellites, noise=0.03)
    assert (row["pattern"], row["amplitude"]) == ("t", pytest.approx(3 * NUCLEUS))


def test_broad_and_inverted_signals_keep_their_nature():
    broad, inverted = rows_of(first_order(5.0, 1, width_hz=60.0) + first_order(3.0, -2, (7.0, 1)))
    assert_is(broad, 5.0, "br s", [], 1)
    assert_is(inverted, 3.0, "d", [7.0], -2)


@pytest.mark.parametrize("axis", [replace(PROTONS, delay_points=67.98), PROTONS.turned_round()])
def test_the_recording_does_not_change_the_patterns(axis):
    true = result_of(first_order(3.0, 1, (9.0, 1), (2.4, 2)), axis)
    (row,) = find_multiplets(with_another_model(true, first_order(3.001, 1, (9.0, 1), width_hz=4.0)))
    assert_is(row, 3.0, "dt", [9.0, 2.4], 1)


def test_error_bars_match_the_scatter_that_noise_causes():
    lines = first_order(3.0, 1, (9.0, 1), (3.0, 1))
    rows = [next(iter(find_multiplets(result_of(lines, noise=25, seed=seed)))) for seed in range(30)]
    misses = [(np.array(row["j_hz"]) - [9.0, 3.0]) / row["j_hz_err"] for row in rows]
    assert 0.7 < np.sqrt(np.mean(np.square(misses))) < 1.3
    assert 0.6 < np.std([(row["x_ppm"] - 3.0) / row["x_ppm_err"] for row in rows]) < 1.4


def test_the_slopes_are_those_of_the_spectrum():
    excerpt = Spectrum(result_of(ETHYL_ESTER)).excerpt(np.arange(4), 20.0)
    pattern = Pattern.of([1.2, 0.4, 0.3, 0.1, 0.05], np.array([8.0, 2.0]), np.array([0.1, -0.05]), [1, 3])
    steps = 1e-3 * np.eye(len(pattern.values))
    moved = [[Pattern(pattern.values + side * step, (1, 3)).spectrum(excerpt) for step in steps] for side in (1, -1)]
    assert Jacobian(excerpt, [pattern]).at(pattern.values) == pytest.approx(np.subtract(*moved) / 2e-3, abs=0.02)


def test_a_range_makes_one_multiplet_of_lines_far_apart():
    result = result_of(first_order(3.0, 1, (711.0, 1), (6.0, 1)), replace(PROTONS, nucleus="19F"))
    assert find_multiplets(result)["x_ppm"] == pytest.approx([3 + 355.5 / MHZ, 3 - 355.5 / MHZ], abs=1e-4)
    (row,) = find_multiplets(result, ranges=["2:4"])
    assert_is(row, 3.0, "dd", [711.0, 6.0], 1)


def test_a_range_that_is_no_pattern_is_an_m():
    *_, row = find_multiplets(result_of(ETHYL_ESTER), ranges=[(2.2, 1.1)])
    assert (row["pattern"], row["amplitude"], row["x_ppm"]) == ("m", pytest.approx(6 * NUCLEUS), pytest.approx(1.655))


def test_no_lines_give_no_rows():
    assert len(find_multiplets(result_of([]))) == 0
