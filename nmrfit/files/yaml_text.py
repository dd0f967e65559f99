"""YAML within bounds, read as its writer meant it, with the line of every value.

PyYAML follows YAML 1.1, which takes 6:9 for a number in base 60, 010 for 8, NO for false and 1e-3 for text. So only
its parser is used: a plain scalar is null, a decimal number or text, and nothing is ever constructed from a tag.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from nmrfit.files.limits import MOST_YAML_BYTES, MOST_YAML_DEPTH, MOST_YAML_VALUES
from nmrfit.files.text import NUMBER, content_lines, quoted
from nmrfit.model.errors import NmrfitError

Place = tuple[str | int, ...]  # the keys and list positions that lead to a value

_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}


@dataclass(slots=True)
class Document:
    value: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    spellings: dict[Place, str] = field(default_factory=dict)  # of the numbers, for where text was meant


def parse_yaml(text: str, keys: Collection[str] = ()) -> Document:
    """`keys` are those that may occur; a first line that starts with none of them and holds no value is a title."""
    if len(text) > MOST_YAML_BYTES:
        raise NmrfitError(f"larger than the limit of {MOST_YAML_BYTES >> 20} MiB")
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        return _Builder().build(yaml.parse(_without_title(text.expandtabs(4), keys), loader))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        mixed = re.search(r"^ *\t", text, re.MULTILINE) and re.search(r"^ +\S", text, re.MULTILINE)
        hint = "; it is indented with both tabs and blanks" if mixed else ""
        raise NmrfitError(f"line {mark.line + 1 if mark else 1}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, UnicodeError):
        raise NmrfitError("not valid YAML: it holds characters that are not text") from None


def as_number(text: str) -> float | None:
    if len(text) > 100 or not re.fullmatch(NUMBER, text):
        return None
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _without_title(text: str, keys: Collection[str]) -> str:
    lines = content_lines(text)
    if not keys or len(lines) < 2 or not (title := re.fullmatch(r"(\w+)[^:=]*", lines[0][1])) or title[1] in keys:
        return text
    return "\n".join("" if number == lines[0][0] else line for number, line in enumerate(text.split("\n"), start=1))


class _Builder:
    """Turns the parser's events into values. An alias replays its anchor's events, so it counts in full."""

    def __init__(self) -> None:
        self._document = Document()
        self._anchors: dict[str, list[yaml.Event]] = {}
        self._seen: list[yaml.Event] = []

    def build(self, events: Iterator[yaml.Event]) -> Document:
        for event in events:
            if isinstance(event, yaml.NodeEvent):
                if self._document.value is None:
                    self._document.value = self._node(event, events, ())
                elif not (isinstance(event, yaml.ScalarEvent) and not event.value):
                    raise _error(event, "a second document starts here; write just one")
        return self._document

    def _node(self, event: yaml.Event, events: Iterator[yaml.Event], place: Place) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _error(event, f"*{event.anchor} refers to nothing before it")
            replay = iter(self._anchors[event.anchor])
            return self._node(next(replay), replay, place)
        if len(place) > MOST_YAML_DEPTH:
            raise _error(event, f"nested deeper than the limit of {MOST_YAML_DEPTH}")
        if len(self._seen) > MOST_YAML_VALUES:
            raise _error(event, f"more values than the limit of {MOST_YAML_VALUES:,}, counting those of aliases")
        if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
            raise _error(event, f"the tag {quoted(str(tag))} is not allowed")
        start = len(self._seen)
        self._seen.append(event)
        self._document.lines.setdefault(place, _line(event))
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event, place)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._node(item, events, (*place, number)) for number, item in enumerate(self._items(events))]
        else:
            value = self._mapping(events, place)
        if anchor := getattr(event, "anchor", None):
            self._anchors[anchor] = self._seen[start:]
        return value

    def _items(self, events: Iterator[yaml.Event]) -> Iterator[yaml.Event]:
        while not isinstance(event := next(events), yaml.CollectionEndEvent):
            yield event
        self._seen.append(event)

    def _mapping(self, events: Iterator[yaml.Event], place: Place) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key in self._items(events):
            if not isinstance(key, yaml.ScalarEvent):
                raise _error(key, "a key must be a plain word")
            if key.value in mapping:
                first = self._document.lines[(*place, key.value)]
                raise _error(key, f"{quoted(key.value)} was given on line {first} already")
            self._seen.append(key)
            self._document.lines[(*place, key.value)] = _line(key)
            mapping[key.value] = self._node(next(events), events, (*place, key.value))
        if isinstance(mapping.get("<<"), dict):
            return dict(mapping.pop("<<")) | mapping
        return mapping

    def _scalar(self, event: yaml.ScalarEvent, place: Place) -> str | float | None:
        text = event.value
        if event.style or str(event.tag).endswith(":str"):
            return text
        if text in _NULLS:
            return None
        if (number := as_number(text)) is None:
            return text
        self._document.spellings[place] = text
        return number


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1


def _error(event: yaml.Event, cause: str) -> NmrfitError:
    return NmrfitError(f"line {_line(event)}: {cause}")
