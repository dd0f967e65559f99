import json
from dataclasses import replace

import numpy as np
import pytest
from spin_systems import MHZ, exact, first_order, result_of

import nmrfit
from nmrfit.model.axis import Axis

ABX_PPM, ABX_HZ = {"A": 2.80, "B": 2.84, "X": 4.10}, {"A B": -15.2, "A X": 4.1, "B X": 8.3}
ROUGH_PPM, ROUGH_HZ = {"A": 2.79, "B": 2.85, "X": 4.11}, {"A B": -14, "A X": 5, "B X": 7}


def lines_of(shifts_ppm, couplings_hz):
    names = list(shifts_ppm)
    return exact([*shifts_ppm.values()], {tuple(map(names.index, pair.split())): j for pair, j in couplings_hz.items()})


@pytest.fixture
def fitted(tmp_path):
    def fit(result, shifts_ppm, couplings_hz, counts=None):
        spins = [{"name": name, "ppm": ppm, "count": (counts or {}).get(name, 1)} for name, ppm in shifts_ppm.items()]
        couplings = [[*pair.split(), j_hz] for pair, j_hz in couplings_hz.items()]
        (tmp_path / "system.yaml").write_text(json.dumps({"spins": spins, "couplings": couplings}))
        return nmrfit.fit_spins(result, tmp_path / "system.yaml")

    return fit


def assert_found(found, shifts_ppm, couplings_hz, within_hz=0.02):
    shifts, couplings = np.split(found.table["value"], [len(shifts_ppm)])
    assert shifts == pytest.approx([*shifts_ppm.values()], abs=within_hz / MHZ)
    assert couplings == pytest.approx([*couplings_hz.values()], abs=within_hz)
    assert found.doubts == ()


def test_a_rough_start_ends_on_the_true_values(fitted):
    found = fitted(result_of(lines_of(ABX_PPM, ABX_HZ)), ROUGH_PPM, ROUGH_HZ)
    assert_found(found, ABX_PPM, ABX_HZ)
    assert [(row["spin"], row["partner"], row["unit"], row["flags"]) for row in found.table][2:4] == [
        ("X", "", "ppm", ""),
        ("A", "B", "Hz", ""),
    ]


def test_the_error_bars_match_the_scatter(fitted):
    tables = [
        fitted(result_of(lines_of(ABX_PPM, ABX_HZ), noise=8, seed=n), ROUGH_PPM, ROUGH_HZ).table for n in range(10)
    ]
    sigmas = [(table["value"][3:] - [*ABX_HZ.values()]) / table["value_err"][3:] for table in tables]
    assert 0.6 < np.std(sigmas) < 1.3


def test_twins_share_their_values(fitted):
    shifts = {"A": 7.30, "A'": 7.30, "B": 7.25, "B'": 7.25}
    listed = {"A B": 8.1, "A B'": 1.5, "B B'": 7.4, "A A'": 0.4}
    result = result_of(lines_of(shifts, listed | {"A' B'": 8.1, "A' B": 1.5}))
    assert_found(fitted(result, shifts, {pair: round(j_hz) for pair, j_hz in listed.items()}), shifts, listed)


def test_a_count_stands_for_equivalent_nuclei(fitted):
    result = result_of(exact([1.20] * 3 + [1.29] * 2, {(a, b): 7.2 for a in range(3) for b in (3, 4)}))
    found = fitted(result, {"Me": 1.21, "CH2": 1.28}, {"Me CH2": 6}, {"Me": 3, "CH2": 2})
    assert_found(found, {"Me": 1.20, "CH2": 1.29}, {"Me CH2": 7.2})


def test_a_tall_singlet_among_the_lines_is_held_apart(fitted):
    found = fitted(result_of([*lines_of(ABX_PPM, ABX_HZ), (4.11, 0.9, 4)]), ROUGH_PPM, ROUGH_HZ)
    assert_found(found, ABX_PPM, ABX_HZ)
    assert found.table["flags"][:3].tolist() == ["", "", "overlap"]


def test_a_singlet_of_the_system_is_not_taken_for_another_compound(fitted):
    result = result_of([(2.05, 0.9, 3), (2.07, 0.9, 0.1), (2.02, 0.9, 0.1)])
    assert_found(fitted(result, {"Me": 2.06}, {}, {"Me": 3}), {"Me": 2.05}, {})


def test_a_signal_weakened_by_suppressing_water_still_fits(fitted):
    lines = [(ppm, width, size / 5 if ppm > 4 else size) for ppm, width, size in lines_of(ABX_PPM, ABX_HZ)]
    assert_found(fitted(result_of(lines), ROUGH_PPM, ROUGH_HZ), ABX_PPM, ABX_HZ)


def test_a_coupling_that_does_not_show_is_undetermined(fitted):
    result = result_of([*first_order(3.0, 2, (7, 1)), *first_order(7.0, 1, (7, 2))], noise=3)
    table = fitted(result, {"A": 3, "A'": 3, "X": 7}, {"A X": 6, "A A'": -12}).table
    assert table["flags"][3:].tolist() == ["", "undetermined"]
    assert table["value_err"][4] > 1


def test_a_sign_that_does_not_show_is_that_of_the_start(fitted):
    result = result_of(lines_of({"A": 3, "X": 7}, {"A X": 1.3}))
    for sign in (1, -1):
        assert_found(fitted(result, {"A": 3, "X": 7}, {"A X": sign * 0.01}), {"A": 3, "X": 7}, {"A X": sign * 1.3})


def test_a_fit_that_misses_its_data_is_in_doubt(fitted):
    found = fitted(result_of(lines_of(ABX_PPM, ABX_HZ)), ROUGH_PPM, {"A B": -14, "A X": 5})
    assert any(doubt.startswith("the fit misses") for doubt in found.doubts)
    assert "misfit" in found.table["flags"][0]


def test_outer_lines_that_the_system_lacks_are_pointed_out(fitted):
    found = fitted(result_of(lines_of(ABX_PPM, ABX_HZ)), ROUGH_PPM, {"A X": 5, "B X": 7})
    assert found.warnings == ("lines beside those of A, B were taken for another compound's; --plot shows them",)


def test_half_a_multiplet_does_not_pass_for_the_whole(fitted):
    result = result_of([*first_order(3.0, 1, (7, 1), (17, 1)), *first_order(7.0, 1, (7, 1))])
    (doubt,) = fitted(result, {"A": 3.02, "X": 7}, {"A X": 7}).doubts
    assert "the lines of A stand again 17.0 Hz away" in doubt


def test_a_spin_with_no_signal_is_in_doubt(fitted):
    (doubt,) = fitted(result_of([(2.05, 0.9, 3)]), {"Me": 2.05, "Z": 8}, {}).doubts
    assert doubt.startswith("Z has next to no signal near 8 ppm")


def test_an_empty_spectrum_is_in_doubt(fitted):
    result = result_of([(2.05, 0.9, 1e-6)])
    assert fitted(result, ROUGH_PPM, ROUGH_HZ).verdict == "doubt"


def test_what_cannot_be_fitted_is_refused(fitted):
    result = result_of([(2.05, 0.9, 3)])
    with pytest.raises(nmrfit.NmrfitError, match="F at -120 ppm lies outside the spectrum"):
        fitted(result, {"F": -120}, {})
    with pytest.raises(nmrfit.NmrfitError, match="the couplings of A span 7100 Hz"):
        fitted(result, {"A": 2, "B": 3}, {"A B": 7100})
    with pytest.raises(nmrfit.NmrfitError, match="has no scale of shifts"):
        fitted(result_of([(0.2, 0.01, 1)], Axis(256)), {"A": 0.2}, {})
    series = replace(result, fid=replace(result.fid, data=np.tile(result.fid.data, (2, 1))))
    with pytest.raises(nmrfit.NmrfitError, match="has 2 spectra"):
        fitted(series, {"Me": 2.05}, {})
