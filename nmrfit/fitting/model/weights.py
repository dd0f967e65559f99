"""How much each point of x counts in the misfit."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nmrfit.fitting.model.nodes import interpolation, plain_metric
from nmrfit.model.arrays import Complex, Real

# Left in, a digital filter's ringing lifts the whole baseline; skipping it would cost the start of every broad line.
_RINGING_POLE, _RINGING_TERMS = complex(-1 / 6, np.pi), 6


@dataclass(frozen=True, eq=False)
class Weights:
    """The misfit of a row r is rᴴ W r. W is one over the variance at each time, and is blind to the nuisance."""

    inverse_variances: Real  # (points,)
    nuisance: Complex  # (early points, terms): signals that each row may hold in any amount, such as water
    _metrics: dict[int, Real] = field(default_factory=dict, init=False)

    @cached_property
    def blind(self) -> Complex:
        """Q, such that W = diag(inverse_variances) − Q Qᴴ."""
        roots = np.sqrt(self.inverse_variances[: len(self.nuisance), None])
        return np.linalg.qr(roots * self.nuisance).Q * roots

    def applied(self, rows: Complex) -> Complex:
        """W times each row."""
        weighted = rows * self.inverse_variances.astype(rows.real.dtype)
        if self.blind.size:
            blind = self.blind.astype(rows.dtype)
            weighted[..., : len(blind)] -= rows[..., : len(blind)] @ blind.conj() @ blind.T
        return weighted

    def between_nodes(self, block: int) -> Real:
        """diag(inverse_variances) for signals that are given at the nodes of each block: (blocks, nodes, nodes)."""
        if block not in self._metrics:
            spread, level = interpolation(block)[1], self.inverse_variances.max()
            lack = level - np.pad(self.inverse_variances, (0, -len(self.inverse_variances) % block)).reshape(-1, block)
            metric = np.tile(level * plain_metric(block), (len(lack), 1, 1))
            for number in np.flatnonzero(lack.max(axis=1) > 1e-9 * level):  # most blocks have all of their weight
                low = np.flatnonzero(lack[number] > 1e-9 * level)
                metric[number] -= (spread[low].T * lack[number, low]) @ spread[low]
            self._metrics[block] = metric
        return self._metrics[block]


def nuisance_of(points: int, rings: bool, solvent: Complex | None = None) -> Complex:
    """Columns for a digital filter's ringing, as Laguerre functions at the edge; and the `solvent`'s columns."""
    point = np.arange(min(points, int((2 * _RINGING_TERMS + 12) / -_RINGING_POLE.real)) * rings)
    ringing = np.polynomial.laguerre.lagvander(-2 * _RINGING_POLE.real * point, min(_RINGING_TERMS - 1, points // 8))
    ringing = (ringing * np.exp(_RINGING_POLE * point)[:, None])[:, : _RINGING_TERMS * rings]
    return ringing if solvent is None else np.hstack([np.pad(ringing, [(0, points - len(point)), (0, 0)]), solvent])
