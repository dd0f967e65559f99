"""Working through several inputs, on several cores where that pays."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from nmrfit.cli.console import progress_bar
from nmrfit.model.errors import NmrfitError
from nmrfit.system import process_pool

if TYPE_CHECKING:
    from concurrent.futures import Future

Outcome = TypeVar("Outcome")
Work = Callable[[str, int, Callable[[str, float], None]], Outcome]  # of a source, a number of cores and a progress

_WORTH_PROCESSES_S = 3.0  # of work that is left; each process takes half a second to start


def in_order(work: Work[Outcome], sources: Sequence[str], jobs: int) -> Iterator[Callable[[], Outcome]]:
    """For each source, a function that returns its outcome or raises its error. `work` must pickle."""
    titles = [f"{source} ({number}/{len(sources)})" for number, source in enumerate(sources, 1)]
    titles, start_s = titles if len(sources) > 1 else list(sources), time.monotonic()
    for done, source in enumerate(sources):
        left = sources[done:]
        slow = done > 0 and (time.monotonic() - start_s) / done * len(left) > _WORTH_PROCESSES_S
        if slow and min(jobs, len(left)) > 1 and "-" not in left:
            yield from _among_processes(work, left, titles[done:], jobs)
            return
        yield partial(_here, work, source, titles[done], jobs)


def _here(work: Work[Outcome], source: str, title: str, jobs: int) -> Outcome:
    with progress_bar(title) as progress:
        return work(source, jobs, progress)


def _among_processes(
    work: Work[Outcome], sources: Sequence[str], titles: Sequence[str], jobs: int
) -> Iterator[Callable[[], Outcome]]:
    from concurrent.futures.process import BrokenProcessPool

    waiting, running = deque(sources), deque["Future[Outcome]"]()

    def next_outcome(title: str) -> Outcome:
        try:
            while waiting and len(running) < 2 * jobs:  # each outcome holds its whole FID
                running.append(pool.submit(work, waiting.popleft(), 1, _unheard))
            with progress_bar(title) as progress:
                progress("Fitting", 0)
                return running.popleft().result()
        except BrokenProcessPool:
            raise NmrfitError("a worker process was killed, perhaps for lack of memory; try a smaller -j") from None

    with process_pool(min(jobs, len(sources))) as pool:
        yield from (partial(next_outcome, title) for title in titles)


def _unheard(_stage: str, _share: float) -> None:
    """The progress of another process is not shown."""
