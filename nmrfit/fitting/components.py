"""Lines while they are being fitted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Complex, Index, Mask, Real
from nmrfit.model.lines import Lines


@dataclass(frozen=True, slots=True, eq=False)
class Components(Lines):
    tied: Mask  # (lines,): a tied line has the common phase, and so one real amplitude a spectrum

    @classmethod
    def at(cls, poles: Complex, spectra: int, mirrors: int, tied: Mask | bool = False) -> Components:
        """Lines whose amplitudes are still to be found."""
        amplitudes = np.zeros((len(poles), spectra, mirrors), dtype=complex)
        return cls(poles, amplitudes, np.full(len(poles), tied))

    @classmethod
    def joined(cls, parts: Sequence[Components]) -> Components:
        return cls(
            np.concatenate([part.poles for part in parts]),
            np.concatenate([part.amplitudes for part in parts]),
            np.concatenate([part.tied for part in parts]),
        )

    def select(self, chosen: Index | Mask) -> Components:
        return Components(self.poles[chosen], self.amplitudes[chosen], self.tied[chosen])

    @property
    def sizes(self) -> Real:
        """Each component's amplitude over all spectra, whatever its phase."""
        return np.linalg.norm(self.amplitudes, axis=1).mean(axis=1)
