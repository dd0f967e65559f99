"""How well the values of fitted patterns are known."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.multiplets.patterns.excerpt import Excerpt
from nmrfit.multiplets.patterns.fit import PatternFit
from nmrfit.multiplets.patterns.jacobian import Jacobian


def errors_of(excerpt: Excerpt, fit: PatternFit) -> list[Real]:
    """The standard deviations of each pattern's values: the noise's share, and that of the misfit beyond noise."""
    jacobian = fit.jacobian
    curvature = jacobian @ jacobian.T + np.diag(Jacobian(excerpt, fit.patterns).precision + 1e-9)
    inverse = np.linalg.inv(curvature + 1e-10 * np.diag(curvature.diagonal()))
    by_bin = inverse @ jacobian * excerpt.weights
    by_time = 2 * np.abs(np.fft.rfft(by_bin)[:, :-1]) * excerpt.window
    noisy = excerpt.noise**2 * (by_time**2).sum(axis=1)
    # The misfit is as smooth as a line, and each line's worth of it pushes the values on its own.
    beyond = max(1 - excerpt.misfit_of_noise / (fit.misfit + 1e-300), 0)
    rough = beyond * excerpt.bins_a_line * (by_bin**2 @ fit.residual**2)
    ends = np.cumsum([len(pattern.values) for pattern in fit.patterns])
    return np.split(np.sqrt(noisy + rough), ends[:-1])
