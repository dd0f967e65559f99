"""Lists of named peaks, as their programs write them; and labels through each export and back."""

import numpy as np
import pynmrstar
import pytest

from nmrfit.files.peak_lists import read_peak_lists
from nmrfit.model.assignments import residue_number
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.table import PeakTable
from nmrfit.writers.formats import table_bytes
from nmrfit.writers.peak_list import PeakList

AXES = Axis(256, 4000.0, 600.0, 8.0, "1H"), Axis(32, 2000.0, 60.0, 118.0, "15N", states=True)
NEF = """data_project
save_nef_nmr_spectrum_hsqc
  _nef_nmr_spectrum.sf_category nef_nmr_spectrum
  _nef_nmr_spectrum.sf_framecode nef_nmr_spectrum_hsqc
  loop_
    _nef_spectrum_dimension.dimension_id _nef_spectrum_dimension.axis_unit _nef_spectrum_dimension.axis_code
    _nef_spectrum_dimension.is_acquisition
    1 ppm 15N false
    2 ppm 1H true
  stop_
  loop_
    _nef_peak.index _nef_peak.peak_id _nef_peak.position_1 _nef_peak.position_2
    _nef_peak.sequence_code_1 _nef_peak.residue_name_1 _nef_peak.atom_name_1
    _nef_peak.sequence_code_2 _nef_peak.residue_name_2 _nef_peak.atom_name_2
    1 1 110.5 8.25 16 GLY N 16 GLY H
    2 2 121.0 7.5 . . . . . .
  stop_
save_
"""
SAME_LIST = {
    "sparky": "  Assignment   w1   w2   Data Height   Note\n\n G16N-H 110.5 8.25 4100 a note\n ?-? 121.0 7.5 230\n",
    "in hz too": "Assignment w1 w2 w1 (Hz) w2 (Hz) Volume\nG16N-H 110.5 8.25 6630 4950 3 ga\n?-? 121 7.5 7260 4500\n",
    "no header": "G16N-H\t110.5\t8.25\t4100\r\n?-?\t121.0\t7.5\t230\r\n",
    "spreadsheet": 'My list;;\n"Assignment";"w1";"w2"\n;;\nG16N-H;110.5;8.25\n;121.0;7.5\n',
    "tabs": "Assignment\tw1\tw2\tData Height\nG16N-H\t110.5\t8.25\t41\n\t121\t7.5\t23\n",
    "commas": "Assignment,w1,w2\nG16N-H,110.5,8.25\n?-?,121,7.5\nG16N-H,110.5,8.25\n",
    "tab": "REMARK picked\nDATA X_AXIS HN 1 512 11ppm 5ppm\nVARS INDEX X_PPM Y_PPM ASS\nFORMAT %d %f %f %s\n\n"
    "NULLVALUE -666\nNULLSTRING *\n 1 8.25 110.5 G16N-H\n 2 7.5 121.0 None\n",
    "table": "id\tx_ppm\ty_ppm\tlabel\n1\t8.25\t110.5\tG16N-H\n2\t7.5\t121\t\n",
    "nef": NEF,
}


def lists_in(tmp_path, content):
    (path := tmp_path / "peaks").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_peak_lists(path)


def exported(kind, labels):
    count = len(labels)
    columns = {"id": np.arange(1, count + 1), "x_ppm": np.linspace(9, 7, count), "y_ppm": np.linspace(110, 125, count)}
    columns |= {name: np.ones(count) for name in ("x_lw_hz", "y_lw_hz", "amplitude")}
    columns |= {f"{name}_err": np.full(count, 0.001) for name in ("x_ppm", "y_ppm", "amplitude")}
    return table_bytes(kind, [PeakList(PeakTable(columns | {"label": np.array(labels)}), AXES, "hsqc")])


@pytest.mark.parametrize("form", SAME_LIST)
def test_each_form_gives_the_same_peaks(form, tmp_path):
    (listed,) = lists_in(tmp_path, SAME_LIST[form])
    assert listed.labels == ("G16N-H", "")
    assert listed.shifts_ppm.tolist() == [[8.25, 110.5], [7.5, 121.0]]


def test_a_list_with_no_names_is_numbered_and_a_nef_peak_may_have_two(tmp_path):
    assert lists_in(tmp_path, "VARS INDEX X_PPM ASS\n7 8.1 None\n9 7.2 None\n")[0].labels == ("7", "9")
    (listed,) = lists_in(tmp_path, NEF.replace("2 2 121.0 7.5 . . . . . .", "2 1 110.5 8.25 4 LYS N 4 LYS H"))
    assert (listed.labels, listed.nuclei, listed.title) == (("G16N-H/K4N-H",), ("1H", "15N"), "hsqc")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "lists no peaks"),
        ("Dear colleague,\nhere it is.\n", "is no peak list"),
        ("Assignment w1 w2\nG2N-H 110,5 8,25\n", "line 2: '8,25' seems to have a decimal comma"),
        ("Assignment w1 w2\nG2N-H 110.5 8.25\nA3N-H 120.1\n", "line 3: .* is no peak with 2 shifts"),
        ("Assignment w1 w2\nG2N-H 110.5 nan\n", "'nan' is no shift"),
        ("Assignment w1 (Hz) w2 (Hz)\nG2N-H 6630 4950\n", "in ppm"),
        ("Assignment w1 w2 Height\nG2N-H 110.5 8.25 41\n 121.0 7.5 23\n", "line 3: .* no peak's label"),
        ("Assignment,w1,w2\nG2N-H,110.5,8.25\nTotal,110.5,8.25\n", "line 3: .* no peak's label"),
        ("VARS INDEX X_AXIS\n1 20.5\n", "no column X_PPM"),
        ("VARS INDEX X_PPM ASS\n1 8.1\n", "line 2: 2 cells under 3 names"),
        (NEF[:-30], "is no sound NEF"),
        (NEF.replace("_nef_peak.", "_other."), "no spectrum with peaks"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(text, cause, tmp_path):
    with pytest.raises(NmrfitError, match=f"peaks: .*{cause}"):
        lists_in(tmp_path, text)


@pytest.mark.parametrize("kind", ["tsv", "csv", "nef", "sparky", "tab"])
def test_labels_come_back_from_each_export(kind, tmp_path):
    labels = ["G16N-H", "", "W48NE1-HE1", "=1+1", "H2'", "loop_"]
    (listed,) = lists_in(tmp_path, exported(kind, labels))
    assert list(listed.labels) == labels
    assert listed.shifts_ppm[0].tolist() == [9, 110]


def test_labels_stay_text():
    odd = "a 'b' \"c\" #d"
    assert exported("tsv", ["=1+1", "a\tb"]).decode().splitlines()[1].endswith("\t'=1+1")
    assert len(exported("sparky", [odd]).decode().splitlines()[2].split()) == 5
    assert exported("xeasy", ["G2N-H", ""]).decode().count("# G2N-H") == 1
    entry = pynmrstar.Entry.from_string(exported("nef", [odd, "x"]).decode())
    assert [label.strip() for label in entry.get_tag("_nef_peak.nmrfit_label")] == [odd, "x"]


def test_atoms_go_to_the_axes_of_their_nuclei():
    assert exported("sparky", ["G16H-N"]).split()[-5] == b"G16N-H"
    entry = pynmrstar.Entry.from_string(exported("nef", ["G16H-N", "Lys4N-HN", "odd"]).decode())
    assert entry.get_tag("_nef_peak.atom_name_1") == ["H", "HN", "."]
    assert entry.get_tag("_nef_peak.residue_name_2") == ["GLY", "LYS", "."]
    assert [residue_number(label) for label in ("G16N-H", "Lys4N-HN", "12", "odd")] == [16, 4, 12, None]
