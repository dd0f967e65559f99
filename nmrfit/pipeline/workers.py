"""Spreading the windows of one fit over several cores.

A pool would have to be sent each window, which takes as long as fitting a small one. A process forked for the tasks
at hand already has all the data, and sends back only what it finds. Only Linux forks safely. Elsewhere threads share
the tasks, which helps as far as they spend their time in NumPy.
"""

from __future__ import annotations

import ctypes
import os
import pickle
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import chain
from typing import BinaryIO

from nmrfit.model.mapping import Outcome, Task

_FORKS = sys.platform == "linux"
_WORTH_WORKERS_S = 0.025  # a fork costs about 10 ms
_MOST_TICKETS = 256  # so that a ticket is one byte, which no two readers can share


class Workers:
    """A `Mapper` that shares out the tasks left if they look long enough. Results never depend on that."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._task_s = 0.0  # what the latest tasks took, each

    def __call__(self, function: Callable[[Task], Outcome], tasks: Sequence[Task], /) -> list[Outcome]:
        done: dict[int, Outcome] = {}
        start_s, forked = time.perf_counter(), False
        for number, task in enumerate(tasks):
            left = len(tasks) - number
            if not forked and min(self._jobs, left) > 1 and left * self._task_s > _WORTH_WORKERS_S:
                share_out = _among_processes if _FORKS else _among_threads
                shared, forked = share_out(function, tasks[number:], self._jobs), True
                done |= {number + at: outcome for at, outcome in shared.items()}
            # What a worker failed at or died of is done here too, where an error has its traceback.
            if number not in done:
                done[number] = function(task)
            self._task_s = (time.perf_counter() - start_s) / len(done)
        return [done[number] for number in range(len(tasks))]


def _among_threads(function: Callable[[Task], Outcome], tasks: Sequence[Task], jobs: int) -> dict[int, Outcome]:
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(jobs) as pool:
        return dict(enumerate(pool.map(function, tasks)))


def _among_processes(function: Callable[[Task], Outcome], tasks: Sequence[Task], jobs: int) -> dict[int, Outcome]:
    """The outcomes by task number. Each process draws tickets from one pipe until it is empty."""
    count = min(len(tasks), _MOST_TICKETS)

    def work(first: bytes) -> dict[int, Outcome]:
        drawn = chain([first], tickets)
        return {at: function(tasks[at]) for (ticket,) in drawn for at in range(ticket, len(tasks), count)}

    # Freed memory that stayed in the heap would be copied page by page as each process used it again.
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
    with ExitStack() as stack:
        source, sink = os.pipe()
        stack.callback(os.close, source)
        os.write(sink, bytes(range(count)))
        os.close(sink)
        tickets = iter(lambda: os.read(source, 1), b"")
        own, replies = next(tickets), []
        with suppress(OSError):  # no more processes are to be had
            for _, ticket in zip(range(jobs - 1), tickets, strict=False):
                replies.append(stack.enter_context(_forked(partial(work, ticket))))
        done = work(own)
        for reply in replies:
            with suppress(EOFError, pickle.UnpicklingError):
                done |= pickle.load(reply)
        return done


@contextmanager
def _forked(work: Callable[[], object]) -> Iterator[BinaryIO]:
    """A stream with the pickled outcome of `work`, from a process that does not outlive the context."""
    assert sys.platform == "linux"
    source, sink = os.pipe()
    with os.fdopen(source, "rb") as reply:
        with os.fdopen(sink, "wb") as outlet, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            # Python warns of the locks of other threads, such as a progress bar's. The worker takes none of them.
            if not (worker := os.fork()):
                try:
                    reply.close()
                    pickle.dump(work(), outlet, pickle.HIGHEST_PROTOCOL)
                    outlet.flush()
                finally:
                    os._exit(0)
        try:
            yield reply
        finally:
            with suppress(ProcessLookupError, ChildProcessError):  # the caller may have children reaped for it
                os.kill(worker, signal.SIGKILL)
                os.waitpid(worker, 0)
