"""One shape for each row of a series, in all its spectra.

A row may be folded from several components, each with free amplitudes. A broad one adds much to their sum and little
to the signal, so the sum is a poor measure of how the row changes. The best single shape is a far steadier one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.lines import Lines
from nmrfit.model.mirrors import mirror_signs
from nmrfit.model.result import Result
from nmrfit.model.synthesis import indirect_factors
from nmrfit.model.table import PeakTable
from nmrfit.series.gauge import times_of

_EFOLDS, _MOST_POINTS = 5.0, 2048  # a row's components lie close, so a few points tell how alike they are
_CLEAR = 0.5  # of a row's largest size


def with_shared_shapes(result: Result) -> Result:
    """With each spectrum's amplitude as the size of that shape. `amplitude` sets the scale where it can."""
    amplitudes = result.amplitudes_by_spectrum[0]
    strongest = np.argmin(np.abs(amplitudes - result.peaks["amplitude"][:, None]).sum(axis=0))
    for row, sums in zip(result.peaks["id"], amplitudes, strict=True):
        if len(own := result.lines.select(result.row_ids == row)) > 1:
            sizes = _sizes(own, result)
            clear = abs(sizes[strongest]) > _CLEAR * np.abs(sizes).max()
            sums[:] = sizes * (sums[strongest] / sizes[strongest] if clear else sums @ sizes)
    columns = {f"amplitude_{number}": column for number, column in enumerate(amplitudes.T, start=1)}
    return replace(result, peaks=PeakTable(result.peaks.columns | columns))


def _sizes(lines: Lines, result: Result) -> Real:
    """The unit vector (spectra,) of the real multiples of one signal that come nearest to these lines."""
    x_times, times = times_of(result.fid)
    alive = min(len(x_times) - result.first_point, int(_EFOLDS / max(-lines.poles[:, 0].real.max(), 1e-9)) + 1)
    kept = slice(result.first_point, result.first_point + alive, 1 + alive // _MOST_POINTS)
    along = np.exp(np.outer(x_times[kept], lines.poles[:, 0]))
    if result.envelope is not None:
        along *= result.envelope[kept, None]
    across = indirect_factors(lines.poles, mirror_signs(result.fid.axes), times)
    grams = (along.conj().T @ along) * (across.conj().swapaxes(1, 2) @ across)
    # In an orthonormal basis of the lines, so that the work grows only as the number of spectra.
    energies, bases = np.linalg.eigh(grams)
    signals = np.sqrt(np.abs(energies))[..., None] * bases.conj().swapaxes(1, 2) @ lines.amplitudes.transpose(2, 0, 1)
    return np.linalg.svd(np.vstack([*signals.real, *signals.imag]), full_matrices=False).Vh[0]
