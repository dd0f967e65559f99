"""Lists and tables as people save them."""

import pytest

from nmrfit import NmrfitError
from nmrfit.files.lists import read_schedule, read_values
from nmrfit.files.tables import read_table

SAVINGS = {
    "plain": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows": lambda text: ("# at 25 °C\n" + text).replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "blanks": lambda text: ("\n" + text.replace("\n", " \t\xa0\n\n")).encode(),
    "title": lambda text: ("Run of 3 May, sample 7\n" + text).encode(),
    "comments": lambda text: ("# x_ppm etc\n" + text + "# end\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.fixture(params=SAVINGS)
def save(request, tmp_path):
    def write(text):
        (tmp_path / "list").write_bytes(SAVINGS[request.param](text))
        return tmp_path / "list"

    return write


@pytest.fixture
def plain(tmp_path):
    def write(text):
        (tmp_path / "list").write_bytes(text.encode())
        return tmp_path / "list"

    return write


def test_values_read_the_same(save):
    assert read_values(save("0.5\n1e-2\n3\n")).values.tolist() == [0.5, 0.01, 3]


def test_schedules_read_the_same(save):
    assert read_schedule(save("0 0\n7\t2\n3,5\n")).tolist() == [[0, 0], [7, 2], [3, 5]]


@pytest.mark.parametrize("delimiter", ["\t", ",", ";", "  "])
def test_tables_read_the_same(save, delimiter):
    table = read_table(save('id|X_ppm|note\n1|7.26|"a, b"\n2|-0.5|\n'.replace("|", delimiter)))
    assert table.numbers("x_ppm").tolist() == [7.26, -0.5]
    assert table.columns["note"] == ["a, b", ""]
    assert table.numbers("phase_deg", default=0).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("text", "values", "unit"),
    [
        ("2\n1s\n500m\n20 ms # short\n3u\n4µs\n7n\n1 min\n", [2, 1, 0.5, 0.02, 3e-6, 4e-6, 7e-9, 60], "s"),
        ("delay (ms)\n10\n1 s\n", [0.01, 1], "s"),
        ("# delay in ms\n10\n20\n", [10, 20], ""),
        ("delay_ms,\n10,\n20,\n", [0.01, 0.02], "s"),
        ("1.5 mM\n3mM\n", [1.5, 3], "mM"),
        ("0.1, 0.2,0.4", [0.1, 0.2, 0.4], ""),
        ("1,2,4\n", [1, 2, 4], ""),
        ("\u22123\n+4\n", [-3, 4], ""),
    ],
)
def test_values_with_units(plain, text, values, unit):
    series = read_values(plain(text))
    assert (series.values.tolist(), series.unit) == (pytest.approx(values), unit)


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_values, "1\n0,5\n", "line 2: '0,5' seems to have a decimal comma; write 0.5"),
        (read_values, "0,1s; 0,2s", "decimal comma"),
        (read_values, "1\nten\n", "line 2: 'ten' is not a number"),
        (read_values, "nan\n1\n", "line 1"),
        (read_values, "1\n1e999\n", "line 2"),
        (read_values, "1 0.1\n2 0.2\n", "write one a line"),
        (read_values, "1 s\n2 K\n", "mixes the units"),
        (read_values, "delays\n", "lists no numbers"),
        (read_values, "\x00\x01\x02\x03" * 9, "not a text file"),
        (read_values, "PK\x03\x04", "workbook"),
        (read_schedule, "0\n-1\n", "line 2: '-1' is no increment"),
        (read_schedule, "0\n0.004\n", "whole numbers"),
        (read_schedule, "0 0\n1\n", "line 2: 1 columns"),
        (read_schedule, "0\n1e300\n", "the limit"),
        (read_schedule, "0 0\n99999 99999\n", "the limit"),
        (read_table, "shift\n1\n", "no header line that names x_ppm"),
        (read_table, "id,x_ppm\n1,2\nTotal,2\n", "line 3: 'Total' starts a row that is no peak"),
        (read_table, 'x_ppm,note\n1,"open\n2,b\n', "line 2: unexpected end"),
        (read_table, "x_ppm,x_ppm\n1,2\n", "occurs twice"),
        (read_table, "id,x_ppm\n1,7,26\n", "line 2: 3 cells under 2 names; a decimal comma"),
        (lambda path: read_table(path).numbers("x_ppm"), "id;x_ppm\n1;7,26\n", "line 2: x_ppm: .*decimal comma"),
        (lambda path: read_table(path).numbers("y_ppm"), "x_ppm\n1\n", "no column y_ppm"),
    ],
)
def test_the_cause_is_named(plain, read, text, cause):
    with pytest.raises(NmrfitError, match=f"list: .*{cause}"):
        read(plain(text))


def test_a_header_as_numpy_saves_it(plain):
    assert read_table(plain("# id x_ppm\n1 2.5\n")).numbers("x_ppm").tolist() == [2.5]


def test_a_quoted_cell_may_span_lines(plain):
    table = read_table(plain('x_ppm,note\n1,"two\nlines"\n2,\n'))
    assert (table.numbers("x_ppm").tolist(), table.line_numbers) == ([1, 2], [2, 4])


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#NAME?", "#WERT!"])
def test_a_failed_formula_is_no_comment(tmp_path, cell):
    (path := tmp_path / "a.txt").write_text(f"x_ppm,amplitude\n# NOTE! a comment\n1,2\n{cell},3\n")
    with pytest.raises(NmrfitError, match=r"line 4: x_ppm: .* is not a number"):
        read_table(path).numbers("x_ppm")
    for text in (f"1\n{cell}\n3\n", f"{cell}\n2\n3\n"):
        path.write_text(text)
        with pytest.raises(NmrfitError, match="is not a number"):
            read_values(path)
