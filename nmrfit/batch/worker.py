"""Processes that run tasks and can be killed. Local threads and Dask's threads use them alike."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from typing import IO

from nmrfit.batch.task import Reply, Task
from nmrfit.system import THREAD_LIMITS, cause_of_death, discard_standard_output, serve_parent_only

_LONGEST_TIMEOUT_S = 1e6  # some systems count milliseconds in 32 bits

_idle: list[Worker] = []
_alive: set[Worker] = set()


class Worker:
    """A fresh interpreter, which serves one task after another so that its imports are paid for once."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | dict.fromkeys(THREAD_LIMITS, "1"),
        )
        assert self._process.stdin and self._process.stdout
        self._tasks, self._replies = self._process.stdin, self._process.stdout
        _alive.add(self)

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def run(self, task: Task, timeout_s: float | None) -> Reply:
        start, late = time.monotonic(), threading.Event()

        def give_up() -> None:
            late.set()
            self._process.kill()

        alarm = threading.Timer(min(timeout_s or 0, _LONGEST_TIMEOUT_S), give_up)
        alarm.daemon = True
        try:
            _send(task, self._tasks)
            self._replies.read(1)  # the worker is under way: the time that it took to start does not count
            if timeout_s:
                alarm.start()
            reply = pickle.load(self._replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            reply = None
        alarm.cancel()
        if alarm.is_alive():
            alarm.join()  # lest it kill the worker once that has its next task
        if reply is None or late.is_set():
            self.stop()
        if reply is not None:
            return reply
        died = f"the worker died ({cause_of_death(self._process.returncode)})"
        return task.failure(f"timed out after {timeout_s:g} s" if late.is_set() else died, time.monotonic() - start)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._tasks, self._replies):
            with suppress(OSError):
                pipe.close()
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


def _send(message: Task | Reply, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve() -> None:
    serve_parent_only()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    discard_standard_output()  # what a library prints must not get among the replies
    for module in ("nmrfit.api", "nmrfit.series.aligned", "nmrfit.batch.outputs"):
        import_module(module)
    while True:
        task = pickle.load(sys.stdin.buffer)
        replies.write(b".")
        replies.flush()
        _send(task.run(), replies)


if __name__ == "__main__":
    _serve()
