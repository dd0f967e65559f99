from pathlib import Path

import numpy as np
import pytest
from make_sample_data import make_all

from nmrfit import read
from nmrfit.files.tables import read_table
from nmrfit.model.mirrors import increments_of, to_mirrors

SAMPLES = Path(__file__).parents[2] / "sample_data"
NAMES = ["bruker-1h", "varian-13c", "pipe-hsqc.fid", "bruker-t1", "bruker-nus-hsqc"]


def test_the_script_makes_the_samples(tmp_path):
    make_all(tmp_path)
    for name in NAMES:
        made, kept = read(tmp_path / name), read(SAMPLES / name)
        assert made.axes == kept.axes
        np.testing.assert_allclose(made.data, kept.data, atol=1.5)  # rounding may differ between machines
    for path in SAMPLES.glob("*.tsv"):
        assert path.read_text() == (tmp_path / path.name).read_text()


@pytest.mark.parametrize("name", NAMES)
def test_the_true_lines_explain_each_sample(name):
    fid, truth = read(SAMPLES / name), read_table(SAMPLES / f"{Path(name).stem}.peaks.tsv")
    assert not fid.warnings
    first = int(1.5 * fid.axes[0].delay_points)
    data = to_mirrors(fid.data, fid.axes, fid.schedule)[-1, 0, :, first:1024]
    times = [
        np.arange(first, first + data.shape[1]) - fid.axes[0].delay_points,
        *increments_of(fid.axes, fid.schedule).T,
    ]
    along_x, *along_y = (
        np.exp(np.outer(time, 1j * axis.radians(truth.numbers(f"{x}_ppm")) - axis.damping(truth.numbers(f"{x}_lw_hz"))))
        for x, axis, time in zip("xy", fid.axes, times, strict=False)
    )
    model = (along_y[0] if along_y else np.ones((1, 1))) * truth.numbers("amplitude") @ along_x.T
    assert abs(np.vdot(model, data)) / np.vdot(model, model).real == pytest.approx(1, abs=0.05)


def test_the_solvent_is_read_where_the_format_names_it():
    assert [read(SAMPLES / name).solvent for name in NAMES[:3]] == ["CDCl3", "cdcl3", ""]
