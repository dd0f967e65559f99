"""Exponential curves through the amplitudes of a series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Mask, Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.series import Curves

_GRID_POINTS, _ZOOMS = 161, 4
_MOST_FALL, _MOST_RISE = 12.0, 12.0  # in e-folds: over the first step, and over the whole series
_PLAIN, _RARE = 5.0, 1e-4  # in standard deviations, or as a chance: by how much a plateau must improve a decay
_LEAST_PLATEAU = 0.03  # of the first amplitude; a lower one moves the rate little


@dataclass(frozen=True, slots=True)
class Law:
    power: int  # of the values, in the exponent
    has_plateau: bool

    @property
    def unknowns(self) -> int:
        return 2 + self.has_plateau


# A free plateau and span let a recovery start from any degree of inversion or saturation.
LAWS = {"decay": Law(1, False), "recovery": Law(1, True), "diffusion": Law(2, False)}


def check_values(model: str, values: Real) -> None:
    law = LAWS[model]
    if (distinct := len(np.unique(values**law.power))) < law.unknowns:
        raise NmrfitError(f"a {model} curve needs {law.unknowns} different values, and there are {distinct}")


def fit_curves(model: str, values: Real, amplitudes: Real, errors: Real) -> tuple[Curves, Real]:
    """The weighted least-squares curve of each row of `amplitudes` (rows, spectra), and the error of its rate."""
    law = LAWS[model]
    origin, extent = float(np.min(values**law.power)), float(np.ptp(values**law.power))
    places = (values**law.power - origin) / extent
    fits = [_fit_one(law, places, *row) for row in zip(amplitudes, errors, strict=True)]
    plateaus, spans, rates, rate_errors = np.reshape(fits, (-1, 4)).T
    return Curves(model, law.power, origin, plateaus, spans, rates / extent), rate_errors / extent


def levels_off(values: Real, amplitudes: Real, errors: Real) -> Mask:
    """The rows that plainly fall towards a plateau, and not towards zero."""
    from scipy.special import fdtri

    if (spare := len(values) - 3) < 1 or len(np.unique(values)) < 3:
        return np.zeros(len(amplitudes), dtype=bool)
    decays, levelled = (fit_curves(model, values, amplitudes, errors)[0] for model in ("decay", "recovery"))
    plain, better = (np.sum(((amplitudes - one.at(values)) / errors) ** 2, axis=1) for one in (decays, levelled))
    high = levelled.plateaus * np.sign(levelled.spans) > _LEAST_PLATEAU * np.abs(levelled.plateaus + levelled.spans)
    # The errors of recorded lines hold their lineshape error, which all spectra share. An F test does without them.
    by_scatter = fdtri(1, spare, 1 - _RARE) * better / spare
    return high & (plain - better > np.minimum(_PLAIN**2 * np.maximum(better / spare, 1), by_scatter))


def _fit_one(law: Law, places: Real, amplitudes: Real, errors: Real) -> Real:
    """Plateau, span, rate and its error, over places from 0 to 1. A search of all rates needs no starting guess."""
    if not (np.isfinite(amplitudes).all() and np.isfinite(errors).all() and (errors > 0).all()):
        return np.full(4, np.nan)
    weights, targets = 1 / errors, amplitudes / errors
    slowest = 1e-3 if law.has_plateau else -_MOST_RISE
    ends = np.array([slowest, _MOST_FALL / places[places > 0].min()])
    for zoom in range(_ZOOMS):
        rates = np.sinh(np.linspace(np.arcsinh(ends[0]), np.arcsinh(ends[1]), _GRID_POINTS))
        decays = np.exp(-np.outer(rates, places))
        designs = np.stack([decays, np.ones_like(decays)][: law.unknowns - 1], axis=2) * weights[:, None]
        bases = np.linalg.qr(designs).Q
        misfits = np.sum((targets - np.einsum("rsk,rk->rs", bases, targets @ bases)) ** 2, axis=1)
        best = int(np.argmin(misfits))
        if zoom == 0 and best in (0, _GRID_POINTS - 1):
            return np.full(4, np.nan)
        ends = rates[np.clip([best - 1, best + 1], 0, _GRID_POINTS - 1)]
    span, plateau = [*np.linalg.lstsq(designs[best], targets)[0], 0.0][:2]
    slope = span * places * decays[best] * weights
    leverage = np.linalg.norm(slope - bases[best] @ (slope @ bases[best]))
    widening = np.sqrt(max(misfits[best] / max(len(places) - law.unknowns, 1), 1))
    return np.array([plateau, span, rates[best], widening / leverage if leverage else np.inf])
