from io import BytesIO

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_signals import assert_holds, assert_refused, read_with, tube_with
from other_makers import jcamp_series, jcamp_table, jcamp_text

from nmrfit import read
from nmrfit.readers.detect import read_fid
from nmrfit.readers.experiments import is_experiment
from nmrfit.readers.jcamp.tables import table_values

LINE, SERIES = tube_with(1), tube_with(1, [-0.9, 0.2, 1])
FORMS = ["AFFN", "PAC", "SQZ", "DIF", "DIFDUP"]
TEXT = jcamp_text(LINE.record(), LINE.scales[0])
SPECTRUM = "##TITLE= s\n##DATA TYPE= NMR SPECTRUM\n##XYDATA= (X++(Y..Y))\n0 1 2 3\n##END=\n"


def read_text(text, encoding="utf-8"):
    return read_fid("-", stdin=BytesIO(text.encode(encoding)))


@pytest.mark.parametrize("maker", ["Bruker", "Magritek", "Oxford", "Nanalysis", "Varian"])
@pytest.mark.parametrize("form", FORMS)
def test_makers_and_forms(maker, form):
    fid = read_text(jcamp_text(LINE.record(), LINE.scales[0], maker, form))
    assert_holds(fid, LINE)
    assert fid.solvent == "CDCl3"


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from([0, 0, 1, 2, -5, 57]) | st.integers(-(10**8), 10**8), min_size=1),
    st.sampled_from(FORMS),
    st.integers(1, 14),
)
def test_any_numbers_come_back(values, form, width):
    assert table_values(jcamp_table(values, form, width), len(values)).tolist() == values


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("0 12JK -3\n4 B5", [12, 13, 15, -3, 25]),
        ("0.0E+00A2JK\n2.5E-03A5c", [12, 13, 15, -3]),
        ("0 A2 J K\n2.5e-3 A5, c", [12, 13, 15, -3]),
        ("0.0E0 A2A3\n1.0E1 A5c", [12, 13, 15, -3]),
        ("0 E1 e2\n2 E3", [51, -52, 53]),
    ],
)
def test_plain_numbers_blanks_and_exponents_among_compressed_ones(table, values):
    assert table_values(table, len(values)).tolist() == values


@pytest.mark.parametrize(("sequence", "delays_s"), [("T1", [1, 2, 3]), ("mine", [0.01, 0.3, 5])])
def test_a_relaxation_series(sequence, delays_s):
    fid = read_text(jcamp_series(SERIES.record(), LINE.scales[0], delays_s, sequence))
    assert_holds(fid, SERIES)
    assert (fid.series.values.tolist(), fid.series.unit) == (delays_s, "s")


def test_the_user_s_words_name_no_maker():
    words = {"TITLE": "repeat of the Bruker run", "OWNER": "Magritek lab", "ORIGIN": "University of Oxford"}
    assert "unchecked" in read_text(jcamp_text(LINE.record(), LINE.scales[0], "Somebody", changes=words)).doubts[0]


@pytest.mark.parametrize(("point", "share", "warning"), [(75, 0, None), (75.5, 0, None), (31, 0.3, "point 31")])
def test_a_shift_reference_at_any_point(point, share, warning):
    marked = {"$SF": None, ".SHIFT REFERENCE": f"INTERNAL, CDCl3, {point}, {7.9 + share * 3000 / LINE.scales[0].mhz}"}
    assert_holds(read_text(jcamp_text(LINE.record(), LINE.scales[0], "Nanalysis", changes=marked)), LINE, warning)


def test_the_user_can_confirm_an_unknown_maker_s_convention(tmp_path):
    (path := tmp_path / "a.dx").write_text(jcamp_text(LINE.record(), LINE.scales[0], "Somebody"))
    assert_holds(read_with(path, x__delay_points=0), LINE)


def test_a_sweep_that_the_time_axis_contradicts():
    assert_holds(read_text(jcamp_text(LINE.record(), LINE.scales[0], changes={"$SW_h": 6000})), LINE, "6000 Hz by")


@pytest.mark.parametrize(
    ("delay", "changes"),
    [(61.0208, {"$DSPFVS": 10, "$DECIM": 24, "$GRPDLY": -1}), (67.98, {"$GRPDLY": 67.98, "$DSPFVS": 20})],
)
def test_bruker_s_filter_and_scale(delay, changes):
    text = jcamp_text(4 * LINE.record(delay=delay), LINE.scales[0], changes=changes | {"$NC": -2})
    assert_holds(read_text(text), LINE)


def test_oxford_s_fid_starts_late_and_its_solvent_has_a_share():
    changes = {"$TDoff": -16, ".SOLVENT NAME": "Chloroform-d 90vol%"}
    fid = read_text(jcamp_text(LINE.record()[8:], LINE.scales[0], "Oxford", changes=changes))
    assert (fid.axes[0].delay_points, fid.solvent) == (-8, "Chloroform-d")


def test_another_maker_is_referenced_by_the_left_edge_and_warned_of():
    edge = {"$SF": None, ".SHIFT REFERENCE": f"(INTERNAL, CDCl3, 1, {7.9 + 1500 / LINE.scales[0].mhz})"}
    assert_holds(read_text(jcamp_text(LINE.record(), LINE.scales[0], "Somebody", changes=edge)), LINE, "unchecked")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT.replace("\n", "\r\n"), "utf-8-sig"),
        (TEXT.replace("\n", "\r"), "utf-16"),
        (TEXT.replace("\n", " $$ 25 °C\n\n"), "cp1252"),
        (TEXT.replace("DATA TYPE= NMR FID", "data_type=\tnmr fid").replace("DATA TABLE", "DATATABLE"), "ascii"),
        (f"##TITLE= both\n##DATA TYPE= LINK\n{SPECTRUM * 40}{TEXT}##END=\n", "ascii"),
    ],
    ids=range(5),
)
def test_spellings(tmp_path, text, encoding):
    (path := tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert is_experiment(path)
    np.testing.assert_array_equal(read(path).data, read_text(TEXT).data)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SPECTRUM, "only a processed spectrum"),
        (SPECTRUM.replace("NMR", "INFRARED"), "no NMR FID"),
        (jcamp_series(SERIES.record(), LINE.scales[0], [0, 0.001, 0.002], "COSY"), "2-D data.*only 1-D"),
        (TEXT * 2, "holds 2 FIDs"),
        (TEXT[:-200], "cut short"),
        (TEXT.replace("150, 150, 150", "151, 151, 151"), "150 of 151 points"),
        (TEXT.replace("150, 150, 150", "1e9, 1e9, 1e9"), "the limit"),
        (TEXT.replace("\n9", "J\n9", 1), "check value"),
        (TEXT.replace("\n9", "s99999999999\n9", 1), "more than its 150 points"),
        (TEXT.replace("\n9", "?\n9", 1), "damaged at"),
        (TEXT.replace("##$SF=", "##$X=").replace("##$BF1", "##$Y"), "carrier of x is missing"),
        (TEXT.replace("##ORIGIN", "##.ACQUISITION MODE= SEQUENTIAL\n##ORIGIN"), "real"),
    ],
    ids=range(12),
)
def test_refusals(tmp_path, text, cause):
    (tmp_path / "a.dx").write_text(text)
    assert_refused(tmp_path / "a.dx", cause)
