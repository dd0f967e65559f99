"""What a spin system is to match in a band: its signal under a window, less the plain lines of other compounds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.spins.bands import Band

_WINDOW_END = 1.2  # in seconds times the broadening in Hz: where its Gaussian has fallen below 1%
_BASELINE_WIDTHS = 12.0  # the last fit is blind to what is so much broader than a typical line
# How far a plain line may differ from its row of the peak table: in amplitude and phase, in frequency and width, and
# in ever finer details of its shape.
_ROW_SCATTERS = 0.3 * 0.5 ** np.arange(7)
_NEGLIGIBLE, _MOST_TERMS = 0.02, 150  # of such changes; the former in usual misfits
_USUAL_MISFIT = 0.01  # of the system's signal, in each degree of freedom


@dataclass(frozen=True, eq=False)
class Target:
    band: Band
    other_rows: Index  # those of the band that are held as plain lines
    window: Real  # over the first points
    signal: Complex  # at those points, less the plain lines
    loose: Complex  # (points, terms): the misfit is that of r − L Lᴴ r, which discounts the errors of the plain lines

    @classmethod
    def broadened(cls, band: Band, other_rows: Index, broadening_hz: float) -> Target:
        """Under a Gaussian of this width."""
        seconds = band.seconds[: max(int(np.searchsorted(band.seconds, _WINDOW_END / broadening_hz)), 4)]
        return cls._under(band, other_rows, np.exp(-((np.pi * broadening_hz * seconds) ** 2) / (4 * np.log(2))))

    @classmethod
    def whole(cls, band: Band, other_rows: Index, damping: float) -> Target:
        """With all of its resolution, for lines of this damping."""
        return cls._under(band, other_rows, -np.expm1(-((_BASELINE_WIDTHS * damping * band.seconds) ** 2)))

    @classmethod
    def _under(cls, band: Band, other_rows: Index, window: Real) -> Target:
        rows, seconds = band.rows[: len(window), other_rows], band.seconds[: len(window), None]
        signal = band.signal[: len(window)] - rows.sum(axis=1)
        rows = rows * window[:, None]
        power = np.abs(rows) ** 2
        ages = seconds * power.sum(axis=0) / (np.sum(seconds * power, axis=0) + 1e-300)
        changes = rows[..., None] * np.polynomial.laguerre.lagvander(ages, len(_ROW_SCATTERS) - 1) * _ROW_SCATTERS
        usual = 2 * band.noise + _USUAL_MISFIT**2 * np.sum(np.abs(signal * window) ** 2) + 1e-300
        changes = changes.reshape(len(window), -1) / np.sqrt(usual)
        energies = np.sum(np.abs(changes) ** 2, axis=0)
        changes = changes[:, np.argsort(-energies)[: min(np.sum(energies > _NEGLIGIBLE), _MOST_TERMS)]]
        variances, mixtures = np.linalg.eigh(changes.conj().T @ changes)
        variances, mixtures = variances[variances > _NEGLIGIBLE], mixtures[:, variances > _NEGLIGIBLE]
        discounts = 1 - (1 + variances) ** -0.5
        return cls(band, other_rows, window, signal, changes @ mixtures * np.sqrt(discounts / variances))

    @property
    def seconds(self) -> Real:
        return self.band.seconds[: len(self.window)]

    def weighted(self, signals: Complex) -> Complex:
        """Signals (…, points) as they count in the misfit."""
        signals = signals * self.window
        return signals - signals @ self.loose.conj() @ self.loose.T if self.loose.size else signals

    def unexplained_rows(self, signal: Complex) -> Index:
        """Those rows of the band of which this signal of a system leaves more than half."""
        rows = self.band.rows[: len(signal)] * self.window[:, None]
        left = (self.band.signal[: len(signal)] - signal) * self.window
        energies, chosen = self.row_energies(), np.zeros(rows.shape[1], dtype=bool)
        while True:  # the largest first, or its neighbours would pass for unexplained too
            shares = np.minimum((left @ rows.conj()).real / energies, 1)
            gains = np.where(chosen, 0, (2 * shares - 1) * energies)
            if gains.max(initial=0) <= 0:
                return np.flatnonzero(chosen)
            chosen[best := np.argmax(gains)] = True
            left = left - shares[best] * rows[:, best]

    def row_energies(self) -> Real:
        return self.window**2 @ np.abs(self.band.rows[: len(self.window)]) ** 2 + 1e-300
