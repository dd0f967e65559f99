"""A folded row keeps one shape."""

import numpy as np
import pytest

from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid
from nmrfit.model.lines import Lines, Phasing
from nmrfit.model.result import Result
from nmrfit.model.synthesis import synthesize
from nmrfit.model.table import PeakTable
from nmrfit.series.shapes import with_shared_shapes

SIZES = np.array([100.0, 40, -60])


@pytest.mark.parametrize("axes", [(Axis(2048),), (Axis(2048), Axis(4, states=True))])
@pytest.mark.parametrize(("foot", "within"), [(0.2 * SIZES, 1e-9), ([0, 20, -20], 1)])
def test_a_broad_foot_counts_where_it_follows_the_line_and_not_where_it_strays(axes, foot, within):
    poles = np.array([[-0.002 + 1j, 2j], [-0.2 + 1j, 2j]])[:, : len(axes)]
    lines = Lines(poles, np.array([SIZES, foot])[:, :, None] * np.exp(0.7j))
    sums = SIZES + foot
    columns = {"id": np.array([1]), "amplitude": sums[:1]}
    for number, size in enumerate(sums, start=1):
        columns |= {f"amplitude_{number}": np.array([size]), f"amplitude_{number}_err": np.ones(1)}
    fid, phasing = Fid(synthesize(lines, axes), axes), Phasing(np.zeros(len(axes)), np.zeros(len(axes)), tied=True)
    result = with_shared_shapes(Result(fid, PeakTable(columns), lines, np.array([1, 1]), phasing, None, 0, 1.0))
    assert result.amplitudes_by_spectrum[0][0] == pytest.approx(SIZES * sums[0] / 100, abs=within)
