"""Peak lists of projections, made up with no FID behind them."""

import numpy as np

from nmrfit.model.projections import Geometry
from nmrfit.projections.picks import Picks

SWEEPS_HZ = np.array([4000.0, 2000.0, 1800.0, 4000.0, 1800.0])


def random_peaks(rng, count, dimensions):
    return np.clip(rng.normal(0, 0.18, (count, dimensions)), -0.46, 0.46) * SWEEPS_HZ[:dimensions]


def random_geometry(rng, count, dimensions, orthogonal=True, narrowing=1.0):
    weights = rng.normal(size=(count, dimensions - 1))
    if orthogonal:
        weights[: dimensions - 1] = np.eye(dimensions - 1)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    return Geometry(weights, narrowing * np.linalg.norm(weights * SWEEPS_HZ[1:dimensions], axis=1))


def picks_of(rng, offsets_hz, geometry, missing=0.0, spurious=0):
    """Peaks within half a width of each other merge. Half of the spurious picks share x with a true one."""
    owners, places = [], []
    for at, sweep in enumerate(geometry.sweeps_hz):
        indirect = (offsets_hz[:, 1:] @ geometry.weights[at] + sweep / 2) % sweep - sweep / 2
        true = np.column_stack([offsets_hz[:, 0], indirect])[rng.random(len(offsets_hz)) >= missing]
        near = np.linalg.norm((true[:, None] - true) / [12, 18], axis=2) < 1
        merged = np.unique(near @ true / near.sum(axis=1, keepdims=True), axis=0)
        extra = rng.uniform(-0.5, 0.5, (spurious, 2)) * [SWEEPS_HZ[0], sweep]
        extra[::2, 0] = rng.choice(offsets_hz[:, 0], len(extra[::2]))
        places.append(np.vstack([merged, extra]))
        owners += [at] * len(places[-1])
    places = np.vstack(places)
    errors = rng.uniform(0.3, 1.2, (len(places), 1)) * np.ones(2)
    widths, resolution = (np.broadcast_to(pair, places.shape) for pair in ([20.0, 12.0], [5.0, 24.0]))
    ids = np.arange(1, len(places) + 1)
    return Picks(np.array(owners), ids, places + rng.normal(0, errors), errors, widths, resolution)


def found_and_false(found_hz, true_hz, within_hz=10):
    hits = np.abs(found_hz[:, None] - true_hz).max(axis=2) < within_hz
    found = int(hits.any(axis=0).sum())
    return found, len(found_hz) - found
