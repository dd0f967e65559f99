"""Processes that run tasks and can be killed. Local threads and Dask's threads use them alike."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection, Pipe

from nmrfit.batch.task import Reply, Task
from nmrfit.system import THREAD_LIMITS

_LONGEST_POLL_S = 1e6  # the system call takes milliseconds in 32 bits

_idle: list[Worker] = []
_alive: set[Worker] = set()


class Worker:
    """A fresh interpreter, which serves one task after another so that its imports are paid for once."""

    def __init__(self) -> None:
        self._line, far_end = Pipe()
        with far_end:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(far_end.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[far_end.fileno()],
                env=os.environ | dict.fromkeys(THREAD_LIMITS, "1"),
            )
        _alive.add(self)

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def run(self, task: Task, timeout_s: float | None) -> Reply:
        start = time.monotonic()
        try:
            self._line.send(task)
            self._line.recv()  # the worker is under way: the time that it took to start does not count
            if self._line.poll(timeout_s and min(_LONGEST_POLL_S, timeout_s)):
                return self._line.recv()
            cause = f"timed out after {timeout_s:g} s"
        except (EOFError, OSError):
            code = self._process.wait()
            cause = f"the worker died ({signal.strsignal(-code) if code < 0 else f'exit {code}'})"
        self.stop()
        return task.failure(cause, time.monotonic() - start)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        if self._process.stdin:
            self._process.stdin.close()
        _alive.discard(self)


def run_isolated(task: Task, timeout_s: float | None) -> Reply:
    """Run a task in an idle worker, or in a new one. Any number of threads may call this at once."""
    try:
        worker = _idle_worker() or Worker()
    except OSError as error:
        return task.failure(f"no worker could be started: {error.strerror}")
    reply = worker.run(task, timeout_s)
    _idle.append(worker)
    return reply


def stop_workers() -> None:
    for worker in list(_alive):
        worker.stop()


def _idle_worker() -> Worker | None:
    with suppress(IndexError):
        while not (worker := _idle.pop()).running:
            worker.stop()
        return worker
    return None


def _serve(line: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    for module in ("nmrfit.api", "nmrfit.series.aligned", "nmrfit.writers.diagnostics"):
        import_module(module)
    while True:
        task = line.recv()
        line.send(None)
        line.send(task.run())


def _exit_with_parent() -> None:
    """Standard input closes when the parent ends. An orphan must not write where the next run is at work."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
