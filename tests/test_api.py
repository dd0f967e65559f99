import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from known_signals import tube_with
from spectrometer import save_bruker, with_noise

import nmrfit

SAMPLES = Path(__file__).parents[1] / "sample_data"


def test_fit_takes_a_path_or_what_read_returned(tmp_path):
    tube = tube_with(1)
    save_bruker(tmp_path, with_noise(tube.record(), 20, seed=0), tube.scales)
    for source in (tmp_path, str(tmp_path), nmrfit.read(tmp_path)):
        assert nmrfit.fit(source).peaks["x_ppm"] == pytest.approx([9.6, 8.4, 6.5], abs=1e-3)


def test_fit_takes_an_array_and_a_config():
    signal = with_noise(np.exp((0.4j * np.pi - 0.02) * np.arange(64)), 1e-3, seed=0)
    config = nmrfit.load_config("textbook", {"estimator.order": 1, "input.x.sweep_hz": 1000})
    assert nmrfit.fit(signal, config).peaks["x_hz"] == pytest.approx([200], abs=0.05)


def test_reading_imports_nothing_heavy():
    code = "import sys, nmrfit; [nmrfit.read(path) for path in sys.argv[1:]]; print(*sys.modules)"
    paths = [SAMPLES / name for name in ("bruker-1h", "varian-13c", "pipe-hsqc.fid")]
    modules = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True, check=True).stdout
    assert "nmrfit.readers.bruker.folder" in modules.split()
    assert not {"scipy", "nmrglue", "h5py", "matplotlib"} & set(modules.split())
