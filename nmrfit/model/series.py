"""What a series adds to a fit: each line's curve, and each spectrum's drift."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.table import PeakTable


@dataclass(frozen=True, slots=True, eq=False)
class Curves:
    """Each row's amplitude is plateau + span · exp(−rate · (value^power − origin)); NaN where no rate fits."""

    model: str  # "decay", "recovery" or "diffusion"
    power: int
    origin: float
    plateaus: Real  # (rows,)
    spans: Real
    rates: Real

    def at(self, values: Real) -> Real:
        """The amplitudes (rows, values)."""
        decays = np.exp(-np.outer(self.rates, values**self.power - self.origin))
        return self.plateaus[:, None] + self.spans[:, None] * decays


@dataclass(frozen=True, slots=True, eq=False)
class Drift:
    """What was taken out of each spectrum to match the strongest; zero where none was significant."""

    shifts_hz: Real  # (spectra, axes), positive towards higher ppm
    phases_deg: Real  # (spectra,)

    @property
    def summary(self) -> str:
        return f"drift of up to {np.abs(self.shifts_hz).max():.2g} Hz and {np.abs(self.phases_deg).max():.1f}° removed"


def by_spectrum(table: PeakTable, name: str, spectra: int) -> tuple[Real, Real]:
    """The columns name_1, name_2, … as (rows, spectra), and their errors."""
    values, errors = ([table[f"{name}_{number + 1}{tail}"] for number in range(spectra)] for tail in ("", "_err"))
    return np.column_stack(values), np.column_stack(errors)


def rate_unit(unit: str, power: int) -> str:
    """Of a rate against values in this unit, which is empty where they have none."""
    unit = unit or "value"
    return "1/" + (unit if unit.isalnum() else f"({unit})") + "^2" * (power == 2)
