"""The parts that every page has. All text passes through `text` on its way in."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Literal
from urllib.parse import quote

from nmrfit.model.version import VERSION
from nmrfit.writers.text import joined, printable

# The browser itself then refuses anything from outside the file.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
GENERATOR = f'<meta name="generator" content="nmrfit {VERSION}">'


@dataclass(frozen=True, slots=True)
class Column:
    title: str
    cells: Sequence[str]  # HTML already
    kind: Literal["number", "size", "words", "prose"] = "number"  # a size sorts with no regard to its sign; prose wraps
    key: bool = False  # whether it is repeated where paper is too narrow for the whole table


def text(words: str) -> str:
    return html.escape(printable(words))


def link(path: str, words: str) -> str:
    return f'<a href="{quote(os.fsencode(path))}">{text(words)}</a>'


def asset(name: str) -> str:
    return files("nmrfit.writers.report").joinpath(name).read_text(encoding="utf-8")


def header(title: str, subtitle: str, after: str = "") -> str:
    return f"<header><h1>{text(title)}</h1><p>{text(subtitle)}</p>{after}</header>"


def document(title: str, body: Iterable[str], scripts: Sequence[str] = ()) -> bytes:
    return joined(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            GENERATOR,
            f"<title>{text(title)} · nmrfit</title>\n<style>\n{asset('style.css')}</style>\n</head>\n<body>",
            *body,
            f"<footer>nmrfit {VERSION}</footer>",
            *(f"<script>{script}</script>" for script in [asset("tables.js"), *scripts]),
            "</body>\n</html>",
        ]
    ).encode()


def definitions(pairs: Iterable[tuple[str, str]]) -> str:
    return "<dl>" + "".join(f"<dt>{text(name)}</dt><dd>{text(value)}</dd>" for name, value in pairs) + "</dl>"


def sortable_table(name: str, columns: Sequence[Column]) -> str:
    head = "".join(
        f'<th class="{column.kind}{" key" * column.key}"><button>{text(column.title)}</button></th>'
        for column in columns
    )
    starts = [f'<td class="{column.kind}">' if column.kind in ("words", "prose") else "<td>" for column in columns]
    body = joined(
        "<tr>" + "".join(f"{start}{cell}</td>" for start, cell in zip(starts, row, strict=True)) + "</tr>"
        for row in zip(*(column.cells for column in columns), strict=True)
    )
    return f'<div class="rows"><table id="{name}"><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'
