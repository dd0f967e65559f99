import json
from dataclasses import replace

import numpy as np
import pytest
from spin_systems import MHZ, first_order, result_of

import nmrfit
from nmrfit.amounts.consensus import consensus_of
from nmrfit.model.fid import Acquisition

STANDARD = [(6.40, 0.9, 2)]
ESTER = [*first_order(4.12, 1.0, (7.1, 3)), *first_order(2.05, 1.5), *first_order(1.26, 1.5, (7.1, 2))]
ESTER_RANGES = {"4.06:4.18": 2, "2.02:2.08": 3, "1.21:1.31": 3}


def substance(name, ranges, **keys):
    return {"name": name, "signals": [{"range": text, "nuclei": nuclei} for text, nuclei in ranges.items()], **keys}


def recipe_of(*compounds, standard="6.37:6.43", **keys):
    standard = substance("acid", {standard: 2}, amount=10, unit="mM")
    return {"standard": standard, "compounds": compounds or [substance("ester", ESTER_RANGES)], **keys}


def with_satellites(lines, j_hz):
    shares = {0: 0.9892, -0.5: 0.0054, 0.5: 0.0054}
    return [
        (at + side * j_hz / MHZ, width, size * share) for at, width, size in lines for side, share in shares.items()
    ]


def recorded(**conditions):
    result = result_of(STANDARD + ESTER)
    return replace(result, fid=replace(result.fid, acquisition=Acquisition(**conditions)))


@pytest.fixture
def quantified(tmp_path):
    def quantify(result, recipe):
        (tmp_path / "recipe.yaml").write_text(json.dumps(recipe))
        return nmrfit.quantify(result, tmp_path / "recipe.yaml")

    return quantify


def test_an_amount_follows_from_the_standard(quantified):
    found = quantified(result_of(STANDARD + ESTER), recipe_of())
    (row,) = found.table
    assert row["amount"] == pytest.approx(5, abs=0.01)
    assert (row["compound"], row["unit"], row["purity_percent"], row["flags"]) == ("ester", "mM", None, "")
    assert (found.verdict, found.warnings) == ("ok", ())


def test_a_purity_follows_from_the_masses(quantified):
    standard = substance("acid", {"6.37:6.43": 2}, mass_mg=11.6, molar_mass=116, purity_percent=99)
    recipe = {"standard": standard, "compounds": [substance("ester", ESTER_RANGES, mass_mg=4.84, molar_mass=88)]}
    (row,) = quantified(result_of(STANDARD + ESTER), recipe).table
    assert (row["amount"], row["unit"]) == (pytest.approx(0.0495, rel=2e-3), "mmol")
    assert row["purity_percent"] == pytest.approx(90, abs=0.2)
    assert row["purity_percent_err"] == pytest.approx(row["amount_err"] / 0.055 * 100)


def test_with_no_standard_amounts_are_mol_percent(quantified):
    compounds = [substance("acid", {"6.37:6.43": 2}), substance("ester", ESTER_RANGES)]
    table = quantified(result_of(STANDARD + ESTER), {"compounds": compounds}).table
    assert table["amount"] == pytest.approx([200 / 3, 100 / 3], abs=0.05)
    assert table["amount_err"][0] == pytest.approx(table["amount_err"][1])
    assert table["unit"].tolist() == ["mol%"] * 2


def test_the_error_holds_that_of_a_weak_standard(quantified):
    strong, weak = (quantified(result_of([(6.40, 0.9, size), *ESTER], noise=3), recipe_of()).table for size in (2, 0.1))
    assert weak["amount_err"] / weak["amount"] > 3 * strong["amount_err"] / strong["amount"]


@pytest.mark.parametrize("standard", ["6.37:6.43", "6.10:6.70", "6.37:6.70"])
def test_satellites_count_in_or_out_of_the_range(quantified, standard):
    result = result_of(with_satellites(STANDARD, 165) + with_satellites(ESTER, 130), noise=0.1)
    assert quantified(result, recipe_of(standard=standard)).table["amount"] == pytest.approx([5], rel=1e-3)


def test_a_neighbour_s_satellite_does_not_count(quantified):
    lines = [*with_satellites(STANDARD, 165), (6.59, 0.9, 0.05)]
    result = result_of(lines, noise=0.1)
    table = quantified(result, recipe_of(substance("trace", {"6.55:6.66": 1}))).table
    assert table["amount"] == pytest.approx([0.5], rel=0.03)


def test_a_proton_on_oxygen_is_given_no_satellites(quantified):
    result = result_of([*with_satellites(STANDARD, 165), (9.0, 0.9, 1)], noise=0.1)
    table = quantified(result, recipe_of(substance("phenol", {"8.95:9.05": 1}))).table
    assert table["amount"] == pytest.approx([10], rel=1e-3)


def test_a_signal_that_disagrees_is_named_and_widens_the_error(quantified):
    found = quantified(result_of([*STANDARD, *ESTER, (2.06, 0.9, 0.3)]), recipe_of())
    (row,), (note,) = found.table, found.warnings
    assert note.startswith("2.02:2.08 of ester gives 20.0% more")
    assert (row["amount"], row["flags"]) == (pytest.approx(5, abs=0.02), "disagree")
    assert 0.2 < row["amount_err"] < 0.5


def test_signals_that_agree_pool_their_errors():
    found = consensus_of(np.array([1.0, 1.01, 0.99, 1.0]), np.full(4, 0.02))
    assert (found.value, found.error) == pytest.approx((1, 0.01))


def test_an_absent_compound_has_an_amount_near_zero(quantified):
    recipe = recipe_of(substance("ester", ESTER_RANGES), substance("benzene", {"7.30:7.40": 6}))
    _, row = quantified(result_of(STANDARD + ESTER), recipe).table
    assert row["flags"] == "absent"
    assert abs(row["amount"]) < 3 * row["amount_err"] < 0.01


def test_an_absent_standard_is_an_error(quantified):
    with pytest.raises(nmrfit.NmrfitError, match="the standard, acid, has no signal"):
        quantified(result_of(ESTER), recipe_of())


@pytest.mark.parametrize("drift_ppm", [-0.04, 0.035])
def test_ranges_follow_a_drift(quantified, drift_ppm):
    found = quantified(result_of([(at + drift_ppm, *rest) for at, *rest in STANDARD + ESTER]), recipe_of())
    assert found.table["amount"] == pytest.approx([5], abs=0.01)
    assert found.warnings[0].startswith(f"the ranges were moved by {drift_ppm:+.2f}"[:-1])


def test_an_empty_range_is_not_drawn_to_a_neighbour(quantified):
    recipe = recipe_of(substance("ester", ESTER_RANGES), substance("benzene", {"7.33:7.37": 6}))
    table = quantified(result_of([*STANDARD, *ESTER, (7.385, 0.9, 5)]), recipe).table
    assert table["flags"].tolist() == ["", "absent"]


def test_a_line_on_an_end_of_a_range_widens_the_error(quantified):
    comb = [(at, 0.9, 0.05) for at in np.arange(2.8, 3.3, 1.5 / MHZ)]
    found = quantified(result_of(STANDARD + comb), recipe_of(substance("hump", {"3.02:3.08": 1})))
    assert found.table["flags"].tolist() == ["cut"]
    assert found.table["amount_err"] > 0.05 * found.table["amount"]


@pytest.mark.parametrize(
    ("conditions", "keys", "doubt"),
    [
        ({"relaxation_delay_s": 1, "pulse_angle_deg": 30}, {}, "a recycle time of 2.71 s at 30° takes 12.2%"),
        ({"relaxation_delay_s": 8}, {}, "record with at least 15.6 s"),
        ({"relaxation_delay_s": 8}, {"t1_s": 2}, ""),
        ({"relaxation_delay_s": 20, "pulse_angle_deg": 90}, {}, ""),
        ({"relaxation_delay_s": 1, "scans": 1}, {}, ""),
        ({"presaturation_ppm": 4.7}, {}, "presaturation at 4.70 ppm weakens 4.06:4.18 of ester"),
        ({"presaturation_ppm": 8.0}, {}, ""),
        ({"sequence": "zgpg30"}, {}, "the pulse program zgpg30 weights each signal"),
    ],
)
def test_a_recording_that_is_not_quantitative_is_in_doubt(quantified, conditions, keys, doubt):
    doubts = quantified(recorded(**conditions), recipe_of(**keys)).doubts
    assert [doubt in one for one in doubts] == [True] * bool(doubt)
