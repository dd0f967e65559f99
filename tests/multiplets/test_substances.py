"""Solvents, water, references and impurities."""

from dataclasses import replace

import pytest
from spin_systems import CARBONS, MHZ, analysed, deuterated, first_order, result_of

from nmrfit.model.fid import Acquisition
from nmrfit.model.solvents import known_substances, solvent_named

ANISOLE = [
    *first_order(7.50, 2, (8.4, 1)),
    *first_order(6.90, 2, (8.4, 1)),
    *first_order(3.85, 3),
    *first_order(1.45, 9),
]
LINES = [(171.2, 1, 0.4), (137.4, 1, 0.4), (112.6, 1, 2), (56.3, 1, 1), (21.7, 1, 1)]


def own(analysis):
    return [(round(row["x_ppm"], 2), row["count"]) for row in analysis.table if row["count"]]


def named(analysis, origin):
    return [round(row["x_ppm"], 2) for row in analysis.table if row["origin"] == origin]


def is_anisole(analysis, offset=0.0):
    true = [(7.5, 2), (6.9, 2), (3.85, 3), (1.45, 9)]
    return own(analysis) == [(round(ppm + offset, 2), count) for ppm, count in true] and not analysis.doubts


@pytest.mark.parametrize(
    ("spelling", "name"),
    [("METHYLENE-CHLORI", "CD2Cl2"), ("DMSO-D6", "DMSO-d6"), ("Acetonitrile-d3", "CD3CN"), ("H2O+D2O", "H2O/D2O")],
)
def test_a_name_may_be_cut_or_spelt_in_a_vendors_way(spelling, name):
    assert solvent_named(spelling).name == name


def test_every_listed_shift_belongs_to_a_listed_solvent():
    known = known_substances()
    names = {one.name for one in known.solvents}
    assert {name for one in known.impurities for name in (*one.protons, *one.carbons)} <= names
    assert all(known.solvent_named(word) is one for one in known.solvents for word in (one.name, *one.spellings))


def test_the_spectrum_overrules_a_wrong_name():
    found = analysed(ANISOLE + deuterated(2.5, 0.6, 2, 1.85) + first_order(3.33, 1.7, width_hz=2), solvent="CDCl3")
    assert (found.solvent, is_anisole(found), named(found, "water")) == ("DMSO-d6", True, [3.33])
    assert "name CDCl3, but the spectrum shows DMSO-d6" in found.notes[0]


def test_both_solvents_of_a_mixture_are_left_out():
    found = analysed(ANISOLE + first_order(7.27, 0.8) + deuterated(3.31, 2, 2, 1.7), solvent="CDCl3+MeOD")
    assert (found.solvent, is_anisole(found), named(found, "solvent")) == ("CDCl3/CD3OD", True, [7.27, 3.31])


def test_each_signal_of_a_solvent_is_found():
    dmf = first_order(8.03, 0.7) + deuterated(2.92, 0.8, 2, 1.9) + deuterated(2.75, 0.9, 2, 1.9)
    assert is_anisole(analysed(ANISOLE + dmf, solvent="DMF"))


@pytest.mark.parametrize(
    ("solvent", "lines"), [("DMSO", deuterated(2.5, 1, 2, 1.9)), ("CDCl3", first_order(7.26, 1) + first_order(0, 1))]
)
def test_the_solvent_is_found_on_a_scale_that_was_never_referenced(solvent, lines):
    moved = [(ppm + 0.3, *rest) for ppm, *rest in ANISOLE + lines]
    found = analysed(moved, solvent=solvent)
    assert is_anisole(found, 0.3)
    assert "+0.30 ppm" in found.notes[0]
    assert is_anisole(analysed(moved, solvent=solvent, reference="solvent"))


def test_an_unknown_solvent_is_a_doubt():
    (doubt,) = analysed(ANISOLE, solvent="TFE").doubts
    assert "'TFE' is not known" in doubt


def test_a_user_adds_a_solvent_and_an_impurity(tmp_path):
    (file := tmp_path / "lab.yaml").write_text(
        "solvents: [{name: TFE-d3, spellings: [tfe], protons: [{ppm: 5.02}]}]\n"
        "impurities: [{name: stabiliser, patterns: [s], nuclei: [3], protons: {TFE-d3: [2.27]}}]\n"
    )
    found = analysed(ANISOLE + first_order(5.02, 4) + first_order(2.27, 0.6), solvent="TFE", substances=file)
    assert (is_anisole(found), found.solvent, named(found, "stabiliser")) == (True, "TFE-d3", [2.27])


def test_water_moves_with_the_temperature():
    result = result_of(ANISOLE + first_order(4.5, 12, width_hz=2), solvent="D2O")
    warm = replace(result, fid=replace(result.fid, acquisition=Acquisition(temperature_k=323)))
    assert (is_anisole(analysed(warm)), named(analysed(result), "water")) == (True, [])


def test_a_proton_beside_much_water_is_no_satellite():
    found = analysed(ANISOLE + first_order(3.33, 440, width_hz=2) + first_order(3.16, 1, (7.2, 3)), solvent="DMSO")
    assert (3.16, 1) in own(found)


def test_chloroform_is_taken_out_of_an_m():
    crowd = [
        (7.26 + hz / MHZ, 2.2, size) for hz, size in zip(range(-21, 22, 3), [1, 3, 2, 5, 1, 4, 2] * 3, strict=False)
    ]
    crowd = [(ppm, width, 5 * size / 37) for ppm, width, size in crowd]
    found = analysed(ANISOLE + crowd + first_order(7.263, 0.7, width_hz=0.5), solvent="CDCl3")
    assert (named(found, "solvent"), sum(found.table["count"])) == ([7.26], 16 + 5)


def ethyl_acetate(moles):
    return (
        first_order(4.12, 2 * moles, (7.1, 3)) + first_order(2.05, 3 * moles) + first_order(1.26, 3 * moles, (7.1, 2))
    )


def test_impurities_are_named_with_their_amounts():
    found = analysed(ANISOLE + ethyl_acetate(0.3) + first_order(5.30, 0.6), solvent="CDCl3")
    assert (is_anisole(found), named(found, "ethyl acetate")) == (True, [4.12, 2.05, 1.26])
    assert found.notes == ("impurities, in mol% of the compound: ethyl acetate 30, dichloromethane 30",)


def test_whole_numbers_are_the_compounds_unless_the_structure_has_no_room_for_them():
    lines = ANISOLE + ethyl_acetate(1)
    assert sum(analysed(lines, solvent="CDCl3").table["count"]) == 24
    assert is_anisole(analysed(lines, solvent="CDCl3", structure="COc1ccc(cc1)C(C)(C)C"))


def test_all_four_signals_of_dss_are_the_reference():
    dss = first_order(0, 4.5) + [line for ppm in (0.63, 1.76, 2.91) for line in first_order(ppm, 1, (8, 2))]
    found = analysed(first_order(3.55, 2) + dss, solvent="D2O", structure="NCC(=O)O")
    assert (own(found), named(found, "reference")) == ([(3.55, 2)], [2.91, 1.76, 0.63, 0])


def test_dss_under_a_signal_is_taken_from_its_integral():
    dss = first_order(0, 2.25) + [line for ppm in (0.63, 1.76, 2.91) for line in first_order(ppm, 0.5, (8, 2))]
    found = analysed(ANISOLE + first_order(2.91, 2, (8, 2)) + dss, solvent="D2O")
    assert [row["nuclei"] for row in found.table if 2.8 < row["x_ppm"] < 3] == [pytest.approx(2, rel=0.02)]


def carbons(found):
    return [round(row["x_ppm"], 1) for row in found.table if row["count"]]


def test_a_solvents_carbons_and_their_isotopomer_are_left_out_whatever_its_name():
    acetone = deuterated(29.1, 60, 3, 19.4, 100.6) + deuterated(29.35, 2, 2, 19.4, 100.6) + [(205.6, 2, 30)]
    found = analysed(LINES + acetone, CARBONS, solvent="CDCl3")
    assert (found.solvent, carbons(found)) == ("acetone-d6", [171.2, 137.4, 112.6, 56.3, 21.7])


def test_a_weak_carbon_at_the_shift_of_benzene_stays_and_toluene_goes():
    toluene = [(137.89, 1, 0.05), (129.07, 1, 0.2), (128.26, 1, 0.2), (125.33, 1, 0.1), (21.46, 1, 0.1)]
    assert 128.4 in carbons(analysed([*LINES, (128.4, 1, 0.2)], CARBONS, solvent="CDCl3"))
    assert len(carbons(analysed(LINES + toluene, CARBONS, solvent="CDCl3"))) == len(LINES)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_attached_proton_test_lists_lines_of_both_signs(sign):
    lines = [(ppm, width, size * sign * (-1) ** at) for at, (ppm, width, size) in enumerate(LINES)]
    lines += [*deuterated(77.16, 20 * sign, 1, 32, 100.6), (77.36, 1, -0.4 * sign)]
    assert carbons(analysed(lines, CARBONS, solvent="CDCl3")) == [171.2, 137.4, 112.6, 56.3, 21.7]
