import numpy as np
import pytest

from nmrfit.model.axis import Axis
from nmrfit.readers.assembly.quadrature import to_states
from nmrfit.readers.recording import Dimension


@pytest.mark.parametrize("delay", [0, -0.25])
@pytest.mark.parametrize(("share", "error"), [(0.8, 0.004), (0.9, 0.04)])
def test_the_accuracy_of_tppi_that_the_manual_states(delay, share, error):
    steps, radians = np.arange(64), np.linspace(-share, share, 401) * np.pi

    def lines(times):
        return np.exp(np.outer(times - delay, 1j * radians - 2 / 64))

    pairs = np.stack([lines(steps).real, lines(steps + 0.5).imag], axis=1) * (-1.0) ** steps[:, None, None] + 0j
    to_states(pairs, steps, Dimension(Axis(64, delay_points=delay), "tppi"))
    misses = np.linalg.norm(pairs[:, 0] + 1j * pairs[:, 1] - lines(steps), axis=0)
    assert (misses / np.linalg.norm(lines(steps), axis=0)).max() < error
