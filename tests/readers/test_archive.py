import tempfile
import zipfile

import numpy as np
import pytest
from command_line import run, table_rows, write_signal
from known_signals import assert_holds, assert_refused, edit, tube_with
from other_makers import jcamp_text, save_jeol, save_spinsolve, zipped
from spectrometer import save_bruker, save_varian, with_noise

from nmrfit import read
from nmrfit.writers.nmrpipe import pipe_bytes

LINE, PLANE, CUBE = tube_with(1), tube_with(2), tube_with(3)
ROW, SCALE = with_noise(LINE.record(), 1, 0), LINE.scales[0]
SAVERS = {
    "10": lambda path: save_bruker(path, ROW, LINE.scales),
    "a.fid": lambda path: save_varian(path, ROW, LINE.scales),
    "a.jdf": lambda path: save_jeol(path, ROW, SCALE),
    "a.dx": lambda path: path.write_text(jcamp_text(ROW, SCALE)),
    "1D PROTON é": lambda path: save_spinsolve(path, ROW, SCALE),
}


@pytest.fixture
def tree(tmp_path, monkeypatch):
    """A folder to pack. Nothing may be left in the temporary folder."""
    for name in ("tree", "temporary"):
        (tmp_path / name).mkdir()
    (tmp_path / "tree/notes.txt").write_text("no FID")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    yield tmp_path / "tree"
    assert not list((tmp_path / "temporary").iterdir())


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("rename", [str, "sample/{}".format, lambda name: f"./s/{name}".replace("/", "\\")])
def test_any_input_reads_as_it_does_unpacked(tree, name, rename):
    SAVERS[name](tree / name)
    fid = read(zipped(tree, tree.with_name("packed"), rename))
    assert_holds(fid, LINE)
    assert fid.checksum == read(tree / name).checksum


def test_an_experiment_at_the_top_and_the_litter_of_macos(tree):
    save_bruker(tree, PLANE.record(), PLANE.scales)
    save_bruker(tree / "__MACOSX/10", ROW, LINE.scales)
    assert_holds(read(archive := zipped(tree, tree.with_name("a.zip"))), PLANE)
    assert_holds(read(archive / "ser"), PLANE)


def test_the_planes_of_a_3d(tree):
    content = pipe_bytes(read(save_bruker(tree.with_name("cube"), CUBE.record(), CUBE.scales)))
    header, *planes = np.split(np.frombuffer(content, "<f4").copy(), range(512, len(content) // 4, 24 * 300))
    header[57] = 0
    for number, plane in enumerate(planes, 1):
        (tree / f"test{number:03}.fid").write_bytes(header.tobytes() + plane.tobytes())
    assert_holds(read(zipped(tree, tree.with_name("a.zip"))), CUBE)


def test_one_of_several_is_named_by_its_path(tree):
    for name, save in SAVERS.items():
        save(tree / name)
    archive = zipped(tree, tree.with_name("a.zip"))
    assert_refused(archive, "holds 5 experiments; give one such as .*a.zip.10, .*nmrfit batch")
    assert_refused(archive / "11", "no such entry")
    assert [read(archive / name).kind for name in SAVERS] == ["Bruker", "Varian", "JEOL", "JCAMP-DX", "Spinsolve"]
    assert run("fit", archive / "10", "-o", archive).exit_code == 2


@pytest.mark.parametrize("name", ["../outside", "/outside", "a/../../outside", "C:\\outside", "..\\outside"])
def test_entries_that_point_outside(tree, name):
    SAVERS["10"](tree / "10")
    with zipfile.ZipFile(archive := zipped(tree, tree.with_name("a.zip")), "a") as file:
        file.writestr(name, "x")
    assert_refused(archive, "points outside")


def test_odd_entries_spoil_nothing(tree):
    SAVERS["a.dx"](tree / "a.dx")
    with zipfile.ZipFile(archive := zipped(tree, tree.with_name("a.zip"), "H:D exchange/{}".format), "a") as file:
        file.writestr("/", "")
        file.writestr("film.avi", "x" * 100, zipfile.ZIP_BZIP2)
    assert_holds(read(archive), LINE)


def test_utf_8_names_without_their_flag(tree):
    SAVERS["10"](tree / "__")
    edit(archive := zipped(tree, tree.with_name("a.zip")), lambda content: content.replace(b"__/", "é/".encode()))
    assert_holds(read(archive / "é"), LINE)


def test_an_experiment_that_expands_too_much(tree, monkeypatch):
    edit(save_bruker(tree, PLANE.record(), PLANE.scales) / "ser", lambda content: content + bytes(1 << 23))
    archive = zipped(tree, tree.with_name("a.zip"))
    assert read(archive).axes[1].points == 12
    monkeypatch.setattr("nmrfit.readers.archive.FREE_EXPANSION_BYTES", 1 << 22)
    assert_refused(archive, "would expand .* past the limit of 4,194,304")


def test_archives_with_no_sound_fid(tree):
    archive = tree.with_name("a.zip")
    assert_refused(zipped(tree, archive), "notes.txt: is a text file")
    folder = save_bruker(tree / "10", ROW, LINE.scales)
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_BZIP2) as file:
        file.write(folder / "fid", "fid")
    assert_refused(archive, "other than deflate")
    edit(folder / "fid", lambda content: content[:100])
    assert_refused(zipped(tree, archive), "a.zip: 10: fid is cut short")
    (folder / "fid").rename(folder / "pdata/1/1r")
    assert_refused(zipped(tree, archive), "only processed spectra")


def test_a_batch_finds_every_format_and_refits_only_what_changed_in_an_archive(tree, monkeypatch):
    fitted, data, out = [], tree.with_name("data"), tree.with_name("out")
    monkeypatch.setattr(
        "nmrfit.batch.executors.run_isolated", lambda task, _: fitted.append(task.experiment.name) or task.run()
    )
    data.mkdir()
    for name, save in SAVERS.items():
        save(data / name)
    zipped(tree, data / "report.docx")
    SAVERS["10"](tree / "10")
    write_signal(tree / "b.npy")
    zipped(tree, data / "all.zip")
    (data / "cut.zip").write_bytes((data / "all.zip").read_bytes()[:500])

    def peaks(source, out):
        run("batch", source, "--out", out, "--settle", 0, "-j", 1)
        return {row["source"]: row["peaks"] for row in table_rows((out / "summary.tsv").read_text(encoding="utf-8"))}

    assert peaks(data, out) == dict.fromkeys([*SAVERS, "all.zip/10"], "3") | {"all.zip/b.npy": "2", "cut.zip": "0"}
    write_signal(tree / "b.npy", seed=5)
    zipped(tree, data / "all.zip")
    fitted.clear()
    peaks(data, out)
    assert fitted == ["all.zip/b.npy"]
    assert peaks(data / "all.zip", tree.with_name("other")) == {"10": "3", "b.npy": "2"}
