"""The yardstick: read a FID with nmrglue, transform it and pick the maxima. It prints how many there are.

    python benchmarks/fourier_pick.py INPUT

It does the least that gives a list: no window, no phasing, no widths. Only its cost is used, so every indirect
dimension is taken to hold cosine and sine rows.
"""

from __future__ import annotations

import sys
from pathlib import Path

import nmrglue as ng
import numpy as np


def read(path: Path) -> np.ndarray:
    if path.is_file():
        return np.load(path) if path.suffix == ".npy" else ng.pipe.read(str(path))[1]
    if (path / "procpar").exists():
        return ng.varian.read(str(path), as_2d=True)[1].squeeze()
    if (path / "acqus").exists():
        return ng.bruker.read(str(path), read_pulseprogram=False)[1]
    sys.exit(f"{path}: is not a Bruker or Varian folder, an NMRPipe file or a .npy file")


def main() -> None:
    data = read(Path(sys.argv[1]))
    for axis in range(data.ndim - 1):
        rows = np.moveaxis(data, axis, 0)
        data = np.moveaxis(rows[:-1:2] + 1j * rows[1::2], 0, axis)
    zero_filled = [2 * points for points in data.shape]
    magnitude = np.fft.fftshift(np.abs(np.fft.fftn(data, zero_filled, range(data.ndim))))
    print(len(ng.peakpick.pick(magnitude, 5 * np.median(magnitude), est_params=False, cluster=False, table=False)))


if __name__ == "__main__":
    main()
