"""Counts of nuclei, what is not the sample's, the scale of shifts and cross peaks."""

from dataclasses import replace

import numpy as np
import pytest
from made_results import made_result
from spin_systems import CARBONS, ETHYL_ESTER, NUCLEUS, deuterated, first_order, result_of

from nmrfit import NmrfitError, find_multiplets, load_config
from nmrfit.model.solvents import solvent_named
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.counting.protons import amplitude_of_nucleus


def origins(table):
    return {row["origin"]: round(row["x_ppm"], 3) for row in table if row["origin"]}


@pytest.mark.parametrize(
    "counts",
    [
        [1],
        [1, 0.002],
        [1, 1, 0.003],
        [2, 3],
        [2, 3, 3],
        [1, 9],
        [1, 1, 2, 6, 0.04, 0.02, 0.1],
        [2, 2, 2, 3, 0.6],
        [1, 1, 2, 3, 57.3],
    ],
)
def test_the_scale_makes_most_integrals_whole(counts):
    amplitudes = 37.0 * np.array(counts) * np.random.default_rng(0).normal(1, 0.02, len(counts))
    assert amplitude_of_nucleus(amplitudes) == pytest.approx(37.0, rel=0.04)


def test_normalise_overrules_the_counts_and_leaves_the_amplitudes():
    table = find_multiplets(result_of(ETHYL_ESTER), normalise="4:4.2=4")
    assert (table["nuclei"], table["amplitude"] / NUCLEUS) == (pytest.approx([2, 4, 6, 6]), pytest.approx([1, 2, 3, 3]))


def test_a_region_keeps_the_scale_of_the_whole_spectrum():
    (row,) = find_multiplets(result_of(ETHYL_ESTER), load_config(settings={"table.region": ["1:1.5"]}))
    assert (row["id"], row["nuclei"]) == (1, pytest.approx(3, rel=0.01))


def test_solvent_water_and_reference_are_marked_and_do_not_count():
    foreign = deuterated(2.52, 7.4, 2, 1.9) + first_order(3.37, 20.5, width_hz=3.0) + first_order(0.02, 0.45)
    result = result_of(ETHYL_ESTER + foreign, solvent="dmso")
    table = find_multiplets(result)
    assert origins(table) == {"water": 3.37, "solvent": 2.52, "reference": 0.02}
    assert table["nuclei"][table["origin"] == ""] == pytest.approx([1, 2, 3, 3], rel=0.01)
    assert origins(find_multiplets(result, reference="solvent")) == {"water": 3.35, "solvent": 2.5, "reference": 0}
    assert origins(find_multiplets(result, reference=2.06))["solvent"] == 2.53


def test_chloroform_is_found_inside_a_multiplet():
    table = find_multiplets(result_of(ETHYL_ESTER + first_order(7.307, 0.4, width_hz=0.6)), solvent="CDCl3")
    assert origins(table) == {"solvent": 7.307}
    assert (table["pattern"][0], table["nuclei"][0]) == ("dd", pytest.approx(1, rel=0.03))


def test_the_samples_signals_are_not_taken_for_solvent_or_water():
    own = first_order(3.31, 3) + first_order(2.49, 3)
    assert origins(find_multiplets(result_of(ETHYL_ESTER + own, solvent="DMSO"))) == {}


def test_a_carbon_between_the_solvents_lines_stays():
    own = [(170.2, 1.0, 0.5), (77.45, 1.0, 1.0), (21.0, 1.0, 1.0)]
    result = result_of(own + deuterated(77.0, 12, 1, 32.0, 100.6), CARBONS, solvent="CDCl3")
    table = find_multiplets(result, reference="solvent")
    assert table["x_ppm"] == pytest.approx([170.36, 77.61, 77.16, 21.16], abs=1e-3)
    assert list(table["origin"]) == ["", "", "solvent", ""]


@pytest.mark.parametrize(("spelling", "name"), [("cdcl3", "CDCl3"), ("CHLOROFORM-D", "CDCl3"), ("MeOD", "CD3OD")])
def test_vendors_spellings_are_known(spelling, name):
    assert solvent_named(spelling).name == name


@pytest.mark.parametrize(
    ("solvent", "reference", "message"),
    [("", "solvent", "no solvent is named"), ("C6D6", "solvent", "no signal of C6D6"), ("", "tms", "no signal of TMS")],
)
def test_a_reference_that_is_not_there_is_an_error(solvent, reference, message):
    with pytest.raises(NmrfitError, match=message):
        find_multiplets(result_of(ETHYL_ESTER, solvent=solvent), reference=reference)


def test_a_speck_beside_the_samples_signals_does_not_set_the_scale():
    with pytest.raises(NmrfitError, match="no signal of CDCl3 stands out"):
        find_multiplets(result_of(ETHYL_ESTER + first_order(7.15, 0.005), solvent="CDCl3"), reference="solvent")


def test_the_solvent_is_found_under_a_multiplet():
    lines = ETHYL_ESTER + deuterated(2.51, 2.6, 2, 1.9) + first_order(2.52, 2, (7.6, 2))
    table = find_multiplets(result_of(lines, solvent="DMSO"), reference="solvent")
    assert origins(table) == {"solvent": 2.5}
    assert (table["pattern"][2], table["nuclei"][2]) == ("t", pytest.approx(2, rel=0.02))


def test_the_lines_of_a_cross_peak_are_one_row():
    result = made_result(2)
    columns = {name: np.repeat(column, 2) for name, column in result.peaks.columns.items()}
    columns["x_hz"] += np.tile([7.0, -7.0], 3)
    columns["x_ppm"] = columns["x_hz"] / result.fid.axes[0].reference_mhz
    columns["x_lw_hz"][:] = 4.0
    table = find_multiplets(replace(result, peaks=PeakTable(columns)))
    assert table["amplitude"] == pytest.approx([200, -80, 120])
    assert (table["x_ppm"], table["y_ppm"]) == (pytest.approx([9.1, 8.3, 7.5]), pytest.approx([122.5, 128, 110]))
