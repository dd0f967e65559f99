"""How long does `nmrfit spins` take for seven and for ten spins, and does it find their couplings?

Each system is simulated with an uneven field and noise, and started up to 0.005 ppm and 1 Hz off. Times are of the
processor, on one core and with imports left out:

    python benchmarks/spins.py [--seed 0]
"""

from __future__ import annotations

import argparse
import json
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import print_header, print_row

import nmrfit
from nmrfit.spins.hamiltonian import Hamiltonian, Transitions
from nmrfit.spins.system import SystemFile, system_of

MHZ, SWEEP_HZ, CARRIER_PPM, POINTS = 500.0, 4000.0, 3.0, 16384
# Shifts by one-letter names, couplings, and the seconds allowed. The values are typical, not measured.
SYSTEMS = {
    "a ring like proline's": (
        {"a": 4.12, "b": 2.34, "c": 2.06, "d": 2.01, "e": 1.98, "f": 3.41, "g": 3.33},
        {"ab": 8.8, "ac": 6.4, "bc": -13.4, "bd": 7.6, "be": 7.1, "cd": 6.3, "ce": 7.4, "de": -13.0, "df": 6.5,
         "dg": 7.3, "ef": 7.5, "eg": 6.9, "fg": -11.6},
        10,
    ),
    "a substituted cyclohexane": (
        {"a": 3.41, "b": 1.96, "c": 0.95, "d": 1.43, "e": 1.66, "f": 0.84, "g": 1.61, "h": 0.98, "i": 1.11, "j": 2.17},
        {"ab": 4.3, "ac": 10.9, "ai": 10.0, "bc": -12.1, "bd": 3.6, "cd": 12.0, "be": 2.1, "de": 3.5, "df": 11.8,
         "ef": -12.9, "eg": 3.2, "eh": 3.4, "fg": 3.5, "fh": 12.7, "gh": -13.1, "gi": 3.4, "hi": 12.2, "ij": 2.8},
        120,
    ),
}  # fmt: skip


def listing(shifts_ppm: dict[str, float], couplings_hz: dict[str, float]) -> dict[str, list]:
    spins = [{"name": name, "ppm": ppm} for name, ppm in shifts_ppm.items()]
    return {"spins": spins, "couplings": [[*pair, j_hz] for pair, j_hz in couplings_hz.items()]}


def recorded(shifts_ppm: dict[str, float], couplings_hz: dict[str, float], rng: np.random.Generator) -> np.ndarray:
    system = system_of(SystemFile(**listing(shifts_ppm, couplings_hz)))
    lines = Transitions(Hamiltonian(system), np.r_[(system.shifts_ppm - CARRIER_PPM) * MHZ, system.couplings_hz])
    seconds = np.arange(POINTS) / SWEEP_HZ
    coarse, fine = (np.exp(2j * np.pi * np.outer(part, lines.hz)) for part in (seconds[::128], seconds[:128]))
    signal = ((coarse * lines.intensities) @ fine.T).ravel() + np.exp(-2j * np.pi * CARRIER_PPM * MHZ * seconds)
    field_hz = np.polyval([0.9, 0.3, 0], np.linspace(-1, 1, 101))
    envelope = np.exp(2j * np.pi * np.outer(seconds, field_hz)).mean(axis=1) * np.exp(-2.0 * seconds + 1j)
    return signal * envelope + rng.normal(0, 0.01, (POINTS, 2)) @ [1, 1j]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=0)
    rng = np.random.default_rng(parser.parse_args().seed)
    scales = {"sweep_hz": SWEEP_HZ, "reference_mhz": MHZ, "carrier_ppm": CARRIER_PPM}
    config = nmrfit.load_config(settings={f"input.x.{key}": value for key, value in scales.items()})
    print_header("system", "spins", "fit of lines", "fit of spins", "ratio", "wanted in all", "worst J", "verdict")
    for name, (shifts_ppm, couplings_hz, wanted_s) in SYSTEMS.items():
        signal = recorded(shifts_ppm, couplings_hz, rng)
        start = listing(
            {spin: ppm + rng.uniform(-0.005, 0.005) for spin, ppm in shifts_ppm.items()},
            {pair: j_hz + rng.uniform(-1, 1) for pair, j_hz in couplings_hz.items()},
        )
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "system.yaml")).write_text(json.dumps(start))
            began = time.process_time()
            result = nmrfit.fit(signal, config)
            lines_s = time.process_time() - began
            found = nmrfit.fit_spins(result, path)
            spins_s = time.process_time() - began - lines_s
        worst_hz = np.abs(found.table["value"][len(shifts_ppm) :] - [*couplings_hz.values()]).max()
        times = f"{lines_s:.1f} s", f"{spins_s:.1f} s", f"{spins_s / lines_s:.1f}", f"under {wanted_s} s"
        print_row(name, str(len(shifts_ppm)), *times, f"{worst_hz:.3f} Hz off", found.verdict)


if __name__ == "__main__":
    main()
