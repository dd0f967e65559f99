"""Spreading the windows of one fit over several cores."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from concurrent.futures import ProcessPoolExecutor

_WORTH_WORKERS_S = 0.3


class Workers:
    """A starmap that forks worker processes once a fit has proved long. Results never depend on whether it does."""

    def __init__(self, jobs: int) -> None:
        # Elsewhere forking is unsafe or missing, and a fresh interpreter would run the caller's script again.
        self._jobs = jobs if sys.platform == "linux" else 1
        self._pool: ProcessPoolExecutor | None = None
        self._busy_s = 0.0

    def __call__(self, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> list[Any]:
        results: list[Any] = []
        tasks = iter(tasks)
        while self._jobs == 1 or self._busy_s < _WORTH_WORKERS_S:
            if (task := next(tasks, None)) is None:
                return results
            start = time.perf_counter()
            results.append(function(*task))
            self._busy_s += time.perf_counter() - start
        futures = [self._started().submit(function, *task) for task in tasks]
        return results + [future.result() for future in futures]

    def _started(self) -> ProcessPoolExecutor:
        if self._pool is None:
            import multiprocessing
            from concurrent.futures import ProcessPoolExecutor

            self._pool = ProcessPoolExecutor(self._jobs, multiprocessing.get_context("fork"))
        return self._pool

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
