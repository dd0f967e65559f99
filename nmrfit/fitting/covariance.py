"""How well a window's data fix its lines, for noise of unit variance in each real number."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.descent import as_parameters
from nmrfit.fitting.projection import Solution
from nmrfit.model.arrays import Complex, Mask, Real


class Covariance:
    """It outlives its window, and so keeps none of the window's data."""

    def __init__(self, fit: Solution) -> None:
        self._place, self._unknowns, self._values = fit.lines.poles, fit.unknowns, fit.values
        self._inverse, self._following = fit.inverse, fit.following
        # A pole that the data leave open is still known to lie within a few widths.
        widths = np.tile(fit.window.sampling.widths(fit.lines.poles).T.ravel(), 2)
        diagonal = np.abs(fit.curvature.diagonal())
        prior = fit.window.variance / (10 * widths) ** 2 + 1e-10 * diagonal
        scale = np.outer((diagonal + prior) ** -0.5, (diagonal + prior) ** -0.5)
        self.poles: Real = np.linalg.inv((fit.curvature + np.diag(prior)) * scale) * scale

    def of_sums(self, belongs: Mask, directions: Complex) -> tuple[Real, Real]:
        """Variances for sums of lines: of their mean pole (sums, 2, axes) and of their amplitude (sums, spectra).

        `belongs` is (sums, lines). A sum's amplitude is measured along its `directions` (sums, mirrors).
        """
        count, axes = self._place.shape
        along = self._unknowns.gather(directions[:, :, None] * belongs[:, None]) / directions.shape[1]
        through = along @ self._following  # (spectra, sums, parameters)
        of_amplitudes = np.sum(along @ self._inverse * along, axis=2) + np.sum(through @ self.poles * through, axis=2)

        # The mean pole moves with the poles, and also as amplitude passes from one line to another.
        totals = along @ self._values.T
        pattern = totals / np.maximum(np.sum(totals**2, axis=1, keepdims=True), 1e-300)
        by_unknown = pattern[:, :, None] * along[:, None]
        shares = np.add.reduceat(np.sum(by_unknown * self._values, axis=1), self._unknowns.firsts, axis=1)
        of_poles = np.empty((len(belongs), 2 * axes))
        for kind, values in enumerate(as_parameters(self._place).reshape(2 * axes, count)):
            levers = (values - (shares @ values)[:, None])[:, self._unknowns.owner]
            direct, through = self._parts(by_unknown * levers[:, None])
            through[:, kind * count : (kind + 1) * count] -= shares
            of_poles[:, kind] = direct + np.sum(through @ self.poles * through, axis=1)
        return np.abs(of_poles).reshape(-1, 2, axes), np.abs(of_amplitudes.T)

    def removal_costs(self) -> Real:
        """How much worse the fit gets without each line, once the other lines have adapted to first order."""
        count = len(self._place)
        own = self._unknowns.owner == np.arange(count)[:, None]
        direct, through = self._parts(own[:, None] * self._values)
        spread = through @ self.poles
        # The line's own pole goes with it, so its freedom is taken out.
        places = np.arange(len(self.poles)).reshape(-1, count).T
        mine = np.take_along_axis(spread, places, axis=1)
        block = self.poles[places[:, :, None], places[:, None]]
        conditional = np.sum(mine * np.linalg.solve(block, mine[..., None])[..., 0], axis=1)
        variance = direct + np.maximum(np.sum(spread * through, axis=1) - conditional, 0)
        size = own @ np.sum(self._values**2, axis=0)
        return size * (size / np.maximum(variance, 1e-300))

    def _parts(self, of_unknowns: Real) -> tuple[Real, Real]:
        """The variance at fixed poles, and the dependence on the poles."""
        by_spectrum = of_unknowns.transpose(1, 0, 2)
        direct = np.sum(by_spectrum @ self._inverse * by_spectrum, axis=(0, 2))
        return direct, (by_spectrum @ self._following).sum(axis=0)
