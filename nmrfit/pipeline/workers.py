"""Spreading tasks over threads, which helps as far as they spend their time in NumPy."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from nmrfit.model.mapping import Mapper, Outcome, Task, in_turn

_MOST_THREADS = 8  # more gain little, since the work between the tasks is not shared


def among_threads(jobs: int) -> Mapper:
    """Results never depend on `jobs`."""

    def mapper(function: Callable[[Task], Outcome], tasks: Sequence[Task], /) -> list[Outcome]:
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(min(jobs, _MOST_THREADS)) as pool:
            return list(pool.map(function, tasks))

    return mapper if jobs > 1 else in_turn
