"""Users' text, made safe for one line, one cell or one word."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_STARTS_A_FORMULA_OR_QUOTE = re.compile(r"\s*[=+\-@\"]")


def printable(text: str) -> str:
    """With tabs, line breaks, control codes and undecodable bytes written as backslash escapes."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def path_cell(path: str) -> str:
    """The same path, in a form that no spreadsheet takes for a formula."""
    return printable(f"./{path}" if path != "-" and _STARTS_A_FORMULA_OR_QUOTE.match(path) else path)


def text_cell(text: str) -> str:
    return printable(f"'{text}" if _STARTS_A_FORMULA_OR_QUOTE.match(text) else text)


def word(text: str) -> str:
    """Letters, digits, dots, dashes and underscores alone."""
    return re.sub(r"[^\w.-]+", "_", text, flags=re.ASCII).strip("_.-")


def aligned(rows: Sequence[Sequence[str]], indent: str = "") -> list[str]:
    """Lines whose cells are set to the right, with blanks between them."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [indent + "  ".join(map(str.rjust, row, widths)) for row in rows]


def in_columns(tab_separated: str) -> str:
    """For reading on a terminal, whose tab stops are too narrow for most cells."""
    rows = [line.split("\t") for line in tab_separated.splitlines()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return joined("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def joined(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
