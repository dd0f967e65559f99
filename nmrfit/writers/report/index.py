"""The page that lists a batch."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from urllib.parse import quote

from nmrfit.writers.report.markup import document, sortable_table, text
from nmrfit.writers.summary import COLUMNS, Outcome


def index_bytes(title: str, outcomes: Sequence[Outcome], pages: Mapping[str, str]) -> bytes:
    """`pages` holds, for the sources that have one, the page's path from the index."""
    failed = sum(outcome.status == "failed" for outcome in outcomes)
    rows = []
    for outcome in outcomes:
        source, status, *rest = map(text, outcome.cells())
        if outcome.source in pages:
            source = f'<a href="{quote(os.fsencode(pages[outcome.source]))}">{source}</a>'
        rows.append([source, f'<span class="{status}">{status}</span>', *rest])
    table = sortable_table("experiments", COLUMNS, rows, worded=["source", "status", "message"])
    return document(title, f"{len(outcomes) - failed} done, {failed} failed", [table])
