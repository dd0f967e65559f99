import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest
from command_line import command, run, table_rows, wait_for, write_signal
from known_signals import tube_with
from spectrometer import save_bruker, with_noise

from nmrfit import api
from nmrfit.batch import discovery
from nmrfit.batch.ledger import Ledger
from nmrfit.batch.task import Task
from nmrfit.config.schema import Config


@pytest.fixture
def tree(tmp_path):
    for seed, name in enumerate(["a.npy", "deep/er/b.npy"]):
        write_signal(tmp_path / "data" / name, seed)
    return tmp_path / "data"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def fitted(monkeypatch):
    """The names of the experiments that are fitted. They run in this process, which saves starting workers."""
    names = []

    def here(task, timeout_s):
        names.append(task.experiment.name)
        return task.run()

    monkeypatch.setattr("nmrfit.batch.executors.run_isolated", here)
    return names


def arguments(tree, out, *more):
    return "batch", tree, "--out", out, "--settle", 0, "-j", 1, *more


def summary(out, column="status"):
    return {row["source"]: row[column] for row in table_rows((out / "summary.tsv").read_text())}


def crowd(tree, count=12):
    for seed in range(count):
        write_signal(tree / f"many/{seed:02}.npy", seed, shape=(4096,))
    return count + 2


@contextmanager
def started(words, **options):
    process = subprocess.Popen(words, start_new_session=True, text=True, **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def test_outputs_mirror_the_tree_and_other_files_are_passed_over(tree, fitted):
    (tree / "notes.txt").write_text("not a FID")
    write_signal(tree / ".snapshot/a.npy")
    (tree / "deep/circle").symlink_to(tree)
    out = tree / "results"
    done = run(*arguments(tree, out))
    assert (done.exit_code, done.output) == (0, "")
    assert summary(out, "peaks") == {"a.npy": "2", "deep/er/b.npy": "2"}
    assert (out / "a.npy/peaks.tsv").read_text() == run("fit", tree / "a.npy").stdout
    assert run("export", out / "a.npy/diagnostics.h5").stdout == (out / "a.npy/peaks.tsv").read_text()


def test_only_what_changed_is_done_again(tree, out, fitted, monkeypatch):
    def redone(*more):
        fitted.clear()
        assert run(*arguments(tree, out, *more)).exit_code == 0
        return fitted

    assert (len(redone()), redone()) == (2, [])
    (tree / "a.npy").touch()
    assert redone() == []
    before = (tree / "a.npy").stat()
    os.utime(write_signal(tree / "a.npy", seed=9), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert redone() == ["a.npy"]
    (out / "a.npy/peaks.tsv").unlink()
    assert redone() == ["a.npy"]
    assert len(redone("--components")) == 2
    monkeypatch.setattr("nmrfit.batch.run.VERSION", "99")
    assert len(redone("--components")) == 2
    (tree / "a.npy").unlink()
    assert (redone("--components"), list(summary(out))) == ([], ["deep/er/b.npy"])


def test_a_bad_input_is_a_row_and_loses_its_earlier_table(tree, out, fitted):
    run(*arguments(tree, out))
    os.truncate(tree / "a.npy", 500)
    first, again, quiet = (run(*arguments(tree, out, *more)) for more in ([], [], ["--quiet"]))
    assert [done.exit_code for done in (first, again, quiet)] == [1, 1, 1]
    assert first.stderr == again.stderr == f"error: {tree / 'a.npy'}: {summary(out, 'message')['a.npy']}\n"
    assert (quiet.stderr, fitted.count("a.npy")) == ("", 2)
    assert summary(out) == {"a.npy": "failed", "deep/er/b.npy": "done"}
    assert [path.name for path in (out / "a.npy").iterdir()] == ["record.json"]


def test_results_in_doubt_are_listed_and_strict_exits_with_3(tree, out, fitted):
    line = tube_with(1)
    save_bruker(tree / "10", with_noise(line.record(), 1, 0), line.scales, acqus={"SW": 12})
    first, again, quiet = (run(*arguments(tree, out, *more)) for more in ([], ["--strict"], ["--strict", "--quiet"]))
    assert [done.exit_code for done in (first, again, quiet)] == [0, 3, 3]
    assert summary(out, "verdict") == {"10": "doubt", "a.npy": "ok", "deep/er/b.npy": "ok"}
    assert first.stderr == again.stderr == f"warning: {tree / '10'}: in doubt: {summary(out, 'message')['10']}\n"
    assert (quiet.stderr, len(fitted)) == ("", 3)
    os.truncate(tree / "a.npy", 500)
    assert (run(*arguments(tree, out, "--strict")).exit_code, summary(out, "verdict")["a.npy"]) == (1, "")


def test_a_folder_from_before_verdicts_opens_and_resumes(tree, out, fitted):
    shutil.copytree(Path(__file__).with_name("batch-format-1"), out)
    assert [(row.source, row.peaks, row.verdict) for row in Ledger(out).outcomes()] == [("a.npy", 2, "")]
    assert (run("report", out).exit_code, Ledger(out).record_of("a.npy").outcome.status) == (0, "done")
    assert run(*arguments(tree, out, "--strict")).exit_code == 0
    assert summary(out, "verdict") == {"a.npy": "ok", "deep/er/b.npy": "ok"}


def test_experiments_named_like_our_files_get_folders_of_their_own(tmp_path, out, fitted):
    folders = {"summary.tsv": "summary.tsv_", "summary.tsv_": "summary.tsv__", "index.html/a.npy": "index.html_/a.npy"}
    for name in folders:
        write_signal(tmp_path / "data/a.npy").rename(tmp_path / "a.npy")
        (tmp_path / "data" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "a.npy").rename(tmp_path / "data" / name)
    assert [run(*arguments(tmp_path / "data", out)).exit_code for _ in range(2)] == [0, 0]
    assert (summary(out), len(fitted)) == (dict.fromkeys(folders, "done"), 3)
    assert {path.parent.relative_to(out).as_posix() for path in out.rglob("peaks.tsv")} == set(folders.values())


def test_an_empty_or_false_zip_is_a_failure(tree, out, fitted):
    (tree / "empty.zip").touch()
    (tree / "page.zip").write_text("<html>Please log in</html>")
    assert run(*arguments(tree, out)).exit_code == 1
    assert [name for name, status in summary(out).items() if status == "failed"] == ["empty.zip", "page.zip"]


def test_a_changed_list_of_peaks_is_fitted_again_and_a_bad_one_stops_the_run(tree, out, fitted, tmp_path):
    shift = table_rows(run("fit", tree / "a.npy").stdout)[0]["x_ppm"]
    for label in ("first", "second"):
        (listed := tmp_path / "peaks.tsv").write_text(f"label\tx_ppm\n{label}\t{shift}\n")
        assert run(*arguments(tree, out, "--peaks", listed)).exit_code == 0
        assert table_rows((out / "a.npy/peaks.tsv").read_text())[0]["label"] == label
    listed.unlink()
    assert (run(*arguments(tree, out, "--peaks", listed)).exit_code, set(summary(out).values())) == (1, {"done"})


def test_an_experiment_that_is_being_written_is_left_alone(tree, out, fitted, monkeypatch):
    monkeypatch.setattr(discovery.time, "sleep", lambda seconds: write_signal(tree / "a.npy", shape=(300,)))
    assert run(*arguments(tree, out, "--settle", 5)).exit_code == 0
    assert list(summary(out)) == fitted == ["deep/er/b.npy"]
    assert (run(*arguments(tree, out, "--settle", 600)).exit_code, len(fitted)) == (0, 1)


def test_a_fit_of_files_that_changed_meanwhile_is_dropped(tree, out, monkeypatch):
    def overtaken(*given, read=api.read):
        fid = read(*given)
        write_signal(tree / "a.npy", shape=(300,))
        return fid

    monkeypatch.setattr(api, "read", overtaken)
    reply = Task(discovery.Experiment("a.npy", str(tree / "a.npy")), Config()).run()
    assert (reply.outcome, reply.files) == (None, {})


def test_a_fit_that_outlives_its_run_publishes_nothing(tree, out, fitted, monkeypatch):
    orphans = []

    def abandoned(task, timeout_s):
        orphans.append(task)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("nmrfit.batch.executors.run_isolated", abandoned)
        assert run(*arguments(tree, out)).exit_code == 130
    assert run(*arguments(tree, out, "--region", "0.1:0.3")).exit_code == 0
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    assert orphans[0].run().outcome.peaks == 2
    assert {path: path.read_bytes() for path in out.rglob("*") if path.is_file()} == before
    assert len(table_rows((out / "a.npy/peaks.tsv").read_text())) == 1


def test_outputs_that_cannot_be_written_are_a_row(tree, out, fitted):
    out.mkdir()
    (out / "a.npy").write_text("in the way")
    assert run(*arguments(tree, out)).exit_code == 1
    assert summary(out) == {"a.npy": "failed", "deep/er/b.npy": "done"}


@pytest.mark.parametrize(("files", "cause"), [(None, "TLS needs certificates"), ("absent.pem", "cannot be used")])
def test_tls_without_certificates_is_refused_before_connecting(tree, out, monkeypatch, files, cause):
    import dask

    monkeypatch.setattr("distributed.Client", lambda *_, **__: pytest.fail("it tried to connect"))
    with dask.config.set({f"distributed.comm.tls.{key}": files for key in ("ca-file", "client.cert")}):
        done = run(*arguments(tree, out, "--scheduler", "tls://127.0.0.1:0"))
    assert (done.exit_code, cause in done.stderr) == (2, True)


def test_unfit_output_folders_are_refused(tree, out):
    assert run(*arguments(tree, tree)).exit_code == 2
    out.mkdir()
    (out / "batch.json").write_text('{"format_version": 2}')
    done = run(*arguments(tree, out))
    assert (done.exit_code, "has format 2" in done.stderr, (out / "summary.tsv").exists()) == (1, True, False)


def test_a_second_run_leaves_the_folder_to_the_first(tree, out):
    with Ledger(out).claimed():
        done = subprocess.run(command(*arguments(tree, out)), capture_output=True)
    assert (done.returncode, done.stderr, (out / "summary.tsv").exists()) == (0, b"", False)


def test_a_timeout_is_a_row_and_is_tried_again(tree, out):
    slow = write_signal(tree / "slow/a.npy", shape=(64, 512)).parent
    assert run(*arguments(slow, out, "--timeout", 0.001)).exit_code == 1
    assert summary(out, "message") == {"a.npy": "timed out after 0.001 s"}
    assert (run(*arguments(slow, out)).exit_code, summary(out)) == (0, {"a.npy": "done"})


def test_a_dead_worker_is_a_row_and_stops_nothing(tree, out):
    with started(command(*arguments(tree, out)), stderr=subprocess.PIPE) as process:
        wait_for(psutil.Process(process.pid).children)[0].kill()
        assert (process.wait(120), "a.npy: the worker died" in process.stderr.read()) == (1, True)
    assert summary(out) == {"a.npy": "failed", "deep/er/b.npy": "done"}


def test_a_killed_run_takes_its_workers_along_and_resumes(tree, out, fitted):
    count = crowd(tree)
    with started(command(*arguments(tree, out))) as process:
        wait_for((out / "a.npy/record.json").exists)
        (worker,) = psutil.Process(process.pid).children()
        process.kill()
    wait_for(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE, limit_s=20)
    (out / ".nmrfit-0.partial").touch()
    assert run(*arguments(tree, out)).exit_code == 0
    assert (0 < len(fitted) < count, list(summary(out, "peaks").values())) == (True, ["2"] * count)
    assert not list(out.rglob("*.partial"))


def test_a_report_of_a_batch_links_the_pages_of_what_was_done(tree, out, fitted):
    os.truncate(tree / "a.npy", 500)
    run(*arguments(tree, out))
    assert (run("report", out).exit_code, run("report", tree).exit_code) == (0, 1)
    assert 'href="deep/er/b.npy/report.html"' in (out / "index.html").read_text()
    assert list(out.rglob("report.html")) == [out / "deep/er/b.npy/report.html"]


def test_dask_finishes_although_a_worker_is_killed(tree, out, tmp_path):
    count, contact = crowd(tree), tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact]
    options = {"cwd": tmp_path, "stderr": subprocess.DEVNULL, "env": os.environ | {"TMPDIR": str(tmp_path)}}
    with ExitStack() as cluster:

        def dask(*words):
            return cluster.enter_context(started([sys.executable, "-m", "dask", *words, *local], **options))

        dask("scheduler", "--port", "0")
        workers = [dask("worker", "--nthreads", "1", "--no-nanny", "--memory-limit", "0") for _ in range(2)]
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with started(command(*arguments(tree, out, "--scheduler", address)), stderr=subprocess.PIPE) as process:
            busy = wait_for(lambda: [worker for worker in workers if psutil.Process(worker.pid).children()])
            os.killpg(busy[0].pid, signal.SIGKILL)
            assert len(list(out.rglob("record.json"))) < count
            assert (process.communicate(timeout=240)[1], process.returncode) == ("", 0)
    assert list(summary(out, "peaks").values()) == ["2"] * count
