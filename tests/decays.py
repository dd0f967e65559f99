"""Sums of decays with known poles, for the tests of the estimators. Poles are (lines, axes), x first."""

import numpy as np

from nmrfit.config.schema.estimation import EstimatorSettings, SubbandSettings
from nmrfit.pipeline.estimate import estimate_poles


def decays(poles, points, amplitudes=1.0):
    times = np.stack(np.indices(points[::-1])[::-1], axis=-1)
    return np.exp(times @ np.transpose(poles)) @ np.broadcast_to(amplitudes, len(poles))


def with_noise(signal, deviation, seed=0):
    """`deviation` is that of a complex point."""
    real, imaginary = np.random.default_rng(seed).normal(0, deviation / np.sqrt(2), (2, *signal.shape))
    return signal + real + 1j * imaginary


def estimate(signal, noise=0.0, subbands="none", dynamic_range=np.inf, **estimator):
    settings = SubbandSettings(method=subbands), EstimatorSettings(**estimator)
    return estimate_poles(signal, noise, *settings, dynamic_range=dynamic_range)


def worst_miss(found, true):
    """How far the worst-served true pole lies from its nearest estimate."""
    return np.abs(np.exp(found)[:, None] - np.exp(true)).max(axis=2).min(axis=0).max()
