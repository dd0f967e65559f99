import numpy as np
import pytest

from nmrfit.multiplets.multiplet import Coupling, Multiplet
from nmrfit.multiplets.patterns.merging import merged_parts

DOUBLET = (Coupling(8.0, 0.01, 1),)


def part(centre_hz, couplings, fits=False):
    return Multiplet(np.arange(4), 1.0, 0.0, centre_hz, 0.0, centre_hz - 5, centre_hz + 5, 1.0, couplings, fits=fits)


@pytest.mark.parametrize(("fits", "couplings"), [(True, [DOUBLET, None]), (False, [None])])
def test_an_m_spoils_its_neighbour_only_if_its_lines_are_not_accounted_for(fits, couplings):
    rows = merged_parts([part(0.0, DOUBLET), part(6.0, None, fits)], nucleus=1.0, most_j_hz=20.0)
    assert [row.couplings for row in rows] == couplings
