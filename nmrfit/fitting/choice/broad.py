"""What is broad: a solvent, which goes first, and the broad lines and the baseline that the narrow lines leave."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.fitting.choice.search import search
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.objective import BROAD_WIDTHS
from nmrfit.fitting.uncertainty.covariance import Covariance
from nmrfit.fitting.uncertainty.measure import Measured, measure
from nmrfit.model.mapping import Mapper

_ROUNDS = 3
_SOLVENT_WIDTHS, _SOLVENT_ENERGY = 3.0, 300.0  # times a typical line's, and the strongest other one's
_FEET_ERRORS = 3.0  # the most that feet may add, in standard deviations


def without_solvent(fit: Fit, mapper: Mapper) -> tuple[Fit, list[Measured]]:
    """A wide line that dwarfs all others is too ragged for any few components. It is measured, and set aside."""
    energies, poles, widths = fit.energies(), fit.lines.poles[:, 0], fit.objective.widths(fit.lines.poles)[:, 0]
    if not len(poles):
        return fit, []
    wide, strongest = widths > _SOLVENT_WIDTHS * np.quantile(widths, 0.25), np.argmax(energies)
    near = np.abs(poles.imag - poles[strongest].imag) < 4 * widths[strongest]
    others = energies[~wide & ~near]
    if not wide[strongest] or not len(others) or energies[strongest] < _SOLVENT_ENERGY * others.max():
        return fit, []
    data = replace(fit.data, solvent=complex(np.average(poles[near], weights=energies[near])))
    own = data.of_solvent(fit.lines.poles)
    return replace(fit, data=data).with_lines(fit.lines.select(~own)), [measure(fit, own, False, True, mapper)]


def broad_lines(fit: Fit, narrow: Measured, widen_errors: bool, mapper: Mapper) -> Measured:
    """The broad components of what the narrow lines leave of the whole FID. The fit's own are the start."""
    data = replace(fit.data, signal=fit.data.signal - fit.data.signal_of(narrow.components, fit.shape))
    rest = replace(fit, data=data, lines=fit.lines.select(fit.objective.is_broad(fit.lines.poles)))
    rest = rest.under(narrowest=BROAD_WIDTHS * fit.objective.width, held=narrow.lines).faded(0)
    rest = search(rest, _ROUNDS, mapper)
    found = measure(rest, np.ones(len(rest.lines), dtype=bool), not fit.objective.ideal, widen_errors, mapper)
    shares = np.abs(found.lines.amplitudes).mean(axis=2) / (found.lines.sizes[:, None] + 1e-300)
    feet = rest.objective.feet(found.lines.poles)[:, None] * shares * widen_errors / _FEET_ERRORS
    own = Covariance(np.arange(len(feet)).repeat(2).reshape(-1, 2), feet**2)
    return replace(found, covariance=Covariance.joined([found.covariance, own]))
