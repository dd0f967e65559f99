import pytest
from known_signals import assert_holds, assert_refused, edit, read_with, tube_with
from other_makers import HERTZ, SECOND, save_jeol

from nmrfit import read
from nmrfit.model.nuclei import nucleus_spelled_out

LINE = tube_with(1)
FILTER = {"DIGITAL_FILTER": "TRUE", "orders": "2 54 73", "factors": "8  2"}


def save(folder, delay=0.0, **options):
    return save_jeol(folder / "any name", LINE.record(delay=delay), LINE.scales[0], **options)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("number", ["f4", "f8"])
def test_number_types(tmp_path, order, number):
    fid = read(save(tmp_path, order=order, number=number))
    assert_holds(fid, LINE)
    assert (fid.axes[0].points, fid.solvent) == (150, "DMSO-D6")


def test_the_filter_and_the_late_receiver(tmp_path):
    assert_holds(read(save(tmp_path, 19.65625, **FILTER)), LINE)
    fid = read(save(tmp_path, acq_delay=(500, SECOND, 2), **FILTER))
    assert fid.axes[0].delay_points == pytest.approx(19.65625 - 1.5)


def test_an_unknown_filter_is_refused_until_its_delay_is_given(tmp_path):
    path = save(tmp_path, 20, **FILTER | {"orders": "3 54"})
    assert_refused(path, "input.x.delay_points")
    assert_holds(read_with(path, x__delay_points=20), LINE)


def test_an_offset_in_hertz(tmp_path):
    assert_holds(read(save(tmp_path, X_OFFSET=(7.9 * LINE.scales[0].mhz, HERTZ, 0))), LINE)


def test_names_of_nuclei():
    names = ["Proton", "1H", "Carbon13", "Phosphorus31", "Silicon29", "Deuterium", "Time"]
    assert list(map(nucleus_spelled_out, names)) == ["1H", "1H", "13C", "31P", "29Si", "2H", ""]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"patches": {33: b"\x1a"}}, "processed JEOL spectrum"),
        ({"patches": {12: b"\x02"}}, "2-D JEOL data.*delta2pipe"),
        ({"patches": {0: b"RMN.LOEJ"}}, "not closed"),
        ({"patches": {24: b"\x01"}}, "complex points"),
        ({"patches": {176: b"\x7f"}}, "the limit"),
        ({"X_SWEEP": None}, "missing .X_SWEEP.*input.x.sweep_hz"),
    ],
)
def test_refusals(tmp_path, options, cause):
    assert_refused(save(tmp_path, **options), cause)


def test_a_short_file(tmp_path):
    edit(path := save(tmp_path), lambda content: content[:-9])
    assert_refused(path, "cut short")
