"""The page that lists a batch."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from nmrfit.writers.report.markup import Column, document, header, link, sortable_table, text
from nmrfit.writers.summary import Outcome

_VERDICT_WORDS = {"ok": "ok", "doubt": "in doubt", "multiplets": "multiplets in doubt", "": ""}


@dataclass(frozen=True, slots=True)
class Page:
    path: str  # from the index
    verdict: str  # ok or doubt; or multiplets, where they alone are in doubt
    fitted_at_s: float


def index_bytes(title: str, outcomes: Sequence[Outcome], pages: Mapping[str, Page], now_s: float) -> bytes:
    """`pages` holds those of the sources that have one. Times are seconds since 1970, and are shown as local."""
    own = [pages.get(outcome.source) for outcome in outcomes]
    pairs = list(zip(outcomes, own, strict=True))
    verdicts = [_verdict(outcome, page) for outcome, page in pairs]
    columns = [
        Column(
            "source",
            [link(page.path, one.source) if page else text(one.source) for one, page in pairs],
            "prose",
            key=True,
        ),
        Column("status", [f'<span class="{text(one.status)}">{text(one.status)}</span>' for one in outcomes], "words"),
        Column("verdict", [f'<span data-verdict="{one}">{_VERDICT_WORDS[one]}</span>' for one in verdicts], "words"),
        Column("recorded", [_date(one.recorded_at_s) for one in outcomes], "words"),
        Column("fitted", [_date(page.fitted_at_s) if page else "" for page in own], "words"),
        Column("peaks", [text(str(one.peaks)) for one in outcomes]),
        Column("seconds", [f"{one.seconds:.2f}" for one in outcomes]),
        Column("message", [text(one.message) for one in outcomes], "prose"),
    ]
    statuses, doubts = Counter(one.status for one in outcomes), sum(one not in ("ok", "") for one in verdicts)
    counts = f"{statuses['done']} done, {doubts} of them in doubt; {statuses['failed']} failed"
    written = datetime.fromtimestamp(now_s).astimezone().strftime("%Y-%m-%d %H:%M %Z")
    return document(title, [header(title, f"{counts} · {written}"), sortable_table("experiments", columns)])


def _verdict(outcome: Outcome, page: Page | None) -> str:
    """The worse of the summary's and the page's, which has multiplets even where the batch had none."""
    if outcome.verdict == "doubt":
        return "doubt"
    if page and page.verdict in ("doubt", "multiplets"):
        return page.verdict
    return "ok" if outcome.verdict == "ok" else ""  # an earlier release judged nothing


def _date(seconds: float | None) -> str:
    try:
        return "" if seconds is None else datetime.fromtimestamp(seconds).strftime("%Y-%m-%d %H:%M")
    except (OverflowError, OSError, ValueError):  # a spectrometer's clock may say anything
        return ""
