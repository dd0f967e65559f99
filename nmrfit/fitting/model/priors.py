"""What is expected of a line before its data are seen, and what it costs to have one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.components import FREQUENCY, GAUSSIAN, PHASE, WIDTH, Components
from nmrfit.model.arrays import Real
from nmrfit.model.axis import wrapped

FREE = 10.0  # a scatter that holds nothing
_NORMAL = 1e4  # degrees of freedom that make Student's t a Gaussian


@dataclass(frozen=True, slots=True, eq=False)
class PriorTerms:
    """The cost of the priors and penalties of some lines. Near them, it is a quadratic in their departures."""

    cost: float
    own_costs: Real  # (lines,): without the bonds
    shape_costs: Real  # (lines,): with the bonds, and without the penalty
    departures: Real  # (lines, parameters): from what is expected
    precisions: Real  # (lines, parameters)
    bond_matrix: Real  # (lines, lines): for each parameter, times its entry in `Priors.bonded`


@dataclass(frozen=True, eq=False)
class Priors:
    """Widths and phases follow Student's t, whose long tails let a clear line keep its own."""

    widths: Real  # (axes,): of a typical line, as `Components` has them
    width_scatter: float
    phase_scatter_rad: float
    lineshape_error: float
    shape_limited: float  # 0 where noise limits the strong lines, and 1 where lineshape error does
    penalty: float  # for a lone line in plain noise
    given_rad: Real  # (given lines, axes): where each is expected
    given_scatters_rad: Real

    def _by_parameter(self, frequency: float, width: Real | float, phase: float, gaussian: float) -> Real:
        values = np.empty(3 * len(self.widths) + 1)
        values[FREQUENCY], values[WIDTH], values[PHASE], values[GAUSSIAN] = frequency, width, phase, gaussian
        return values

    @cached_property
    def bonded(self) -> Real:
        """How much each parameter counts in the unlikeness of two lines."""
        return self._by_parameter(0, 1, 3 * (self.phase_scatter_rad < FREE), 0.3)

    @cached_property
    def _distributions(self) -> tuple[Real, Real, Real]:
        gaussian = tuning.GAUSSIAN_SCATTER * self.lineshape_error + 1e-6
        return (
            self._by_parameter(0, self.widths, 0, 0),
            self._by_parameter(np.inf, self.width_scatter, self.phase_scatter_rad, gaussian),
            self._by_parameter(_NORMAL, tuning.WIDTH_FREEDOM, tuning.PHASE_FREEDOM, _NORMAL),
        )

    def terms(self, lines: Components, bonds: Real) -> PriorTerms:
        centres, scatters, freedoms = self._distributions
        departures, spreads = lines.parameters - centres, np.tile(freedoms * scatters**2, (len(lines), 1))
        # A line a few times as wide as most may well be a multiplet, whose outline is Gaussian. Exchange is Lorentzian.
        ratios = -lines.anchors[:, 0].real / np.exp(self.widths[0])
        looser = 4 if len(self.widths) == 1 else 1 + 3 * self.shape_limited  # among noisy cross peaks it is two
        spreads[:, GAUSSIAN] *= np.interp(ratios, tuning.MULTIPLET_WIDTHS, [1, 1, looser, looser, 1]) ** 2
        blurred = np.interp(ratios, tuning.MULTIPLET_WIDTHS, [0, 1, 1, 1, 0]) * self.shape_limited
        departures[:, GAUSSIAN] -= tuning.MULTIPLET_GAUSSIAN * blurred
        departures[:, PHASE] = wrapped(2 * departures[:, PHASE]) / 2  # half a turn is a change of sign
        if len(self.given_rad) and (given := lines.identities >= 0).any():
            own = lines.identities[given]
            departures[given, FREQUENCY] -= self.given_rad[own]
            spreads[given, FREQUENCY] = _NORMAL * self.given_scatters_rad[own] ** 2
        weights, squares = lines.prior_weights[:, None] * (freedoms + 1) / 2, departures**2
        own_costs = np.vecdot(weights, np.log1p(squares / spreads)) + lines.penalties

        alone = squares @ self.bonded
        unlike = np.abs(alone[:, None] + alone - 2 * departures * self.bonded @ departures.T) / tuning.BOND_SCATTER**2
        bond_costs = tuning.BOND_SCATTER**2 * np.vecdot(bonds, np.log1p(unlike))
        cost = float(own_costs.sum() + bond_costs.sum() / 2)
        bonds = bonds / (1 + unlike)
        shape_costs, precisions = own_costs - lines.penalties + bond_costs, weights / (spreads + squares)
        return PriorTerms(cost, own_costs, shape_costs, departures, precisions, np.diag(bonds.sum(1)) - bonds)


def penalty_for(chances: float, amplitudes: int) -> float:
    """What noise seldom gains for a line of so many real amplitudes: the upper tail of a gamma distribution."""
    single, order = np.log(chances) + tuning.RARITY, amplitudes / 2
    spread = 0.9 - 0.3 / (1 + max(order - 4, 0) / 25)
    return float(single + (order - 1) * (1 + spread * np.sqrt(2 * single / max(order, 2))))
