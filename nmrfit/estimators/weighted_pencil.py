"""Razavilar, Li and Liu, "Parametric estimation of NMR spectroscopy using matrix pencil"."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nmrfit.estimators.hankel import Subspace, hankel, poles_of
from nmrfit.model.arrays import Complex

_MOST_ROUNDS = 200
_SETTLED = 1e-4  # a round's change, as a share of the first round's


def weighted_pencil(space: Subspace) -> Complex:
    """Poles (order, 1) from a weighted mean of the square pencils of the denoised signal: eq. (11) and (16)."""
    signal, order = denoise(space), space.order
    squares = sliding_window_view(sliding_window_view(signal, order), order, axis=0)  # Aₙ, eq. (3)
    log_sizes = 2 / order * np.linalg.slogdet(squares[:-1]).logabsdet  # logs: determinants overflow
    shifts = np.flatnonzero(np.isfinite(log_sizes))
    if not len(shifts):
        return np.zeros((0, 1), dtype=complex)
    middle = (len(signal) + 1) // 2
    weights = np.exp(log_sizes[shifts] - log_sizes[shifts].max()) * (middle + 1 - np.abs(middle - shifts))
    # Aₙ⁻¹ Aₙ₊₁ is a companion matrix, as Aₙ₊₁ repeats all columns of Aₙ but one. Only its last column is unknown.
    columns = [np.linalg.solve(squares[n], squares[n + 1, :, -1]) for n in shifts]
    mean = np.eye(order, k=-1, dtype=complex)
    mean[:, -1] = np.average(columns, axis=0, weights=weights)
    return poles_of(np.linalg.eigvals(mean))[:, None]


def denoise(space: Subspace) -> Complex:
    """The low-rank Hankel approximation of section IV: cut the rank and average the antidiagonals, by turns."""
    signal, basis = space.signal, space.basis
    points = len(signal)
    counts = np.convolve(np.ones(len(basis)), np.ones(space.placements))
    changes = []
    for _ in range(_MOST_ROUNDS):
        matrix = hankel(signal, space.window)
        # The matrix changes little in a round, so one power step keeps the basis current.
        basis = np.linalg.qr(matrix @ (basis.conj().T @ matrix).conj().T).Q
        sums = np.fft.ifft((np.fft.fft(basis.T, points) * np.fft.fft(basis.conj().T @ matrix, points)).sum(axis=0))
        changes.append(np.linalg.norm(sums / counts - signal))
        signal = sums / counts
        if changes[-1] <= max(_SETTLED * changes[0], 1e-13 * np.linalg.norm(signal)):
            break
    return signal
