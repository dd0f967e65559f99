import numpy as np
import pytest
from nmrsim.qm import secondorder_dense

from nmrfit.spins.hamiltonian import Hamiltonian, Transitions
from nmrfit.spins.system import SystemFile, system_of

SYSTEMS = {
    "ABCD": ({"A": 10, "B": 22, "C": 41, "D": 90}, {"A B": -13, "A C": 4, "B C": 9, "C D": 7, "A D": 1}, {}),
    "A3B2C": ({"A": 10, "B": 35, "C": 50}, {"A B": 7.2, "B C": 5.5}, {"A": 3, "B": 2}),
    "AA'BB'": ({"A": 0, "A'": 0, "B": 15, "B'": 15}, {"A B": 8, "A B'": 1.5, "B B'": 7.4, "A A'": 0.4}, {}),
    "two networks": ({"A": 5, "B": 12, "C": 30, "D": 44}, {"A B": 6, "C D": -11}, {"C": 2}),
}


def solved(name):
    """The shifts are in Hz, and well above 0, since nmrsim drops the sign of a frequency."""
    shifts, couplings, counts = SYSTEMS[name]
    spins = [{"name": spin, "ppm": hz, "count": counts.get(spin, 1)} for spin, hz in shifts.items()]
    system = system_of(SystemFile(spins=spins, couplings=[[*pair.split(), hz] for pair, hz in couplings.items()]))
    return system, Hamiltonian(system), np.r_[system.shifts_ppm + 200, system.couplings_hz]


def signal_of(hz, intensities):
    return np.exp(2j * np.pi * np.outer(np.linspace(0, 1, 100), hz)) @ intensities


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_transitions_are_those_of_nmrsim(name):
    system, hamiltonian, parameters = solved(name)
    nuclei = np.repeat(np.arange(len(system.names)), system.counts)
    couplings = system.matrix_hz(parameters)[np.ix_(nuclei, nuclei)]
    theirs = np.array(secondorder_dense(parameters[system.shift_of][nuclei], couplings, cutoff=1e-8))
    ours = Transitions(hamiltonian, parameters)
    assert ours.intensities.sum() == pytest.approx(len(nuclei), rel=1e-4)
    assert signal_of(ours.hz, ours.intensities) == pytest.approx(signal_of(*theirs.T), abs=3e-4)


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_derivatives_are_those_of_finite_differences(name):
    _, hamiltonian, parameters = solved(name)
    lines, times = Transitions(hamiltonian, parameters), np.linspace(0, 1, 100)
    for step, of_hz, of_intensities in zip(1e-5 * np.eye(len(parameters)), *lines.derivatives, strict=True):
        above, below = (Transitions(hamiltonian, parameters + side * step) for side in (1, -1))
        numeric = (signal_of(above.hz, above.intensities) - signal_of(below.hz, below.intensities)) / 2e-5
        of_phases = 2j * np.pi * times * signal_of(lines.hz, of_hz * lines.intensities)
        assert signal_of(lines.hz, of_intensities) + of_phases == pytest.approx(numeric, abs=1e-4)
