from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_picks import SWEEPS_HZ, found_and_false, picks_of, random_geometry, random_peaks

from nmrfit.model.projections import Geometry
from nmrfit.projections.agreement import find_consensus
from nmrfit.projections.solving import Matches, solve_offsets


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def outcome(rng, peaks, geometry, **flaws):
    consensus = find_consensus(picks_of(rng, peaks, geometry, **flaws), geometry)
    assert not consensus.remarks
    return found_and_false(consensus.offsets_hz, peaks)


@settings(max_examples=12, deadline=None)
@given(st.integers(0, 2**32), st.integers(3, 5), st.booleans())
def test_any_set_is_matched_with_or_without_orthogonal_projections(seed, dimensions, orthogonal):
    rng = np.random.default_rng(seed)
    geometry = random_geometry(rng, 3 * dimensions, dimensions, orthogonal)
    assert outcome(rng, random_peaks(rng, 30, dimensions), geometry) == (30, 0)


def test_narrow_sweeps_are_unfolded(rng):
    peaks, geometry = random_peaks(rng, 40, 5), random_geometry(rng, 16, 5, orthogonal=False, narrowing=0.4)
    assert np.mean(np.abs(peaks[:, 1:] @ geometry.weights.T) > geometry.sweeps_hz / 2) > 0.2
    assert outcome(rng, peaks, geometry) == (40, 0)


def test_a_peak_beyond_the_sweep_of_its_own_axis_is_unfolded(rng):
    peaks = random_peaks(rng, 10, 4)
    peaks[0, 1] = 0.7 * SWEEPS_HZ[1]
    assert outcome(rng, peaks, random_geometry(rng, 10, 4)) == (10, 0)


def test_missing_and_spurious_picks(rng):
    peaks, geometry = random_peaks(rng, 30, 5), random_geometry(rng, 20, 5)
    assert outcome(rng, peaks, geometry, missing=0.2, spurious=10) == (30, 0)


@pytest.mark.parametrize(("shared_axes", "group"), [(1, 6), (2, 3)])
def test_peaks_that_share_shifts(rng, shared_axes, group):
    peaks = random_peaks(rng, 24, 5)
    peaks[:, :shared_axes] = np.repeat(peaks[::group, :shared_axes], group, axis=0)
    assert outcome(rng, peaks, random_geometry(rng, 14, 5)) == (24, 0)


def test_two_planes_give_the_peaks_that_stand_alone_on_x(rng):
    peaks = random_peaks(rng, 10, 3)
    peaks[:, 0] = [-900, -700, -500, -300, 0, 200, 400, 600, 800, 800]
    assert outcome(rng, peaks, random_geometry(rng, 2, 3)) == (8, 0)


def test_unrelated_picks_make_no_peak(rng):
    geometry = random_geometry(rng, 12, 4)
    assert outcome(rng, random_peaks(rng, 20, 4), geometry, missing=1, spurious=10) == (0, 0)


@pytest.mark.parametrize("count", [6, 14])
def test_a_wrong_sign_is_found_and_named(rng, count):
    peaks, geometry = random_peaks(rng, 30, 4), random_geometry(rng, count, 4)
    geometry.weights[4] = 0.6, -0.48, 0.64
    picks = picks_of(rng, peaks, geometry)
    geometry.weights[4, 1] *= -1
    consensus = find_consensus(picks, geometry)
    assert list(consensus.remarks) == list(np.flatnonzero(~consensus.used)) == [4]
    assert "would agree with the weights [0.6, -0.48, 0.64]" in consensus.remarks[4]
    assert found_and_false(consensus.offsets_hz, peaks) == (30, 0)


def test_a_sweep_that_is_a_little_wrong_is_found(rng):
    peaks, geometry = random_peaks(rng, 30, 4), random_geometry(rng, 12, 4)
    picks = picks_of(rng, peaks, geometry)
    picks.places_hz[picks.projection == 7, 1] *= 1.04
    assert find_consensus(picks, geometry).remarks.keys() == {7}


def test_a_weak_projection_does_not_disagree(rng):
    peaks, geometry = random_peaks(rng, 30, 4), random_geometry(rng, 10, 4)
    picks = picks_of(rng, peaks, geometry)
    assert not find_consensus(picks.select((picks.projection != 5) | (picks.ids % 6 == 0)), geometry).remarks


def test_least_squares_follows_the_precise_picks(rng):
    peaks, geometry = random_peaks(rng, 1, 3), random_geometry(rng, 6, 3)
    picks = picks_of(rng, peaks, geometry)
    places, errors = geometry.project(peaks)[0], np.full((6, 2), 0.01)
    places[0], errors[0] = places[0] + 3, 3
    picks = replace(picks, places_hz=places, errors_hz=errors)
    solved = solve_offsets(peaks + 2, picks, geometry)
    assert solved == pytest.approx(peaks, abs=0.005)
    assert Matches.of(solved, picks, geometry).picks.tolist() == [list(range(6))]


def test_a_ghost_gives_way_to_a_peak_that_is_found_later():
    rng = np.random.default_rng(29)
    peaks = random_peaks(rng, 76, 5)
    tilted = rng.normal(size=(26, 4)) * (rng.random((26, 4)) < 0.7) + np.tile(np.eye(4), (7, 1))[:26]
    weights = np.vstack([np.eye(4), tilted / np.linalg.norm(tilted, axis=1, keepdims=True)])
    geometry = Geometry(weights, np.linalg.norm(weights * SWEEPS_HZ[1:], axis=1))
    assert outcome(rng, peaks, geometry, missing=0.02, spurious=1) == (76, 0)
