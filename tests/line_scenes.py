"""Small FIDs with known lines, made by plain sums so that they share nothing with the fit."""

import numpy as np

import nmrfit
from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid

PROTON = Axis(4096, 2000.0, 500.0, 0.0, "1H")
# offset in Hz, width in Hz, amplitude
LINES = [
    (-700, 2, 1.0),
    (-450, 1.5, 2.0),
    (-443, 1.5, 2.0),
    (-160, 2.5, 3.0),
    (210, 2, 1.5),
    (430, 1.8, 1.0),
    (650, 2, 2.5),
]


def times_s(axis):
    return (np.arange(axis.points) - axis.delay_points) / axis.sweep_hz


def decay(axis, offset_hz, width_hz):
    return np.exp((2j * np.pi * offset_hz - np.pi * width_hz) * times_s(axis))


def signal_of(lines=LINES, axis=PROTON, phase=0.7):
    return np.exp(1j * phase) * sum(size * decay(axis, offset, width) for offset, width, size in lines)


def noise(shape, sigma, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, (*shape, 2)) @ [1, 1j]


def fid_of(signal, sigma=0.01, axes=(PROTON,), seed=0, schedule=None):
    return Fid((signal + noise(signal.shape, sigma, seed))[None], axes, schedule)


def plane_of(peaks, axes, phase=0.7):
    """States rows, from (x Hz, x width, y Hz, y width, amplitude)."""
    rows = 0
    for x_hz, x_width, y_hz, y_width, size in peaks:
        turn = decay(axes[1], y_hz, y_width)
        rows = rows + size * np.outer(np.column_stack([turn.real, turn.imag]).ravel(), decay(axes[0], x_hz, x_width))
    return rows * np.exp(1j * phase)


def fitted(fid, **settings):
    keys = {name.replace("__", "."): value for name, value in settings.items()}
    return nmrfit.fit(fid, nmrfit.load_config("default", keys))


def rising(result, column):
    return result.peaks[column][::-1]
