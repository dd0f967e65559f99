"""The words of a multiplet's pattern."""

from __future__ import annotations

import re
from collections.abc import Sequence

WORDS = ("s", "d", "t", "q", "quint", "sext", "sept", "oct", "non")  # by the number of equivalent neighbours

_WORD = re.compile("|".join(sorted(WORDS, key=len, reverse=True)))


def pattern_name(counts: Sequence[int], broad: bool = False) -> str:
    return "br " * broad + ("".join(WORDS[count] for count in counts) or "s")


def neighbour_counts(pattern: str) -> list[int]:
    """For each coupling of a pattern such as "br td", the neighbours that share it. Empty for s and m."""
    return [WORDS.index(word) for word in _WORD.findall(pattern) if word != "s"]
