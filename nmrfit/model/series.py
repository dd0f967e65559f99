"""What a series adds to a fit: each line's curve, each spectrum's drift, and a titration's binding."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.table import PeakTable

_SHIFT_WEIGHTS = {"15N": 0.14, "13C": 0.3}  # against 1H, by the ranges of their shifts in proteins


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


@dataclass(frozen=True, slots=True, eq=False)
class Binding:
    """One site in fast exchange: a row lies at free + change · bound share. Concentrations are in the values' unit."""

    hosts: Real  # (spectra,)
    kd: float  # common to all peaks that move; NaN where they give none
    kd_err: float
    moving_peaks: int
    kds: Real  # (rows,): of each curve; its own where the row tells one, and else the common one
    free_ppm: Real  # (rows, axes)
    changes_ppm: Real
    drifts_ppm: Real  # (spectra, axes): what all peaks share, and was taken off their shifts for this fit

    def summary(self, unit: str) -> str:
        return f"Kd = {self.kd:.3g} ± {self.kd_err:.2g} {unit}".strip() + f", from {self.moving_peaks} peaks that move"


def bound_share(hosts: Real, guests: Real, kd: Real | float) -> Real:
    """Of the host, at these total concentrations. This form of the quadratic's root loses no digits."""
    total = hosts + guests + kd
    return 2 * guests / (total + np.sqrt(total**2 - 4 * hosts * guests))


def shift_weights(axes: Sequence[Axis]) -> Real:
    """Of each axis in a combined shift perturbation."""
    return np.array([_SHIFT_WEIGHTS.get(axis.nucleus, 1.0) if len(axes) > 1 else 1.0 for axis in axes])


def combined_shift_ppm(changes_ppm: Real, errors_ppm: Real, axes: Sequence[Axis]) -> tuple[Real, Real]:
    """The weighted length of changes (…, axes), and its error."""
    changes, errors = changes_ppm * shift_weights(axes), errors_ppm * shift_weights(axes)
    lengths = np.linalg.norm(changes, axis=-1)
    shares = (changes**2 + 1e-100) / np.sum(changes**2 + 1e-100, axis=-1, keepdims=True)
    return lengths, np.sqrt(np.sum(shares * errors**2, axis=-1))


def shifts_by_spectrum(table: PeakTable, axes: int, spectra: int) -> tuple[Real, Real]:
    """Of peaks that were followed, (rows, spectra, axes), and their errors."""
    shifts, errors = np.stack([by_spectrum(table, f"{name}_ppm", spectra) for name in AXIS_NAMES[:axes]], axis=3)
    return shifts, errors


def by_spectrum(table: PeakTable, name: str, spectra: int) -> tuple[Real, Real]:
    """The columns name_1, name_2, … as (rows, spectra), and their errors."""
    values, errors = ([table[f"{name}_{number + 1}{tail}"] for number in range(spectra)] for tail in ("", "_err"))
    return np.column_stack(values), np.column_stack(errors)


def rate_unit(unit: str, power: int) -> str:
    """Of a rate against values in this unit, which is empty where they have none."""
    unit = unit or "value"
    return "1/" + (unit if unit.isalnum() else f"({unit})") + "^2" * (power == 2)
