"""The damped MUSIC pseudo-spectrum: its values, and the way up to its peaks.

Equation numbers are those of Li, Razavilar and Liu, "A high-resolution technique for multidimensional NMR
spectroscopy". The work is done on the distance 1 / P, the share of a signal vector that lies in the noise subspace.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nmrfit.estimators.hankel import Shape, Subspace, signal_vectors
from nmrfit.model.arrays import Complex, Real

_LEAST_DISTANCE = 1e-15
_DAMPING_LIMITS = (-0.5, 2.0)
_MOST_ROUNDS, _PATIENCE = 200, 20
_LOW = 0.2  # a distance, as a share of that of a random vector
_LONGEST_STRIDE = 8  # in Gauss-Newton steps


@dataclass(frozen=True, slots=True, eq=False)
class Spectrum:
    """P(s) of eq. (19), (23) and (31), from which the peaks that are already known may be projected out."""

    window: Shape
    basis: Complex  # of the signal subspace, orthogonal to `known`
    known: Complex  # orthonormal columns

    @classmethod
    def of(cls, space: Subspace) -> Spectrum:
        return cls(space.window, space.basis, space.basis[:, :0])

    @property
    def chance(self) -> float:
        """The mean distance of a random vector."""
        return 1 - self.basis.shape[1] / (len(self.basis) - self.known.shape[1])

    def without(self, poles: Complex) -> Spectrum:
        """The spectrum in which these peaks no longer hide their neighbours."""
        known = np.linalg.qr(signal_vectors(poles, self.window)).Q
        rest = np.linalg.qr(self.basis.conj().T @ known, mode="complete").Q[:, len(poles) :]
        return Spectrum(self.window, self.basis @ rest, known)

    def on_grid(self, poles: Sequence[Complex]) -> Real:
        """P at every combination of the poles given for each axis."""
        overlaps = np.hstack([self.basis, self.known]).conj().T.reshape(-1, *self.window)
        for along, length in zip(poles, self.window, strict=True):
            overlaps = np.tensordot(overlaps, signal_vectors(along[:, None], (length,)), axes=(1, 0))
        shares, order = overlaps.real**2 + overlaps.imag**2, self.basis.shape[1]
        remainder = np.maximum(1 - shares[order:].sum(axis=0), 1e-9)
        return 1 / np.maximum(1 - shares[:order].sum(axis=0) / remainder, _LEAST_DISTANCE)

    def climb(self, starts: Complex, precision: float) -> tuple[Complex, Real]:
        """The peak above each start (lines, axes), and its distance.

        Steps 2 to 4 of Table II: move the dampings with the frequencies held, then the reverse, until both stand
        still. A Gauss-Newton step takes the place of the paper's lattice.
        """
        poles = starts.copy()
        distances, steps = self._distances_and_steps(poles)
        strides, moving = np.ones((2, len(poles))), np.arange(len(poles))
        for number in range(_MOST_ROUNDS):
            for direction, stride in zip((1, 1j), strides, strict=True):
                trial = poles[moving] + direction * (steps[moving] / direction).real * stride[moving, None]
                trial.real = -np.clip(-trial.real, *_DAMPING_LIMITS)
                new_distances, new_steps = self._distances_and_steps(trial)
                better = new_distances <= distances[moving] * (1 + 1e-12)
                # On the flat top of two merging peaks the steps fall short; the next step tells by how much.
                old, new = (steps[moving] / direction).real, (new_steps / direction).real
                gone = np.clip(1 - (old * new).sum(axis=1) / np.maximum((old**2).sum(axis=1), 1e-300), 0.5, 2)
                stride[moving] = np.minimum(stride[moving] * np.where(better, 1 / gone, 0.3), _LONGEST_STRIDE)
                risen = moving[better]
                poles[risen], distances[risen], steps[risen] = trial[better], new_distances[better], new_steps[better]
            # Noise blurs a peak by about the root of its distance, so a low peak needs few digits.
            enough = np.maximum(precision * np.sqrt(distances[moving]) / max(self.window), 1e-13)
            moving = moving[np.abs(steps[moving]).max(axis=1) * strides[:, moving].max(axis=0) > enough]
            if number >= _PATIENCE:  # what is still this low is crossing a plain, not climbing a peak
                moving = moving[distances[moving] < _LOW * self.chance]
            if not len(moving):
                break
        return poles, distances

    def _distances_and_steps(self, poles: Complex) -> tuple[Real, Complex]:
        """1 / P, and a step whose real part serves at fixed frequencies and whose imaginary part at fixed dampings."""
        axes = len(self.window)
        times = np.vstack([np.ones(len(self.basis)), np.indices(self.window).reshape(axes, -1)])
        vectors = _outside(self.known, signal_vectors(poles, self.window).T[:, None] * times)
        vectors /= np.maximum(np.linalg.norm(vectors[:, :1], axis=2, keepdims=True), 1e-150)
        unit, slopes = vectors[:, :1], vectors[:, 1:]
        slopes -= (slopes * unit.conj()).sum(axis=2, keepdims=True) * unit
        noise = _outside(self.basis, vectors)
        products = noise.conj() @ noise.swapaxes(1, 2)
        steps = -np.linalg.solve(products[:, 1:, 1:].real + 1e-12 * np.eye(axes), products[:, 1:, :1])[..., 0]
        # A step stays within the main lobe of the window.
        return products[:, 0, 0].real, steps / np.maximum(np.abs(steps * self.window).max(axis=1, keepdims=True), 1)


def _outside(basis: Complex, vectors: Complex) -> Complex:
    """Vectors (…, points) less their part in the span of a basis."""
    rows = vectors.reshape(-1, len(basis))
    return (rows - (rows @ basis.conj()) @ basis.T).reshape(vectors.shape)
