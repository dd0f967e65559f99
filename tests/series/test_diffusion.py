import numpy as np
import pytest
from known_signals import SCALES, tube_with
from spectrometer import save_bruker, save_varian

from nmrfit import read
from nmrfit.series.diffusion import coefficient_per_rate, timing_doubts

DECAY, GAMMA = tube_with(1, [1, 0.7, 0.4]), 2.67522e8


def b_value(gauss_a_cm, lobes):
    """The integral of q² over time, for rectangular lobes given as their start, their length and their sign."""
    seconds, step = np.linspace(0, 0.03, 300001, retstep=True)
    areas = sum(sign * np.clip(seconds - start, 0, length) for start, length, sign in lobes)
    return np.sum((GAMMA * gauss_a_cm / 100 * areas) ** 2) * step


def echo(start, end, bipolar):
    """With lobes of 1 ms, and 0.5 ms within a pair."""
    return [(at + late, 1e-3, sign) for at, sign in ((start, 1), (end, -1)) for late in (0, 1.5e-3)[: 1 + bipolar]]


@pytest.mark.parametrize(
    ("program", "lobes", "tolerance", "doubted"),
    [
        ("stegp1s", echo(0, 0.02, False), 1e-3, False),
        ("ledbpgp2s", echo(0, 0.02, True), 1e-3, False),
        ("dstebpgp3s", echo(0, 0.01, True) + echo(0.015, 0.025, True), 1e-3, False),
        ("doneshot_2d", echo(0, 0.02, True), 0.02, True),
        ("diffDste", echo(0, 0.02, False), 1e-3, True),
    ],
)
def test_bruker_s_sequences(tmp_path, program, lobes, tolerance, doubted):
    keys = {"PULPROG": program, "D": [0] * 16 + [0.00048, 0, 0, 0, 0.02], "P": [0, 10, 20] + [0] * 27 + [1000]}
    fid = read(save_bruker(tmp_path, DECAY.record(), SCALES[:2], "series", lists={"difflist": [1, 2, 3]}, acqus=keys))
    assert coefficient_per_rate(fid) * b_value(1, lobes) == pytest.approx(1, rel=tolerance)
    assert [program in doubt for doubt in timing_doubts(fid)] == [True] * doubted


def test_vnmrj_s_sequences_bring_their_own_formula(tmp_path):
    keys = {"array": "gzlvl1", "gzlvl1": [500, 1000, 2000], "DAC_to_G": 0.002, "gt1": 0.002, "dosytimecubed": 1.9e-7}
    fid = read(save_varian(tmp_path, DECAY.record(), DECAY.scales, seqfil="Dbppste_cc", **keys))
    assert (fid.series.values.tolist(), fid.series.unit, timing_doubts(fid)) == ([1, 2, 4], "G/cm", ())
    assert coefficient_per_rate(fid) == pytest.approx(1 / ((GAMMA / 100) ** 2 * 1.9e-7))
