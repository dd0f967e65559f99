"""A few known lines on one to three axes, and the check that a `Fid` holds just them."""

from dataclasses import replace

import numpy as np
import pytest
from spectrometer import Scale, Tube

from nmrfit import NmrfitError, load_config, read
from nmrfit.model.lines import Lines
from nmrfit.model.synthesis import synthesize

SCALES = (
    Scale(150, 3000.0, 500.1300231, 7.9, "1H"),
    Scale(12, 1500.0, 50.6777342, 119.0, "15N"),
    Scale(6, 2400.0, 125.7577890, 174.5, "13C"),
)
SHIFTS_PPM = np.array([[9.6, 126.1, 170.3], [8.4, 112.7, 177.0], [6.5, 121.9, 179.4]])
WIDTHS_HZ = np.array([[14.0, 25.0, 60.0], [9.0, 40.0, 45.0], [20.0, 30.0, 80.0]])
AMPLITUDES = np.array([9000.0, 4000.0, 6000.0]) * np.exp(0.9j)


def tube_with(axes, factors=None):
    """`factors` makes a series, with one spectrum for each."""
    amplitudes = AMPLITUDES if factors is None else np.outer(factors, AMPLITUDES)
    return Tube(SCALES[:axes], SHIFTS_PPM[:, :axes], WIDTHS_HZ[:, :axes], amplitudes)


def mirrored(tube, axis):
    shifts = tube.shifts_ppm.copy()
    shifts[:, axis] = 2 * tube.scales[axis].carrier_ppm - shifts[:, axis]
    return replace(tube, shifts_ppm=shifts, amplitudes=tube.amplitudes if axis else tube.amplitudes.conj())


def misfit(fid, tube):
    """The worst difference from the tube's lines, placed by the fid's own scales, over the largest point."""
    poles = [
        1j * axis.radians(tube.shifts_ppm[:, number]) - axis.damping(tube.widths_hz[:, number])
        for number, axis in enumerate(fid.axes)
    ]
    lines = Lines(np.transpose(poles), np.atleast_2d(tube.amplitudes).T[:, :, None])
    expected = synthesize(lines, fid.axes, schedule=fid.schedule)
    assert fid.data.shape == expected.shape
    settled = int(2 * fid.axes[0].delay_points)
    return np.abs(fid.data - expected)[..., settled:].max() / np.abs(expected).max()


def assert_holds(fid, tube, warning=None):
    """The fid holds these lines, and carries no warning but the one that has these words."""
    assert [axis.nucleus for axis in fid.axes] == [scale.nucleus for scale in tube.scales]
    assert misfit(fid, tube) < 1e-3
    assert [warning in each for each in fid.warnings if warning] == [True] * len(fid.warnings), fid.warnings
    assert bool(fid.warnings) == bool(warning)


def read_with(source, **settings):
    """Settings are keys under `input`, with __ for a dot."""
    return read(source, load_config(settings={f"input.{key.replace('__', '.')}": v for key, v in settings.items()}))


def assert_refused(source, cause, **settings):
    with pytest.raises(NmrfitError, match=cause) as caught:
        read_with(source, **settings)
    assert str(caught.value).startswith(f"{source}: ")
    assert "\n" not in str(caught.value)


def edit(path, change):
    path.write_bytes(change(path.read_bytes()))
