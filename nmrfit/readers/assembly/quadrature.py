"""From the rows of an indirect axis, as each scheme records them, to a cosine and a sine row an increment."""

from __future__ import annotations

import numpy as np

from nmrfit.files.limits import MOST_TPPI_ROWS
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.errors import NmrfitError
from nmrfit.readers.recording import Dimension

NAMES = {
    "states": "States",
    "states-tppi": "States-TPPI",
    "echo-antiecho": "echo-antiecho",
    "tppi": "TPPI",
    "qf": "QF (magnitude mode)",
    "complex": "complex",
}
_ECHO_MIXING = np.array([[0.5, 0.5], [0.5j, -0.5j]])


def rows_an_increment(dimension: Dimension) -> int:
    return 1 if dimension.quadrature in ("qf", "complex") else 2


def to_states(pairs: Complex, steps: Index, dimension: Dimension) -> None:
    """Convert `pairs` (…, increments, 2, points) in place; `steps` numbers the increments."""
    mixing = _ECHO_MIXING if dimension.quadrature == "echo-antiecho" else None
    if dimension.mixing is not None:
        mixing = dimension.mixing
    if mixing is not None:
        pairs[...] = mixing @ pairs
    if dimension.quadrature in ("states-tppi", "tppi"):
        pairs *= (1 - 2 * (steps % 2))[:, None, None]
    if dimension.quadrature == "tppi":
        pairs[..., 1, :] = _half_step_back(len(steps), dimension.axis.delay_points) @ pairs[..., 1, :]
    if dimension.mirrored:
        pairs[..., 1, :] *= -1


def _half_step_back(increments: int, delay_points: float) -> Real:
    """The matrix that moves TPPI's sine rows, taken half an increment late, to the times of the cosine rows.

    It is the least-squares interpolator for decaying sines that have phase 0 at t = 0 and mostly lie in the
    middle 90% of the sweep. A plain sinc would ring from both ends of so short an axis.
    """
    if 2 * increments > MOST_TPPI_ROWS:
        raise NmrfitError(f"has {2 * increments:,} TPPI rows; the limit is {MOST_TPPI_ROWS:,}")

    def covariance(first: Real, second: Real) -> Real:
        apart, together = first[:, None] - second, first[:, None] + second
        inner = np.sinc(0.9 * apart) - 0.9999 * np.sinc(0.9 * (together - 2 * delay_points))
        return (inner + 1e-4 * np.sinc(apart)) / (1 + together / increments)

    wanted = np.arange(increments, dtype=float)
    return np.linalg.solve(covariance(wanted + 0.5, wanted + 0.5), covariance(wanted + 0.5, wanted)).T.astype(float)


def looks_like_series(data: Complex, along: int, quadrature: str) -> bool:
    """Whether the tallest peaks keep their phase from row to row, as they would not along a time axis."""
    rows = np.moveaxis(data, along, 0)[:32]
    while rows.ndim > 2:
        rows = rows[:, 0]
    spectra = np.fft.fft(rows / (np.abs(rows).max() or 1.0))
    power = (np.abs(spectra) ** 2).sum(axis=0)
    tallest = spectra[:, power >= 0.1 * power.max()]
    steps = tallest[1:] * tallest[:-1].conj()
    total = np.abs(steps).sum()
    # A series may pass through zero. States and TPPI rows keep their phase too, but change sign again and again.
    if quadrature != "qf":
        return bool(steps.real.sum() >= 0.7 * total)
    return bool(np.abs(steps.real).sum() >= 0.97 * total and steps.real.sum() >= -0.8 * total)
