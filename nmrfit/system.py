"""Whatever differs between Linux, macOS and Windows: locks, renames, signals, workers and the console."""

from __future__ import annotations

import errno
import io
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

if TYPE_CHECKING:
    from concurrent.futures import ProcessPoolExecutor

THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

_RENAME_WAITS_S = (0.05, 0.2, 0.5, 1.0)
_MOST_WINDOWS_WORKERS = 61
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _KEPT_BYTES = -1, -3, 1 << 25


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def keep_freed_memory() -> None:
    """glibc gives large arrays back at once, and the next ones fault in page by page: up to a fifth of a fit's time."""
    import ctypes

    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(_M_MMAP_THRESHOLD, _KEPT_BYTES)
        tune(_M_TRIM_THRESHOLD, 2 * _KEPT_BYTES)


def try_lock(file: IO[bytes]) -> bool:
    """Whether the lock was free. It ends when the file is closed or the process ends, however that happens."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EAGAIN):
            raise
        return False
    return True


def rename_over(new: Path, old: Path) -> None:
    """Windows will not replace a file that is open, and a virus scanner opens each new one for a moment."""
    for wait_s in _RENAME_WAITS_S if sys.platform == "win32" else ():
        try:
            new.replace(old)
        except PermissionError:
            time.sleep(wait_s)
        else:
            return
    new.replace(old)


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because the reader has left."""
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)


def discard_standard_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def tolerate_any_console() -> None:
    """Escape the letters that the console's encoding lacks, as Python does on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def unwind_on_termination() -> Callable[[], object]:
    """Let a polite kill run the `finally` blocks. Returns what undoes this."""
    usual = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    return lambda: signal.signal(signal.SIGTERM, usual)


def cause_of_death(exit_code: int) -> str:
    return (signal.strsignal(-exit_code) if -signal.NSIG < exit_code < 0 else None) or f"exit {exit_code}"


def serve_parent_only() -> None:
    """In a worker: leave Ctrl-C to the parent, and end with it. On Windows an orphan finishes its task first."""
    import threading

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=(os.getppid(),), daemon=True).start()


@contextmanager
def process_pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    """Spawned workers, which all systems have. Ctrl-C reaches them too; they end at once, with no traceback."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    count = min(jobs, _MOST_WINDOWS_WORKERS) if sys.platform == "win32" else jobs
    pool = ProcessPoolExecutor(count, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
