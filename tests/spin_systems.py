"""Results built from exactly solved spin systems, so that multiplets are tested with no fit."""

from dataclasses import replace
from functools import reduce
from math import comb

import numpy as np

from nmrfit import load_config
from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid
from nmrfit.model.lines import Lines, Phasing
from nmrfit.model.result import Result
from nmrfit.model.synthesis import synthesize
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.analysis import multiplet_analysis
from nmrfit.multiplets.request import Request

MHZ = 400.0
PROTONS = Axis(8192, 4800.0, MHZ, 5.0, "1H")
CARBONS = Axis(8192, 24000.0, 100.6, 100.0, "13C")
NUCLEUS = 250.0  # its amplitude


def first_order(ppm, nuclei, *couplings, width_hz=0.9, mhz=MHZ):
    """Lines as rows of (ppm, width in Hz, nuclei). A coupling is (Hz, neighbours)."""
    lines = [(ppm, nuclei)]
    for j_hz, count in couplings:
        steps = [((k - count / 2) * j_hz / mhz, comb(count, k) / 2**count) for k in range(count + 1)]
        lines = [(at + step, size * share) for at, size in lines for step, share in steps]
    return [(at, width_hz, size) for at, size in lines]


def deuterated(ppm, nuclei, deuterons, j_hz, mhz=MHZ):
    shares = reduce(np.convolve, [np.ones(3) / 3] * deuterons)
    return [(ppm + (k - deuterons) * j_hz / mhz, 0.7, nuclei * share) for k, share in enumerate(shares)]


def exact(shifts_ppm, couplings_hz, width_hz=0.9):
    """The transitions of protons with these shifts, and couplings by pairs of their places."""
    count = len(shifts_ppm)
    states = np.arange(2**count)
    up = (states[:, None] >> np.arange(count)) & 1
    hamiltonian = np.diag((up - 0.5) @ (MHZ * np.array(shifts_ppm) + 1e6))
    for (a, b), j_hz in couplings_hz.items():
        swapped = np.where(up[:, a] == up[:, b], states, states ^ (1 << a | 1 << b))
        hamiltonian += j_hz * (np.eye(len(states))[swapped] / 2 - np.eye(len(states)) / 4)
    energies, vectors = np.linalg.eigh(hamiltonian)
    raising = sum(np.eye(len(states))[states | 1 << spin].T * (1 - up[:, spin]) for spin in range(count))
    sizes = (vectors.T @ raising @ vectors) ** 2 / 2 ** (count - 1)
    shifts = (energies[:, None] - energies - 1e6) / MHZ
    return [(at, width_hz, size) for at, size in zip(shifts[sizes > 1e-4], sizes[sizes > 1e-4], strict=True)]


def result_of(lines, axis=PROTONS, *, solvent="", noise=0.3, seed=0, source="sample/10"):
    """As a perfect fit would leave it, under a zero- and a first-order phase. Lines that coincide are one row."""
    shifts, widths_hz, nuclei = np.array(lines, dtype=float).reshape(-1, 3).T
    poles = (-axis.damping(widths_hz) + 1j * axis.radians(shifts))[:, None]
    phasing = Phasing(np.array([0.8]), np.array([0.2]), tied=True)
    components = Lines(poles, (NUCLEUS * nuclei[:, None] * phasing.turns(poles.imag, np.ones((1, 1))))[:, None])
    data = synthesize(components, [axis])
    data += noise * np.random.default_rng(seed).normal(size=(*data.shape, 2)) @ [1, 1j]
    _, first, row = np.unique(-shifts.round(7), return_index=True, return_inverse=True)
    amplitudes, errors = NUCLEUS * np.bincount(row, nuclei), noise * np.sqrt(4 * axis.damping(widths_hz[first]))
    columns = {
        "id": np.arange(len(first)) + 1,
        "x_ppm": shifts[first],
        "x_ppm_err": np.full(len(first), 1e-5),
        "x_hz": shifts[first] * axis.reference_mhz,
        "x_lw_hz": widths_hz[first],
        "x_lw_hz_err": np.full(len(first), 0.01),
        "amplitude": amplitudes,
        "amplitude_err": errors,
        "phase_deg": np.full(len(first), 46.0),
        "snr": np.abs(amplitudes) / errors,
        "flags": np.full(len(first), ""),
    }
    fid = Fid(data, (axis,), source=source, solvent=solvent)
    return Result(fid, PeakTable(columns), components, row + 1, phasing, None, int(axis.delay_points), noise)


def analysed(source, axis=PROTONS, *, solvent="", **asked):
    """The analysis of a result, or of lines whose parameters name this solvent."""
    result = source if isinstance(source, Result) else result_of(source, axis, solvent=solvent)
    return multiplet_analysis(result, Request.of(load_config(), **asked))


def with_another_model(result, lines):
    """The same data, as a poorer fit would describe them."""
    return replace(result_of(lines, result.fid.axes[0], noise=result.noise), fid=result.fid)


ETHYL_ESTER = [
    *first_order(7.31, 1, (8.1, 1), (1.6, 1)),
    *first_order(4.12, 2, (7.1, 3)),
    *first_order(2.05, 3),
    *first_order(1.26, 3, (7.1, 2)),
]
