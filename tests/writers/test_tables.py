import csv
import io
import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pynmrstar
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_results import AMPLITUDES, AXES, MAGNITUDE_AXES, SHIFTS_PPM, made_result

from nmrfit.model.table import PeakTable
from nmrfit.writers.digits import measured, row_text
from nmrfit.writers.formats import FORMATS, format_of, table_bytes
from nmrfit.writers.peak_list import PeakList

needs_nef_pipelines = pytest.mark.skipif(not shutil.which("nef"), reason="NEF-Pipelines is not on the PATH")
AWKWARD_NAMES = ["=1+2", "@SUM(A1)", "-2+3", '"quoted', 'a"b,c', "tab\there", "two\nlines", "save_\n;", "caf\udce9"]


def listed(dimensions=2, **changes):
    return PeakList.of(made_result(dimensions, **changes))


def with_columns(peak_list, **columns):
    changed = {name: np.array(values, dtype=float) for name, values in columns.items()}
    return replace(peak_list, peaks=PeakTable(peak_list.peaks.columns | changed))


def text_of(name, *lists):
    return table_bytes(name, lists, len(lists) > 1).decode()


def rows_of(text, delimiter="\t"):
    return list(csv.DictReader(io.StringIO(text), delimiter=delimiter))


def read_tab(peak_list, folder):
    from nmrglue.fileio.pipe import read_table

    (folder / "peaks.tab").write_text(text_of("tab", peak_list))
    return read_table(str(folder / "peaks.tab"))


def nef_peaks(text, *tags, spectrum=0):
    return np.array(pynmrstar.Entry.from_string(text).get_loops_by_category("nef_peak")[spectrum].get_tag(list(tags)))


def nef_pipelines(*words, given=""):
    return subprocess.run(["nef", *map(str, words)], input=given, capture_output=True, text=True, check=True).stdout


@given(st.floats(1e-12, 1e18), st.floats(1e-11, 10), st.sampled_from([-1, 1]))
def test_rounding_stays_below_a_twentieth_of_the_error(size, share, sign):
    assert abs(float(measured(sign * size, share * size)) - sign * size) <= 0.0501 * share * size


@pytest.mark.parametrize("error", [0.0, np.nan, np.inf])
def test_a_value_with_no_usable_error_keeps_ten_digits(error):
    assert row_text({"x_ppm": 0.123456789012, "x_ppm_err": error})["x_ppm"] == "0.1234567890"


def test_a_value_far_below_its_error_gets_one_digit():
    assert measured(0.0003344, 0.83) == "0.0003"


def test_hertz_take_their_digits_from_the_error_in_ppm():
    row = {"x_ppm": 0.2500001234, "x_ppm_err": 3.1e-8, "x_hz": 0.2500001234, "phase_deg": -0.001, "snr": 5.0}
    cells = row_text(row)
    assert (cells["x_hz"], cells["x_ppm_err"], cells["phase_deg"]) == ("0.250000123", "0.000000031", "0.0")


def test_tsv_is_one_header_and_plain_rows():
    assert text_of("tsv", listed(1, peaks=1)).splitlines() == [
        "id\tx_ppm\tx_ppm_err\tx_hz\tx_lw_hz\tx_lw_hz_err\tamplitude\tamplitude_err\tphase_deg\tsnr\tflags",
        "1\t9.10000\t0.00020\t5461.18\t20.00\t0.25\t100.00\t0.50\t63.00\t200.0\t",
    ]


def test_inputs_of_different_dimensions_share_one_header():
    rows = rows_of(text_of("tsv", listed(1, source="line"), listed(2, source="plane")))
    assert list(rows[0]) == ["source", *listed(2).peaks.columns]
    assert [(row["source"], row["y_ppm"]) for row in rows[2:4]] == [("line", ""), ("plane", "122.5000")]


@pytest.mark.parametrize("name", AWKWARD_NAMES, ids=ascii)
def test_an_awkward_source_breaks_no_table_and_is_no_formula(name, tmp_path):
    lists = listed(source=name), listed(source="plain")
    assert {line.count("\t") for line in text_of("tsv", *lists).splitlines()} == {len(lists[0].peaks.columns)}
    for rows in rows_of(text_of("tsv", *lists)), rows_of(text_of("csv", *lists), ","):
        assert [row["amplitude"] for row in rows] == ["100.00", "-40.00", "60.00"] * 2
        assert rows[0]["source"][0] not in '=+-@"'
        assert not name.isprintable() or Path(rows[0]["source"]) == Path(name)
    assert json.loads(text_of("json", *lists))["peaks"][0]["source"] == name
    assert len(nef_peaks(text_of("nef", *lists), "volume", spectrum=1)) == 3
    assert len(read_tab(lists[0], tmp_path)[2]) == 3


@pytest.mark.parametrize("name", FORMATS)
def test_no_peaks_leave_the_header(name):
    empty, full = text_of(name, listed(peaks=0)), text_of(name, listed())
    assert "9.1" not in empty
    assert len(empty.splitlines()) == len(full.splitlines()) - (4 if name == "json" else 3)


@pytest.mark.parametrize("name", ["json", "tab", "sparky", "xeasy", "nef"])
def test_other_programs_never_meet_nan(name):
    unsure = with_columns(listed(), x_ppm_err=[np.nan, np.inf, 0], amplitude_err=[np.nan, np.inf, 0])
    assert not re.search(r"\b(nan|inf|infinity)\b", text_of(name, unsure), re.IGNORECASE)


def test_json_holds_numbers_and_axes():
    table = json.loads(text_of("json", listed()))
    assert [(row["id"], row["y_ppm"], row["flags"]) for row in table["peaks"]][1] == (2, 128.0, "overlap,broad")
    assert table["inputs"][0]["axes"]["y"]["nucleus"] == "15N"


@pytest.mark.parametrize("axes", [AXES[:1], MAGNITUDE_AXES, AXES])
def test_tab_points_agree_with_the_scale_that_nmrglue_gives_that_spectrum(axes, tmp_path):
    from nmrglue.fileio.fileiobase import unit_conversion

    peak_list = listed(axes=axes)
    comments, _, table = read_tab(peak_list, tmp_path)
    scales = [line.split() for line in comments if line.startswith("DATA")]
    for at, (name, axis) in enumerate(zip("XYZ", peak_list.axes, strict=False)):
        size, carrier_hz = int(scales[at][4]), axis.carrier_ppm * axis.reference_mhz
        scale = unit_conversion(size, True, axis.sweep_hz, axis.reference_mhz, carrier_hz)
        assert table[f"{name}_PPM"] == pytest.approx(SHIFTS_PPM[:, at])
        assert scale.ppm(table[f"{name}_AXIS"] - 1) == pytest.approx(SHIFTS_PPM[:, at], abs=1e-4)
        assert [float(end.removesuffix("ppm")) for end in scales[at][5:]] == pytest.approx(scale.ppm_limits())
    assert table["VOL"] == pytest.approx(AMPLITUDES)


def test_tab_marks_peaks_as_unassigned_in_the_way_that_nef_pipelines_knows(tmp_path):
    assert read_tab(listed(), tmp_path)[2]["ASS"].tolist() == [b"peak"] * 3


@needs_nef_pipelines
@pytest.mark.parametrize("count", [1, 2, 3])
def test_nef_pipelines_imports_the_tab(tmp_path, count):
    (path := tmp_path / "peaks.tab").write_text(text_of("tab", listed(count)))
    tags = [f"position_{number + 1}" for number in range(count)]
    found = nef_peaks(nef_pipelines("nmrpipe", "import", "peaks", path), *tags, "volume").astype(float)
    assert found == pytest.approx(np.column_stack([SHIFTS_PPM[:, :count], AMPLITUDES]))


def test_tab_clusters_overlapping_peaks(tmp_path):
    table = read_tab(with_columns(listed(1), x_ppm=[9.1, 8.3, 8.28]), tmp_path)[2]
    assert (table["CLUSTID"].tolist(), table["MEMCNT"].tolist()) == ([1, 2, 2], [1, 2, 2])


def test_height_is_that_of_a_fourier_transform():
    peak_list = listed(1, peaks=1)
    signal = 100 * np.exp(-np.pi * 20 / 3000 * np.arange(244))
    assert peak_list.with_heights()["height"][0] == pytest.approx(signal.sum() - signal[0] / 2, rel=1e-3)


def test_nef_has_the_mandatory_frames_and_the_direct_axis_first():
    text = text_of("nef", listed(3))
    categories = [frame.tag_prefix for frame in pynmrstar.Entry.from_string(text)]
    assert categories == [
        "_nef_nmr_meta_data",
        "_nef_molecular_system",
        "_nef_chemical_shift_list",
        "_nef_nmr_spectrum",
    ]
    found = nef_peaks(text, "position_1", "position_2", "position_3", "volume").astype(float)
    assert found == pytest.approx(np.column_stack([SHIFTS_PPM, AMPLITUDES]))


def test_sparky_has_the_direct_axis_last():
    header, blank, first, *_ = text_of("sparky", listed(3)).splitlines()
    assert (header.split()[:4], blank) == (["Assignment", "w1", "w2", "w3"], "")
    assert first.split()[:4] == ["?-?-?", "173.0000", "122.5000", "9.10000"]


def test_xeasy_has_the_direct_axis_first():
    lines = text_of("xeasy", listed()).splitlines()
    assert lines[:4] == ["# Number of dimensions 2", "#FORMAT xeasy2D", "#INAME 1 H", "#INAME 2 N"]
    assert " ".join(lines[4].split()) == "1 9.10000 122.5000 1 U 100.00 5.00e-01 e 0 0 0"


def test_xeasy_gives_the_volume_s_error_in_percent():
    peak_list = with_columns(listed(), amplitude=[1800, -50, 0], amplitude_err=[48.6, 5, 1])
    assert [float(line.split()[6]) for line in text_of("xeasy", peak_list).splitlines()[4:]] == [2.7, 10, 0]


@needs_nef_pipelines
def test_nef_pipelines_imports_the_sparky_list(tmp_path):
    (path := tmp_path / "peaks.list").write_text(text_of("sparky", listed()))
    imported = nef_pipelines("sparky", "import", "peaks", "--nuclei", "15N,1H", path)
    found = nef_peaks(imported, "position_2", "position_1", "volume").astype(float)
    assert found == pytest.approx(np.column_stack([SHIFTS_PPM[:, :2], AMPLITUDES]))


@needs_nef_pipelines
def test_nef_pipelines_imports_the_xeasy_list(tmp_path):
    # It knows only CYANA's 3-D dialect, which has a dash where XEASY has the atom number 0.
    (path := tmp_path / "peaks.peaks").write_text(text_of("xeasy", listed(3)).replace("0  0  0\n", "- - -\n"))
    (sequence := tmp_path / "sequence.fasta").write_text(">any\nAAA\n")
    imported = nef_pipelines(
        "xeasy", "import", "peaks", path, given=nef_pipelines("fasta", "import", "sequence", sequence)
    )
    found = nef_peaks(imported, "position_1", "position_2", "position_3", "volume").astype(float)
    assert found == pytest.approx(np.column_stack([SHIFTS_PPM, AMPLITUDES]))


def test_a_suffix_chooses_the_format():
    names = ["a.CSV", "a.list", "a.peaks", "a.tab", "a.txt", "a"]
    assert [format_of(Path(name)) for name in names] == ["csv", "sparky", "xeasy", "tab", "tsv", "tsv"]
