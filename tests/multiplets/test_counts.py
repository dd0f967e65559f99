"""Counts in a hurried spectrum, the structure, large couplings, and patterns that are not believed."""

from dataclasses import replace

import pytest
from spin_systems import CARBONS, ETHYL_ESTER, MHZ, PROTONS, analysed, exact, first_order, result_of

from nmrfit import NmrfitError
from nmrfit.files.molecules import read_structure
from nmrfit.model.fid import Acquisition

HURRIED = Acquisition(relaxation_delay_s=1.0, pulse_angle_deg=90.0)


def recorded(lines, acquisition):
    result = result_of(lines, solvent="D2O")
    return replace(result, fid=replace(result.fid, acquisition=acquisition))


def entries(analysis):
    return [(row["pattern"], row["count"]) for row in analysis.table if row["count"]]


def test_a_quartets_partner_has_three_protons_though_it_integrates_to_five():
    found = analysed(recorded(first_order(4.1, 1, (6.9, 3)) + first_order(1.32, 5, (6.9, 1)), HURRIED))
    assert (entries(found), found.doubts) == ([("q", 1), ("d", 3)], ())
    assert found.table["nuclei"][1] / found.table["nuclei"][0] == pytest.approx(5, rel=0.01)


def test_a_proton_beside_the_presaturation_is_counted():
    lines = first_order(4.88, 0.25, (8.6, 1), (4.3, 1)) + first_order(7.0, 1) + first_order(2.75, 3)
    lines += first_order(3.4, 1, (13.1, 1), (4.3, 1)) + first_order(3.1, 1, (13.1, 1), (8.6, 1))
    assert sum(analysed(recorded(lines, Acquisition(presaturation_ppm=4.7))).table["count"]) == 7


@pytest.mark.parametrize(
    ("smiles", "protons", "exchangeable", "sizes", "carbons"),
    [
        ("Cc1ccc(C)cc1", 10, 0, {4, 6}, (3, 3)),
        ("O=CN1CCCCC1", 11, 0, {1, 2, 4}, (4, 6)),
        ("CC(C)[C@H](N)C(=O)O", 8, 3, {1, 2, 3, 6}, (4, 5)),
        ("CC(C)OC([2H])([2H])[2H]", 7, 0, {1, 6}, (3, 3)),
    ],
)
def test_what_a_structure_says(smiles, protons, exchangeable, sizes, carbons):
    found = read_structure(smiles)
    assert (found.protons, found.exchangeable, found.group_sizes) == (protons, exchangeable, sizes)
    assert found.nuclei("13C") == carbons


def test_a_structure_comes_from_a_mol_file_with_any_line_ends(tmp_path):
    from rdkit import Chem

    block = Chem.MolToMolBlock(Chem.MolFromSmiles("CCO"))
    (file := tmp_path / "a.sdf").write_bytes((block + "> <NAME>\nx\n\n$$$$\n").replace("\n", "\r\n").encode())
    assert read_structure(file) == read_structure("OCC")
    file.write_text(2 * (block + "$$$$\n"))
    with pytest.raises(NmrfitError, match="holds 2 structures"):
        read_structure(file)


def test_the_structure_settles_the_scale():
    found = analysed(first_order(7.05, 2) + first_order(2.3, 3), solvent="CDCl3", structure="Cc1ccc(C)cc1")
    assert (entries(found), found.doubts) == ([("s", 4), ("s", 6)], ())


def test_counts_are_not_forced_to_add_up():
    found = analysed(ETHYL_ESTER, solvent="CD3OD", structure="CCOC(=O)c1ccsc1C")
    assert entries(found) == [("dd", 1), ("q", 2), ("s", 3), ("t", 3)]
    assert found.doubts == ("found 9 of 10 H; check the structure, or give --edits",)


def test_a_structure_does_not_drop_or_raise_a_signal_in_silence():
    assert analysed(ETHYL_ESTER, solvent="CD3OD", structure="CCOC(C)=O").doubts
    lines = [(170.0, 1, 0.3), (128.0, 1, 1), (126.8, 1, 0.03), (21.0, 1, 1)]
    for smiles in ("CC#N", "CC=CC#N"):
        assert analysed(lines, CARBONS, solvent="D2O", structure=smiles).doubts
    assert not analysed(lines, CARBONS, solvent="D2O", structure="CC=C").doubts


def test_two_methyls_with_no_neighbour_are_no_doublet():
    lines = first_order(0.81, 3) + first_order(0.79, 3) + first_order(3.7, 1) + first_order(3.3, 3)
    found = analysed(lines, solvent="D2O", structure="CC(C)(O)C(OC)C(=O)O")
    assert entries(found) == [("s", 1), ("s", 3), ("s", 3), ("s", 3)]


def test_a_difluoromethyl_is_found_with_no_structure():
    found = analysed(ETHYL_ESTER + first_order(6.6, 1, (73.6, 2)))
    assert (entries(found)[1], found.table["j_hz"][1]) == (("t", 1), pytest.approx([73.6], abs=0.05))


def test_the_halves_of_a_large_doublet_are_named_and_the_structure_joins_them():
    lines = first_order(5.0, 1, (48.0, 1), (6.8, 3)) + first_order(1.58, 3, (23.5, 1), (6.8, 1)) + first_order(3.8, 3)
    (*_, doubt) = analysed(lines[:8] + ETHYL_ESTER + first_order(8, 1, (8.1, 1)), solvent="D2O").doubts
    assert "5.06 and 4.94 ppm look like one doublet, J = 48 Hz" in doubt
    found = analysed(lines, solvent="D2O", structure="COC(=O)C(C)F")
    assert (entries(found), found.doubts) == ([("dq", 1), ("s", 3), ("dd", 3)], ())


def test_an_aromatic_fluorine_does_not_join_two_methyls():
    lines = first_order(2.30, 3) + first_order(2.24, 3) + first_order(6.9, 1, (9.5, 1))
    assert entries(analysed(lines, structure="Cc1cc(F)c(Cl)c(Cl)c1C")) == [("d", 1), ("s", 3), ("s", 3)]


def test_carbons_that_fluorine_splits():
    signals = [(165.2, 0.5), (162.8, 0.5, (247, 1)), (131.6, 2, (8.3, 1)), (126, 0.5), (123.1, 0.5, (277, 3))]
    signals += [(115.5, 2, (21.6, 1)), (60.9, 1, (36.6, 3))]
    lines = [line for signal in signals for line in first_order(*signal, mhz=100.6)]
    told = analysed(lines, CARBONS, solvent="D2O", structure="O=C(OCC(F)(F)F)c1ccc(F)cc1")
    assert ("".join(told.table["pattern"]), told.doubts) == ("sddsqdq", ())
    alone = analysed(lines, CARBONS, solvent="D2O")
    assert (list(alone.table["pattern"]).count("q"), "J = 247 Hz" in alone.doubts[0]) == (2, True)


def test_two_rows_on_one_carbon_are_one_entry_and_weak_lines_none():
    lines = [(158.6, 1, 1), (100.150, 1, 0.6), (100.154, 1, 0.4), (100.4, 1, 0.01), (48.6, 1, 0.05), (21.6, 1, 1)]
    found = analysed(lines, CARBONS, solvent="D2O")
    assert [round(row["x_ppm"], 2) for row in found.table if row["count"]] == [158.6, 100.15, 21.6]


def test_a_collapsed_methylene_and_its_neighbour_have_no_couplings():
    lines = exact([3.27, 3.27 - 4.2 / MHZ, 4.4], {(0, 1): -13.0, (0, 2): 3.0, (1, 2): 9.9}) + first_order(2.2, 3)
    assert entries(analysed(lines, PROTONS)) == [("m", 1), ("m", 2), ("s", 3)]
