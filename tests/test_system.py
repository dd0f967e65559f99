"""What a laptop has: no fork, odd paths, and a console that is not UTF-8."""

import errno
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from command_line import command, table_rows, write_signal

from nmrfit import system

ODD = "Meßreihe α 測定 (2)"
SCENE = Path(__file__).parents[1] / "configs/papers/dmusic-2.yaml"
# Loaded by every Python that the test starts, workers too.
WITHOUT_POSIX = """
import os
for name in ("fork", "sched_getaffinity", "killpg"):
    os.__dict__.pop(name, None)
"""
THREADED_FIT = """
import sys
import nmrfit
print(len(nmrfit.fit(sys.argv[1], jobs=2).peaks["id"]))
"""


@pytest.fixture
def laptop(tmp_path):
    """Runs a command, and gives its standard output."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(WITHOUT_POSIX)
    paths = os.pathsep.join(filter(None, [str(tmp_path / "site"), os.environ.get("PYTHONPATH")]))

    def run(*words, encoding="cp1252", status=0):
        settings = os.environ | {"PYTHONPATH": paths, "PYTHONIOENCODING": encoding}
        done = subprocess.run(command(*words), cwd=tmp_path, env=settings, capture_output=True, timeout=300)
        assert (done.returncode, b"Traceback" in done.stderr) == (status, False), done.stderr
        return done.stdout

    return run


def test_a_batch_and_its_report_under_odd_names(tmp_path, laptop):
    for number in range(2):
        write_signal(tmp_path / ODD / f"{ODD} {number}.npy", number)
    laptop("batch", ODD, "--out", f"{ODD} out", "--settle", 0, "-j", 2)
    rows = table_rows((tmp_path / f"{ODD} out/summary.tsv").read_text(encoding="utf-8"))
    assert [(row["source"], row["peaks"]) for row in rows] == [(f"{ODD} {number}.npy", "2") for number in range(2)]
    laptop("report", f"{ODD} out")
    table = laptop("export", f"{ODD} out/{ODD} 0.npy/diagnostics.h5")
    assert table == laptop("fit", f"{ODD}/{ODD} 0.npy", "-j", 2)


def test_threads_share_a_fit_where_there_is_no_fork(tmp_path):
    words = sys.executable, "-c", WITHOUT_POSIX + THREADED_FIT, write_signal(tmp_path / "signal.npy")
    done = subprocess.run(words, capture_output=True, text=True, timeout=300)
    assert done.stdout.split() == ["2"], done.stderr


def test_spawned_workers_give_the_table_of_one_process(laptop):
    words = "compare", SCENE, "-m", "esprit", "--snr", 30, "--runs", 4
    assert laptop(*words, "-j", 2) == laptop(*words, "-j", 1)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_console_that_lacks_letters(tmp_path, laptop, encoding):
    write_signal(tmp_path / f"{ODD}.npy")
    assert b"256 complex points" in laptop("info", f"{ODD}.npy", encoding=encoding)
    assert b"--big-delta" in laptop("series", "--help", encoding=encoding)
    laptop("info", ODD, encoding=encoding, status=1)


def test_the_lock_on_windows(tmp_path, monkeypatch):
    held = set()

    def locking(descriptor, mode, count):
        if held:
            raise OSError(errno.EACCES, "Permission denied")
        held.add(descriptor)

    monkeypatch.setattr(system, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    with (tmp_path / "lock").open("ab") as file:
        assert [system.try_lock(file), system.try_lock(file)] == [True, False]


def test_a_rename_on_windows_waits_for_a_file_that_is_open(tmp_path, monkeypatch):
    waits, replace = [], Path.replace

    def refusing(self, target):
        if len(waits) < 2:
            raise PermissionError
        return replace(self, target)

    monkeypatch.setattr(system, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(system, "time", SimpleNamespace(sleep=waits.append))
    monkeypatch.setattr(Path, "replace", refusing)
    (tmp_path / "new").write_text("new")
    system.rename_over(tmp_path / "new", tmp_path / "old")
    assert (tmp_path / "old").read_text() == "new"
