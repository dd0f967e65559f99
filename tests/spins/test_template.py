import numpy as np
import pytest
import yaml

from nmrfit.model.errors import NmrfitError
from nmrfit.model.table import PeakTable
from nmrfit.spins.template import system_text


def table_of(*rows):
    """Each is a shift, a count, a pattern, its couplings and an origin."""
    shifts, counts, patterns, couplings, origins = zip(*rows, strict=True)
    columns = {"id": np.arange(len(rows)) + 1, "x_ppm": np.array(shifts), "count": np.array(counts)}
    columns |= {"from_ppm": np.add(shifts, 0.03), "to_ppm": np.add(shifts, -0.03), "origin": np.array(origins)}
    return PeakTable(columns | {"pattern": np.array(patterns), "j_hz": np.fromiter(couplings, dtype=object)})


def test_couplings_are_paired_by_size_and_by_count():
    rows = (6.9, 1, "d", (7.1,), ""), (4.1, 2, "q", (7.1,), ""), (6.5, 1, "d", (7.3,), ""), (1.2, 3, "t", (7.1,), "")
    system = yaml.safe_load(system_text(table_of(*rows, (2.0, 3, "s", (), ""), (2.5, 0, "quint", (1.9,), "solvent"))))
    assert [(spin["name"], spin.get("count", 1)) for spin in system["spins"]] == [
        ("H1", 1), ("H2", 2), ("H3", 1), ("H4", 3)
    ]  # fmt: skip
    assert system["couplings"] == [["H1", "H3", 7.2], ["H2", "H4", 7.1]]


def test_an_m_gives_a_spin_for_each_nucleus_and_takes_the_couplings_left_over():
    system = yaml.safe_load(system_text(table_of((3.9, 1, "dd", (8.0, 4.0), ""), (2.7, 2, "m", (), ""))))
    assert [spin["ppm"] for spin in system["spins"]] == [3.9, 2.71, 2.69]
    assert system["couplings"] == [["H1", "H2_1", 8.0], ["H1", "H2_2", 4.0], ["H2_1", "H2_2", -13.0]]


def test_a_geminal_coupling_is_negative_and_one_with_no_partner_is_named():
    text = system_text(table_of((2.9, 1, "dd", (16.0, 4.0), ""), (2.6, 1, "d", (16.0,), "")))
    assert yaml.safe_load(text)["couplings"] == [["H1", "H2", -16.0]]
    assert "# no partner for 4.0 Hz" in text


def test_singlets_alone_make_no_system():
    with pytest.raises(NmrfitError, match="no coupled signal"):
        system_text(table_of((2.0, 3, "s", (), "")))
