"""Why each correction is kept by hand: a file that nmrglue gets wrong, and that we get right.

When one of these fails because nmrglue was mended, the correction can go.
"""

import io
import subprocess
import sys

import nmrglue as ng
import numpy as np
import pytest
from known_signals import assert_holds, assert_refused, edit, tube_with
from other_makers import HERTZ, jcamp_text, save_jeol, save_spinsolve
from spectrometer import save_bruker, save_varian

from nmrfit import NmrfitError, read
from nmrfit.readers.jcamp.tables import table_values
from nmrfit.writers.nmrpipe import pipe_bytes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LINE = tube_with(1)
ROW, SCALE = LINE.record(), LINE.scales[0]


def test_reading_loads_neither_scipy_nor_the_package_and_leaves_that_whole(tmp_path):
    paths = save_bruker(tmp_path / "b", ROW, LINE.scales), save_varian(tmp_path / "v", ROW, LINE.scales)
    script = """
import sys, nmrfit.readers.detect as detect
[detect.read_fid(path) for path in sys.argv[1:]]
assert not {"scipy", "nmrglue"} & set(sys.modules)
import nmrglue
assert nmrglue.bruker.proc_base.fsh2
"""
    subprocess.run([sys.executable, "-c", script, *paths, save_jeol(tmp_path / "j", ROW, SCALE)], check=True)


def test_bruker_parameters_end_at_a_blank_line(tmp_path):
    edit(save_bruker(tmp_path, ROW, LINE.scales) / "acqus", lambda text: text.replace(b"##$BF1", b"\n##$BF1"))
    assert "TD" not in ng.bruker.read_jcamp(tmp_path / "acqus")
    assert_holds(read(tmp_path), LINE)


def test_bruker_parameters_that_end_in_a_list_are_read_for_ever(tmp_path):
    class Counted(io.StringIO):
        calls = 0

        def readline(self):
            self.calls += 1
            return super().readline() if self.calls < 1000 else "0 " * 64

    edit(save_bruker(tmp_path, ROW, LINE.scales) / "acqus", lambda text: text[: text.index(b"0 0 0")])
    ng.bruker.parse_jcamp_line("##$D= (0..63)", stream := Counted("0 2"))
    assert stream.calls == 1000
    assert_refused(tmp_path, "cut short")


def test_bruker_padding_scale_and_single_precision(tmp_path):
    def theirs(**options):
        return ng.bruker.read(str(save_bruker(tmp_path, ROW, LINE.scales, **options)), read_pulseprogram=False)[1]

    assert len(theirs(acqus={"NC": 1})) == 256
    np.testing.assert_array_equal(read(tmp_path).data[0], 2 * theirs(acqus={"NC": 1})[:150])
    with pytest.raises(ValueError, match="DTYPA"):
        theirs(dtype="<f4")
    assert_holds(read(tmp_path), LINE)


@pytest.mark.parametrize("text", ["two\nlines", "25 \xb0C"])
def test_varian_strings(tmp_path, text):
    save_varian(tmp_path, ROW, LINE.scales, text=text, zz=1)
    with pytest.raises((IndexError, UnicodeDecodeError)):
        ng.varian.read_procpar(tmp_path / "procpar")
    assert_holds(read(tmp_path), LINE)


def test_varian_block_headers(tmp_path):
    tube = tube_with(1, [1, 0.5])
    save_varian(tmp_path, tube.record(), tube.scales, traces=2, scale_bits=2)
    with pytest.raises(NameError):
        ng.varian.read_fid(tmp_path / "fid", as_2d=True, read_blockhead=True)
    np.testing.assert_allclose(ng.varian.read_fid(tmp_path / "fid", as_2d=True)[1].conj(), tube.record() / 4, rtol=1e-6)
    assert_holds(read(tmp_path), tube)


def test_nmrpipe_shapes(tmp_path):
    content = pipe_bytes(read(save_bruker(tmp_path, ROW, LINE.scales)))
    (tmp_path / "short.fid").write_bytes(content[:-80])
    assert abs(ng.pipe.read(content[:-80])[1][0].imag - ROW[0].imag) > 1000
    assert_refused(tmp_path / "short.fid", "cut short")


def test_jeol_parameters(tmp_path):
    changes = {"X_SWEEP": (3.0, HERTZ, 15), "orders": "2 54 73", "last": "lost"}
    theirs = ng.jeol.read(path := save_jeol(tmp_path / "a.jdf", ROW, SCALE, **changes))[0]["parameters"]
    assert (theirs["x_sweep"], theirs["orders"], "last" in theirs) == (3, "25473", False)
    assert_holds(read(path), LINE)


def test_jeol_text_from_japanese_windows(tmp_path):
    path = save_jeol(tmp_path / "a.jdf", ROW, SCALE, patches={48: "試料".encode("cp932"), 552: "山".encode("cp932")})
    with pytest.raises(UnicodeDecodeError):
        ng.jeol.read(path)
    assert_holds(read(path), LINE)


def test_spinsolve_with_no_times_or_an_empty_value(tmp_path):
    assert len(ng.spinsolve.read(save_spinsolve(tmp_path, ROW, SCALE, times=False))[1]) == 100
    assert_holds(read(tmp_path), LINE)
    with pytest.raises(IndexError):
        ng.spinsolve.read(save_spinsolve(tmp_path, ROW, SCALE, userData=""))
    assert_holds(read(tmp_path), LINE)


def test_jcamp_check_values():
    def theirs(table):
        return ng.jcampdx.getdataarray({"XYDATA": [f"(X++(Y..Y))\n{table}"]}).tolist()

    assert theirs("0AJ\n1BU") != [1, 2, 2, 2]
    assert table_values("0AJ\n1BU", 4).tolist() == [1, 2, 2, 2]
    assert theirs("0AJ\n1IJ") == [1, 2, 3]
    with pytest.raises(NmrfitError, match="check value"):
        table_values("0AJ\n1IJ", 3)


def test_jcamp_with_a_spectrum_beside_the_fid(tmp_path):
    spectrum = "##TITLE= s\n##DATA TYPE= NMR SPECTRUM\n##XYDATA= (X++(Y..Y))\n0 1 2 3\n##END=\n"
    (path := tmp_path / "a.dx").write_text(jcamp_text(ROW, SCALE) + spectrum)
    assert ng.jcampdx.read(path)[1].tolist() == [1, 2, 3]
    assert_holds(read(path), LINE)
