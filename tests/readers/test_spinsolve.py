import pytest
from known_signals import assert_holds, assert_refused, edit, tube_with
from other_makers import save_spinsolve

from nmrfit import read

LINE = tube_with(1)


def save(folder, **options):
    return save_spinsolve(folder, LINE.record(), LINE.scales[0], **options)


@pytest.mark.parametrize("inner", ["", "data.1d", "acqu.par"])
@pytest.mark.parametrize("changes", [{}, {"bandwidth": 3.01}, {"dwellTime": None}, {"bandwidth": None}], ids=str)
def test_a_folder_or_one_of_its_files(tmp_path, inner, changes):
    fid = read(save(tmp_path, **changes) / inner)
    assert_holds(fid, LINE)
    assert fid.solvent == "Water"


def test_times_may_be_in_milliseconds(tmp_path):
    assert_holds(read(save(tmp_path, step=1 / 3)), LINE)


@pytest.mark.parametrize("options", [{"step": 3.5, "nrPnts": 8}, {"step": 0.002}, {"times": False, "nrPnts": 8}])
def test_an_echo_train_is_no_fid(tmp_path, options):
    assert_refused(save(tmp_path, **options), "no FID, but perhaps an echo train")


@pytest.mark.parametrize(
    ("options", "word"), [({"nrPnts": 64}, "nrPnts"), ({"times": False, "dwellTime": 100}, "dwell")]
)
def test_a_header_that_does_not_match_is_doubted(tmp_path, options, word):
    assert word in read(save(tmp_path, **options)).doubts[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda folder: edit(folder / "data.1d", lambda content: content[:-12]), "cut short"),
        (lambda folder: edit(folder / "acqu.par", lambda text: text.replace(b"lowest", b"x")), "lowestFrequency"),
        (lambda folder: edit(folder / "acqu.par", lambda text: text.replace(b"500.1", b"500,1")), "decimal comma"),
        (lambda folder: (folder / "data.1d").rename(folder / "spectrum.1d"), "only a processed"),
        (lambda folder: (folder / "data.1d").rename(folder / "data.2d"), "only 1-D"),
        (lambda folder: (folder / "acqu.par").unlink(), "acqu.par is missing"),
    ],
)
def test_refusals(tmp_path, change, cause):
    change(save(tmp_path))
    assert_refused(tmp_path, cause)
