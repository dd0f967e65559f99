"""How numerics hand out work that may be done on several cores."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class Mapper(Protocol):
    """Like `map`. The function must be safe to call from several threads."""

    def __call__(self, function: Callable[[Task], Outcome], tasks: Sequence[Task], /) -> list[Outcome]: ...


def in_turn(function: Callable[[Task], Outcome], tasks: Sequence[Task], /) -> list[Outcome]:
    return [function(task) for task in tasks]
