"""What a solvent leaves in each row of a joint fit, beyond its lines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nmrfit.model.arrays import Complex
from nmrfit.model.ranges import ShiftRange
from nmrfit.model.result import Result
from nmrfit.model.synthesis import synthesize
from nmrfit.pipe.rows import onset
from nmrfit.pipeline.solvent import Band, orthonormal, solvent_basis

_ROWS_A_TERM = 3  # that are needed to learn from the rows how the solvent sets in


def ragged_rest(result: Result, ranges: Sequence[ShiftRange]) -> Complex:
    """The signal in these ranges of x that is no sum of lines, such as water that changes from row to row."""
    fid, axis, first = result.fid, result.fid.axes[0], result.first_point
    rest = (fid.data - synthesize(result.lines, fid.axes, result.envelope, fid.schedule)).reshape(-1, axis.points)
    ends = [np.sort(axis.radians([limits.low_ppm, limits.high_ppm])) for limits in ranges]
    bands = [Band(float(low + high) / 2, float(high - low) / 2) for low, high in ends]
    basis = orthonormal(np.hstack([solvent_basis(rest[:, first:], 2 * result.noise**2, band) for band in bands]))
    sizes, ragged = rest[:, first:] @ basis.conj(), np.empty_like(rest)
    ragged[:, first:] = sizes @ basis.T
    if len(rest) >= _ROWS_A_TERM * max(basis.shape[1], 1):
        # The points that were left out hold a filter's ringing, which is as linear in the solvent as the later ones.
        ragged[:, :first] = sizes @ np.linalg.lstsq(sizes, rest[:, :first])[0]
    else:
        ragged[:, :first] = ragged[:, first, None] * onset(first, axis.delay_points)
    return ragged.reshape(fid.data.shape)
