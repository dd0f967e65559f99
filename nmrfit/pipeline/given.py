"""Lines that are known before the fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting.model.components import Components
from nmrfit.fitting.model.fit import Fit


@dataclass(frozen=True, slots=True)
class GivenLine:
    """It is a row of its own with this label, whatever the data show. Its position has a Gaussian prior."""

    label: str
    shifts_ppm: tuple[float, ...]  # x first; one outside the sweep is sought where it folds to
    scatters_ppm: tuple[float, ...]  # standard deviations


def with_given(fit: Fit, given: Sequence[GivenLine]) -> tuple[Fit, Components]:
    """The fit under the priors of these lines, and the lines to start from."""
    axes = fit.sampling.axes
    shifts = np.reshape([line.shifts_ppm for line in given], (-1, len(axes)))
    scatters = np.reshape([line.scatters_ppm for line in given], (-1, len(axes)))
    radians = np.column_stack([axis.radians(own) for axis, own in zip(axes, shifts.T, strict=True)])
    scatters = scatters * [abs(float(axis.radians(axis.carrier_ppm + 1))) for axis in axes]
    lines = replace(fit.lines_at(1j * radians - fit.model.dampings, "given"), identities=np.arange(len(given)))
    return fit.with_priors(given_rad=radians, given_scatters_rad=scatters), lines
