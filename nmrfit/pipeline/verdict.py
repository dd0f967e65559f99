"""Hands a finished fit to the tests of `nmrfit.verdict`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.fitting.model.fit import Fit
from nmrfit.model.arrays import Mask
from nmrfit.model.axis import wrapped
from nmrfit.model.result import Result
from nmrfit.pipeline.tabulate import is_wanted
from nmrfit.verdict.judging import judged


def with_verdict(result: Result, fit: Fit, listed: Mask, config: Config) -> Result:
    """Lines of the fit that are not `listed` count as missing, unless the user left out their range."""
    wanted, axes = partial(is_wanted, config=config), result.fid.axes
    shifts = np.column_stack([axis.shift_ppm(wrapped(own)) for axis, own in zip(axes, fit.poles.imag.T, strict=True)])
    if len(set_aside := fit.lines[~listed & wanted(shifts)]):
        fit = replace(fit, weighted_residual=fit.weighted_residual.copy())
        fit.model.subtract(set_aside.inverted(), fit.weighted_residual)
    signal = replace(fit, weighted_residual=fit.model.weights.applied(fit.signal)).residual
    return judged(result, signal, fit.residual, wanted)
