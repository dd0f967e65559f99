"""Sacchini, Steedly and Moses's 2-D TLS-Prony methods, as section 3.1 of Sahnoun, Djermoune and Brie gives them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nmrfit.estimators.hankel import Subspace, decompose, least_squares, poles_of, signal_vectors
from nmrfit.estimators.pairing import partners
from nmrfit.model.arrays import Complex, Index


def tls_prony(space: Subspace) -> Complex:
    """Poles (order, 2): the a-modes of the first axis, then the b-modes in the amplitudes hₖ(n) of each, eq. (2).

    The paper takes the number of distinct a-modes as known. Here each number is tried, and the best fit is kept.
    """
    signal = space.signal
    across = decompose(signal, (len(signal) // 2 + 1, 1))
    counts = range(1, min(space.order, len(across.basis) - 1) + 1)
    trials = [_with_b_modes(signal, _prony(across, count), space.order) for count in counts]
    return min(trials, key=lambda poles: _misfit(signal, poles))


def tls_prony2(space: Subspace) -> Complex:
    """Poles (order, 2) from one run along each axis, matched by distance. Each run gives the modes it found first."""
    first = tls_prony(space)
    second = tls_prony(replace(space, signal=space.signal.T))[:, ::-1]
    return np.column_stack([first[:, 0], second[partners(np.exp(first), np.exp(second)), 1]])


def _prony(space: Subspace, count: int) -> Complex:
    """Poles (count,) along the first axis, the second holding snapshots.

    The backward predictor is the shortest that solves the equations in total least squares. Of its roots, those of
    most energy are kept.
    """
    noise = space.basis[:, count:]
    roots = np.roots(noise.conj() @ noise[0])
    poles = -poles_of(np.pad(roots, (0, max(count - len(roots), 0))))
    amplitudes = least_squares(signal_vectors(poles[:, None], space.signal.shape[:1]), space.signal)
    return poles[np.argsort(-np.linalg.norm(amplitudes, axis=1))[:count]]


def _with_b_modes(signal: Complex, a_poles: Complex, order: int) -> Complex:
    unmixing = np.linalg.pinv(signal_vectors(a_poles[:, None], signal.shape[:1]))
    # Rows of unit length leave the same noise in every hₖ, so that their singular values compare.
    amplitudes = unmixing @ signal / np.linalg.norm(unmixing, axis=1, keepdims=True)
    spaces = [decompose(row[:, None], (len(row) // 2 + 1, 1)) for row in amplitudes]
    pairs = [
        (a_pole, b_pole)
        for a_pole, space, count in zip(a_poles, spaces, _shares(spaces, order), strict=True)
        for b_pole in _prony(space, count)
    ]
    return np.array(pairs)


def _shares(spaces: list[Subspace], order: int) -> Index:
    """Lₖ: one b-mode for each a-mode, and the rest to the largest further singular values."""
    further = np.array([space.singular_values[1 : len(space.basis) - 1] for space in spaces])
    owners = np.argsort(-further, axis=None)[: order - len(spaces)] // max(further.shape[1], 1)
    return 1 + np.bincount(owners, minlength=len(spaces))


def _misfit(signal: Complex, poles: Complex) -> float:
    vectors = signal_vectors(poles, signal.shape)
    return float(np.linalg.norm(signal.ravel() - vectors @ least_squares(vectors, signal.ravel())))
