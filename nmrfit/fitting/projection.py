"""Variable projection in a window: the best amplitudes for given poles, and how the cost changes with the poles.

A line and each of its derivatives is a product of an x factor and an indirect factor, so every inner product is a
product of two small ones. The poles' parameters are ordered (real or imaginary part, axis, line).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from nmrfit.fitting.components import Components
from nmrfit.fitting.window import Window, across
from nmrfit.model.arrays import Complex, Index, Real
from nmrfit.model.lines import Phasing
from nmrfit.model.synthesis import indirect_factors


class Atoms:
    """Unit lines at given poles and their derivatives, as the window sees them."""

    def __init__(self, window: Window, poles: Complex) -> None:
        self.window, self.poles = window, poles
        self.direct = window.weighted(window.transform.lines(poles[:, 0]))  # (2 · lines, cells)
        self._adjoint = self.direct.conj().T
        self.indirect = indirect_factors(poles, window.sampling.signs, window.sampling.times)

    def along_x(self, values: Complex) -> Complex:
        """Rows of cells against the x factors and then their derivatives: (…, samples, 2 · lines)."""
        return across(values, self._adjoint)

    def overlaps(self, values: Complex) -> Complex:
        """Inner products (…, spectra, mirrors, 1 + axes, lines) with the lines, then with their derivatives."""
        columns, (count, axes) = self.along_x(values), self.poles.shape
        if axes == 1:
            return columns.reshape(*columns.shape[:-2], 2, count)
        indirect = self.indirect.conj()
        moments = self.window.sampling.moments
        plain = moments @ (columns[..., :count] * indirect)
        by_x = moments[..., :1, :] @ (columns[..., count:] * indirect)
        return np.concatenate([plain[..., :1, :], by_x, plain[..., 1:, :]], axis=-2)

    def gram(self) -> Complex:
        """Inner products among all of those: (1 or spectra, mirrors, (1 + axes) · lines, the same)."""
        count, axes = self.poles.shape
        direct = (self.direct @ self._adjoint).T
        if axes == 1:
            return direct[None, None]
        indirect = self._indirect_gram()
        batch = indirect.shape[:2]
        direct = direct.reshape(2, count, 2, count)
        gram = np.empty((*batch, axes + 1, count, axes + 1, count), dtype=complex)
        factors = [(0, 0), (1, 0), *((0, axis) for axis in range(1, axes))]
        for row, (x_row, y_row) in enumerate(factors):
            for column, (x_column, y_column) in enumerate(factors):
                block = gram[:, :, row, :, column]
                np.multiply(direct[x_row, :, x_column], indirect[:, :, y_row, :, y_column], out=block)
        return gram.reshape(*batch, (axes + 1) * count, (axes + 1) * count)

    def _indirect_gram(self) -> Complex:
        """Opposite mirrors have conjugate factors, so half of them serve for all."""
        sampling, (count, axes) = self.window.sampling, self.poles.shape
        signs = sampling.signs[..., 1:]
        paired = signs.shape[1] > 1 and np.array_equal(signs, -signs[:, ::-1])
        factors = self.indirect[:, : signs.shape[1] // 2] if paired else self.indirect
        rows = (factors.swapaxes(-1, -2)[:, :, None] * sampling.moments[..., None, :]).reshape(
            *factors.shape[:2], axes * count, -1
        )
        gram = rows.conj() @ rows.swapaxes(-1, -2)
        gram = np.concatenate([gram, gram[:, ::-1].conj()], axis=1) if paired else gram
        return gram.reshape(*gram.shape[:2], axes, count, axes, count)


@dataclass(frozen=True, slots=True, eq=False)
class Unknowns:
    """The real numbers that make up one spectrum's amplitudes: one for a tied line, two a mirror for a free one."""

    owner: Index  # (unknowns,): the line
    unit: Complex  # (mirrors, unknowns): what one unit adds to that line's amplitudes
    firsts: Index  # (lines,): each line's first unknown

    @classmethod
    def of(cls, lines: Components, phasing: Phasing, signs: Real) -> Unknowns:
        mirrors = len(signs)
        counts = np.where(lines.tied, 1, 2 * mirrors)
        owner, firsts = np.arange(len(lines)).repeat(counts), counts.cumsum() - counts
        free = _free_units(mirrors)[:, np.arange(len(owner)) - firsts[owner]]
        return cls(owner, np.where(lines.tied[owner], phasing.turns(lines.poles.imag, signs)[owner].T, free), firsts)

    def gather(self, per_line: Complex) -> Real:
        """Re⟨unit, value⟩: from (…, mirrors, lines) to (…, unknowns)."""
        return (self.unit.conj() * per_line.take(self.owner, axis=-1)).real.sum(axis=-2)

    def amplitudes(self, values: Real) -> Complex:
        """From (spectra, unknowns) to (spectra, mirrors, lines)."""
        return np.add.reduceat(values[:, None] * self.unit, self.firsts, axis=-1)


@cache
def _free_units(mirrors: int) -> Complex:
    return np.hstack([np.eye(mirrors), 1j * np.eye(mirrors)])


class Solution:
    """The least-squares amplitudes at fixed poles. `penalty` (unknowns,) holds large, cancelling ones in check."""

    def __init__(self, window: Window, lines: Components, unknowns: Unknowns, ridge: float | Real) -> None:
        self.window, self.unknowns = window, unknowns
        self.converged = False  # set by the descent once the poles are at rest
        self.atoms = Atoms(window, lines.poles)
        self._gram, self._overlaps = self.atoms.gram(), self.atoms.overlaps(window.target)
        self._signs = window.sampling.signs.repeat(len(lines), axis=-1)  # (1 or spectra, mirrors, poles)
        owner, unit = unknowns.owner, unknowns.unit
        self._rows = self._gram[:, :, : len(lines)].take(owner, axis=2) * unit.conj()[:, :, None]
        normal = np.ascontiguousarray((self._rows.take(owner, axis=3) * unit[:, None]).real.sum(axis=1))
        diagonal = normal.reshape(len(normal), -1)[:, :: len(owner) + 1]
        self.penalty = ridge if isinstance(ridge, np.ndarray) else (ridge + 1e-13) * diagonal.mean(axis=0) + 1e-200
        diagonal += self.penalty
        scale = diagonal**-0.5
        scale = scale[:, :, None] * scale[:, None]
        self.inverse = np.linalg.inv(normal * scale) * scale
        right = unknowns.gather(self._overlaps[:, :, 0])[:, None]
        values = right @ self.inverse
        unmet = right - values @ normal
        correction = unmet @ self.inverse  # recovers the digits that close lines cost
        self.values = (values + correction)[:, 0]  # (spectra, unknowns)
        self.explained = float(np.vdot(values, right + unmet) + np.vdot(correction, unmet))
        self._amplitudes = unknowns.amplitudes(self.values)
        self._repeated = np.concatenate([self._amplitudes] * lines.poles.shape[1], axis=-1)
        self.lines = Components(lines.poles, self._amplitudes.transpose(2, 0, 1), lines.tied)

    @cached_property
    def residual(self) -> Complex:
        rows = self.atoms.indirect * self._amplitudes[:, :, None]
        return self.window.target - across(rows, self.atoms.direct[: len(self.lines)])

    @cached_property
    def gradient(self) -> Real:
        """Half the gain in `explained` for a unit change of each parameter of the poles."""
        count = len(self.lines)
        model = (self._gram[..., count:, :count] @ self._amplitudes[..., None])[..., 0]
        return self.pulls(self._overlaps[:, :, 1:].reshape(model.shape) - model)

    def pulls(self, overlaps: Complex) -> Real:
        """From overlaps (…, spectra, mirrors, axes · lines) with the derivatives to (…, parameters)."""
        terms = self._repeated.conj() * overlaps
        return np.concatenate([terms.real, terms.imag * self._signs], axis=-1).sum(axis=(-3, -2))

    @cached_property
    def _cross(self) -> Real:
        terms = self._rows[..., len(self.lines) :] * self._repeated[:, :, None]
        return np.concatenate([terms.real.sum(axis=1), -(terms.imag * self._signs[:, :, None]).sum(axis=1)], axis=-1)

    @cached_property
    def following(self) -> Real:
        """(spectra, unknowns, parameters): the amplitudes fall by this much as the poles rise."""
        return self.inverse @ self._cross

    @cached_property
    def curvature(self) -> Real:
        """The Gauss-Newton matrix of the poles, with the amplitudes following."""
        count, sizes, signs = len(self.lines), self._repeated, self._signs
        if len(self._gram) == 1:
            products = (sizes.transpose(1, 2, 0).conj() @ sizes.transpose(1, 0, 2))[None]
        else:
            products = sizes.conj()[..., None] * sizes[:, :, None]
        terms = products * self._gram[..., count:, count:]
        half = terms.shape[-1]
        own = np.empty((2 * half, 2 * half))
        own[:half, :half] = terms.real.sum(axis=(0, 1))
        own[half:, half:] = (terms.real * (signs[..., None] * signs[:, :, None])).sum(axis=(0, 1))
        own[:half, half:] = -(terms.imag * signs[:, :, None]).sum(axis=(0, 1))
        own[half:, :half] = own[:half, half:].T
        return own - self._cross.reshape(-1, 2 * half).T @ self.following.reshape(-1, 2 * half)
