"""Makes sample_data/ anew: python tests/make_sample_data.py [FOLDER]. Every draw is seeded."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from spectrometer import Scale, Tube, save_bruker, save_varian, with_noise

from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid
from nmrfit.writers.nmrpipe import pipe_bytes

PROTON_MHZ, CARBON_MHZ = 400.1300097, 100.6127685
DELAY = 67.9859  # points
SATELLITE_SHARE = 0.0055

# Name, ppm, protons, width in Hz, one-bond 13C coupling in Hz, and couplings as (partner's ppm, Hz, its protons).
ETHYL_CROTONATE = [
    ("CHCl3", 7.26, 0.12, 0.45, 209.0, []),
    ("H3", 6.976, 1, 0.62, 155.0, [(5.845, 15.5, 1), (1.878, 6.9, 3)]),
    ("H2", 5.845, 1, 0.58, 162.0, [(6.976, 15.5, 1), (1.878, 1.7, 3)]),
    ("OCH2", 4.185, 2, 0.72, 147.0, [(1.285, 7.1, 3)]),
    ("H4", 1.878, 3, 0.60, 127.0, [(6.976, 6.9, 1), (5.845, 1.7, 1)]),
    ("water", 1.58, 0.3, 3.5, 0, []),
    ("CH3", 1.285, 3, 0.66, 127.0, [(4.185, 7.1, 2)]),
    ("TMS", 0.0, 0.25, 0.42, 118.0, []),
]
ETHYL_ACETATE = [
    ("OCH2", 4.12, 2, 1.5, 0, [(1.26, 7.1, 3)]),
    ("COCH3", 2.05, 3, 1.4, 0, []),
    ("water", 1.57, 0.8, 3.0, 0, []),
    ("CH3", 1.26, 3, 1.5, 0, [(4.12, 7.1, 2)]),
]
T1_S = {"OCH2": 3.6, "COCH3": 4.4, "water": 1.9, "CH3": 2.8}
# Name, 13C ppm, 1H ppm, protons, and the height of the 13C line.
IBUPROFEN = [
    ("COOH", 181.02, None, 0, 0.35),
    ("C4", 140.83, None, 0, 0.45),
    ("C1", 136.98, None, 0, 0.48),
    ("C3/C5", 129.38, 7.10, 2, 2.0),
    ("C2/C6", 127.28, 7.22, 2, 1.95),
    ("CH2", 45.06, 2.45, 2, 1.0),
    ("CHCOOH", 44.98, 3.71, 1, 0.92),
    ("CH", 30.16, 1.85, 1, 0.95),
    ("(CH3)2", 22.39, 0.90, 6, 1.8),
    ("CH3", 18.09, 1.50, 3, 0.9),
]
SEQUENCE = "SKEVLTAYGDRIEALKNGFTVQEA"  # from residue 2 on


def multiplet_lines(groups):
    """Rows of (name, ppm, width in Hz, protons): first-order multiplets with their roofs and 13C satellites."""
    for name, ppm, protons, width_hz, carbon_hz, couplings in groups:
        splittings = [(hz, hz / ((other - ppm) * PROTON_MHZ)) for other, hz, count in couplings for _ in range(count)]
        shares = {}
        for sides in product((-1, 1), repeat=len(splittings)):
            offset_hz = round(sum(side * hz / 2 for side, (hz, _) in zip(sides, splittings, strict=True)), 6)
            share = np.prod([(1 + side * roof) / 2 for side, (_, roof) in zip(sides, splittings, strict=True)])
            shares[offset_hz] = shares.get(offset_hz, 0) + share
        satellite = SATELLITE_SHARE if carbon_hz else 0
        for offset_hz, share in shares.items():
            yield name, ppm + offset_hz / PROTON_MHZ, width_hz, protons * share * (1 - 2 * satellite)
            for side in (-1, 1) if carbon_hz else ():
                shifted = ppm - 0.002 + (offset_hz + side * carbon_hz / 2) / PROTON_MHZ  # with the isotope shift
                yield f"{name} satellite", shifted, width_hz + 0.2, protons * share * satellite


def uneven_field(seconds):
    """A little z and z² left over from shimming."""
    z = np.linspace(-1, 1, 41)
    return np.exp(2j * np.pi * np.outer(seconds, 0.10 * z + 0.22 * (z**2 - 0.25))).mean(axis=1)


def tube_of(scales, shifts, widths, amplitudes, phase_deg, dead_dwells=0.0):
    """With the receiver's phase, and the first-order phase that a dead time brings."""
    shifts, widths = (np.reshape(each, (-1, len(scales))) for each in (shifts, widths))
    late = np.angle(scales[0].decays(shifts[:, 0], 0, dead_dwells))
    return Tube(scales, shifts, widths, amplitudes * np.exp(1j * (np.radians(phase_deg) + late)))


def save_truth(path, tube, amplitudes, **more):
    columns = {}
    for axis, name in enumerate("xy"[: len(tube.scales)]):
        columns[f"{name}_ppm"] = [f"{value:.5f}" for value in tube.shifts_ppm[:, axis]]
        columns[f"{name}_lw_hz"] = [f"{value:.2f}" for value in tube.widths_hz[:, axis]]
    columns |= {"amplitude": [f"{value:.6g}" for value in amplitudes], **more}
    rows = sorted(zip(*columns.values(), strict=True), key=lambda row: -float(row[0]))
    path.write_bytes("".join("\t".join(row) + "\n" for row in [columns, *rows]).encode())


def bruker_1h(folder):
    names, shifts, widths, protons = zip(*multiplet_lines(ETHYL_CROTONATE), strict=True)
    scale, amplitudes = Scale(16384, 4401.408, PROTON_MHZ, 4.0, "1H"), 1e5 * np.array(protons)
    tube = tube_of((scale,), shifts, widths, amplitudes, phase_deg=38, dead_dwells=0.06)
    data = with_noise(tube.record(delay=DELAY, shim=uneven_field), 550, seed=1, delay=DELAY)
    save_bruker(folder / "bruker-1h", data, [scale], delay=DELAY, acqus={"PULPROG": "zg30", "SOLVENT": "CDCl3"})
    save_truth(folder / "bruker-1h.peaks.tsv", tube, amplitudes, assignment=names)


def varian_13c(folder):
    solvent = [("CDCl3", 77.0 + side * 32.0 / CARBON_MHZ, None, 0, 1.6) for side in (1, 0, -1)]
    names, shifts, _, protons, heights = zip(*IBUPROFEN, *solvent, strict=True)
    scale, amplitudes = Scale(16384, 24509.8, CARBON_MHZ, 105.0, "13C"), 2000 * np.array(heights)
    widths = [2.6 if name == "CDCl3" else 2.2 if count else 1.6 for name, count in zip(names, protons, strict=True)]
    tube = tube_of((scale,), shifts, widths, amplitudes, phase_deg=-115, dead_dwells=0.15)
    save_varian(folder / "varian-13c", with_noise(tube.record(), 900, seed=2), [scale], solvent="cdcl3")
    save_truth(folder / "varian-13c.peaks.tsv", tube, amplitudes, assignment=names)


def pipe_hsqc(folder):
    rng, peaks = np.random.default_rng(3), 40
    scales = (Scale(256, 3000.0, 600.13, 8.2, "1H"), Scale(48, 1900.0, 60.818, 118.0, "15N"))
    shifts = np.clip(rng.normal([8.25, 119.0], [0.65, 5.5], (peaks, 2)), [6.5, 105], [10.0, 131])
    amplitudes = 1000 * rng.lognormal(0, 0.35, peaks)
    tube = tube_of(scales, shifts, rng.uniform([16, 9], [26, 16], (peaks, 2)), amplitudes, phase_deg=20)
    axes = tuple(Axis(s.points, s.sweep_hz, s.mhz, s.carrier_ppm, s.nucleus, states=s is scales[1]) for s in scales)
    (folder / "pipe-hsqc.fid").write_bytes(pipe_bytes(Fid(with_noise(tube.record(), 500, seed=4)[None], axes)))
    save_truth(folder / "pipe-hsqc.peaks.tsv", tube, amplitudes)


def bruker_t1(folder):
    names, shifts, widths, protons = zip(*multiplet_lines(ETHYL_ACETATE), strict=True)
    scale, amplitudes = Scale(2048, 2000.0, PROTON_MHZ, 2.7, "1H"), 2e4 * np.array(protons)
    delays_s, rates = np.array([0.05, 0.4, 1, 2, 3.5, 6, 10, 20]), np.array([1 / T1_S[name] for name in names])
    recovered = amplitudes * (1 - 1.92 * np.exp(-np.outer(delays_s, rates)))  # the inversion is not perfect
    tube = tube_of((scale,), shifts, widths, recovered, phase_deg=-52)
    data = with_noise(tube.record(delay=DELAY), 400, seed=5, delay=DELAY)
    lists = {"vdlist": [f"{delay:g}s" if delay >= 1 else f"{1000 * delay:g}m" for delay in delays_s]}
    keys = {"PULPROG": "t1ir", "SOLVENT": "CDCl3"}
    save_bruker(folder / "bruker-t1", data, [scale, scale], "series", delay=DELAY, lists=lists, acqus=keys)
    save_truth(folder / "bruker-t1.peaks.tsv", tube, amplitudes, rate=[f"{r:.4f}" for r in rates], assignment=names)


def bruker_nus_hsqc(folder):
    rng, grid = np.random.default_rng(6), 128
    names, carbon, proton, protons, _ = zip(*(group for group in IBUPROFEN if group[3]), strict=True)
    scales = (Scale(512, 4000.0, PROTON_MHZ, 4.2, "1H"), Scale(grid, 15000.0, CARBON_MHZ, 75.0, "13C"))
    amplitudes = 3000 * np.array(protons, dtype=float)
    widths = rng.uniform([14, 30], [20, 45], (len(names), 2))
    tube = tube_of(scales, np.transpose([proton, carbon]), widths, amplitudes, phase_deg=75)
    odds = np.exp(-np.arange(1, grid) / 90)
    schedule = [0, *rng.choice(np.arange(1, grid), 31, replace=False, p=odds / odds.sum())]
    rows = tube.record("echo-antiecho", delay=DELAY).reshape(grid, 2, -1)[schedule].reshape(2 * len(schedule), -1)
    keys = {"acqus": {"PULPROG": "hsqcetgp", "SOLVENT": "CDCl3", "FnTYPE": 2}, "acqu2s": {"NusTD": 2 * grid}}
    data, lists = with_noise(rows, 1200, seed=7, delay=DELAY), {"nuslist": schedule}
    save_bruker(folder / "bruker-nus-hsqc", data, scales, "echo-antiecho", delay=DELAY, lists=lists, **keys)
    save_truth(folder / "bruker-nus-hsqc.peaks.tsv", tube, amplitudes, assignment=names)


def small_protein():
    """The scales, labels and shifts of 24 amides. Two of them share a maximum, and one is folded in 15N."""
    rng = np.random.default_rng(8)
    scales = (Scale(128, 1800.0, 600.13, 8.2, "1H"), Scale(24, 1400.0, 60.818, 119.0, "15N"))
    labels = [f"{letter}{number}N-H" for number, letter in enumerate(SEQUENCE, start=2)]
    cells = np.stack(np.divmod(rng.permutation(30)[: len(labels)], 5), axis=1)
    shifts = [7.2, 111.0] + (cells + rng.uniform(-0.3, 0.3, cells.shape)) * [0.4, 4.0]
    shifts[9], shifts[16, 1] = shifts[3] + [0.02, 0.25], 132.0
    return scales, labels, shifts


def bruker_r2(folder):
    rng, (scales, labels, shifts) = np.random.default_rng(9), small_protein()
    delays_s, ends = np.array([0.016, 0.128, 0.048, 0.192, 0.08]), np.abs(np.linspace(-1, 1, len(labels))) ** 8
    rates = rng.normal(11, 0.5, len(labels)) - 6 * ends + 7 * (np.arange(len(labels)) == 9)  # loose ends, and exchange
    amplitudes, widths = 3000 * rng.lognormal(0, 0.2, len(labels)), rng.uniform([17, 7], [23, 11], shifts.shape)
    tube = tube_of(scales, shifts, widths, amplitudes * np.exp(-np.outer(delays_s, rates)), phase_deg=-25)
    lists, keys = {"vdlist": [f"{1000 * delay:g}m" for delay in delays_s]}, {"PULPROG": "hsqc_r2", "SOLVENT": "H2O+D2O"}
    data = with_noise(tube.record(), 250, seed=10)
    save_bruker(folder / "bruker-r2", data, [*scales, scales[0]], "states", "series", lists=lists, acqus=keys)
    save_truth(folder / "bruker-r2.peaks.tsv", tube, amplitudes, rate=[f"{r:.3f}" for r in rates], assignment=labels)
    rows = (f"{label:>16} {n:10.3f} {h:10.3f}\n" for label, (h, n) in zip(labels, shifts, strict=True))
    (folder / "amides.list").write_bytes(f"{'Assignment':>16} {'w1':>10} {'w2':>10}\n\n{''.join(rows)}".encode())


def pipe_titration(folder):
    rng, (scales, labels, shifts) = np.random.default_rng(11), small_protein()
    guests, host, kd = np.array([0, 40, 90, 200, 600]), 100, 60
    site = np.exp(-(((np.arange(len(labels)) - 12) / 3.5) ** 2))[:, None]
    changes = site * rng.choice([-1, 1], shifts.shape) * rng.uniform([0.06, 0.4], [0.16, 1.1], shifts.shape)
    axes = tuple(Axis(s.points, s.sweep_hz, s.mhz, s.carrier_ppm, s.nucleus, states=s is scales[1]) for s in scales)
    amplitudes, widths = 3000 * rng.lognormal(0, 0.2, len(labels)), rng.uniform([17, 7], [23, 11], shifts.shape)
    (folder / "pipe-titration").mkdir(exist_ok=True)
    for step, total in enumerate(host + guests + kd):
        bound = (total - np.sqrt(total**2 - 4 * host * guests[step])) / (2 * host)
        data = with_noise(tube_of(scales, shifts + bound * changes, widths, amplitudes, 20).record(), 250, 12 + step)
        (folder / f"pipe-titration/step{step + 1}.fid").write_bytes(pipe_bytes(Fid(data[None], axes)))
    (folder / "pipe-titration/ligand.txt").write_bytes("".join(f"{guest} uM\n" for guest in guests).encode())


def make_all(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for make in (bruker_1h, varian_13c, pipe_hsqc, bruker_t1, bruker_nus_hsqc, bruker_r2, pipe_titration):
        make(folder)


if __name__ == "__main__":
    make_all(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "sample_data")
