"""The parts that every page has. All text passes through `text` on its way in."""

from __future__ import annotations

import html
from collections.abc import Collection, Iterable, Sequence
from importlib.resources import files

from nmrfit.model.version import VERSION
from nmrfit.writers.text import joined, printable

# The browser itself then refuses anything from outside the file.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"


def text(words: str) -> str:
    return html.escape(printable(words))


def asset(name: str) -> str:
    return files("nmrfit.writers.report").joinpath(name).read_text(encoding="utf-8")


def document(title: str, subtitle: str, body: Iterable[str], scripts: Sequence[str] = ()) -> bytes:
    return joined(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{text(title)} · nmrfit</title>\n<style>\n{asset('style.css')}</style>\n</head>\n<body>",
            f"<header><h1>{text(title)}</h1><p>{text(subtitle)}</p></header>",
            *body,
            f"<footer>nmrfit {VERSION}</footer>",
            *(f"<script>{script}</script>" for script in [asset("sorting.js"), *scripts]),
            "</body>\n</html>",
        ]
    ).encode()


def sortable_table(name: str, titles: Sequence[str], rows: Iterable[Sequence[str]], worded: Collection[str]) -> str:
    """The cells are HTML already. The columns in `worded` hold words, and the rest numbers."""
    kinds = [' class="words"' if title in worded else "" for title in titles]
    head = "".join(f"<th{kind}><button>{text(title)}</button></th>" for title, kind in zip(titles, kinds, strict=True))
    body = joined(
        "<tr>" + "".join(f"<td{kind}>{cell}</td>" for cell, kind in zip(row, kinds, strict=True)) + "</tr>"
        for row in rows
    )
    return f'<div class="rows"><table id="{name}"><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'
