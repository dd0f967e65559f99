"""Checking a YAML file against a pydantic model, with messages that say where and what to write instead."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from copy import deepcopy
from difflib import get_close_matches
from functools import partial
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from nmrfit.files.access import AnyPath, blaming
from nmrfit.files.limits import MOST_YAML_BYTES
from nmrfit.files.text import DECIMAL_COMMA, decimal_comma_cause, quoted, read_text
from nmrfit.files.yaml_text import Document, Place, as_number, parse_yaml
from nmrfit.model.errors import ConfigError, NmrfitError

Model = TypeVar("Model", bound=BaseModel)

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text",
    "tuple": "a list",
    "list": "a list",
    "model": "a section of keys",
    "dict": "a section of keys",
}


def load_model(path: AnyPath, model: type[Model], error: type[NmrfitError] = ConfigError) -> Model:
    """The content of a YAML file as a `model`. Whatever is wrong raises `error`, naming the file, line and key."""
    return load_with_origin(path, model, error)[0]


def load_with_origin(
    path: AnyPath, model: type[Model], error: type[NmrfitError] = ConfigError
) -> tuple[Model, Callable[[Place], str]]:
    """`load_model`, and a function that names the file and line of a place, for the caller's own checks."""
    try:
        document = read_document(path, model)
        origin = partial(place_in_file, path, document)
        return validate(document, model, origin), origin
    except NmrfitError as failure:
        raise error(str(failure)) from None


def read_document(path: AnyPath, model: type[BaseModel]) -> Document:
    with blaming(path):
        return parse_yaml(read_text(path, MOST_YAML_BYTES), {str(key[-1]) for key in keys_of(model)})


def place_in_file(path: AnyPath, document: Document, place: Place) -> str:
    while place and place not in document.lines:
        place = place[:-1]
    return f"{path}: line {document.lines[place]}" if place else str(path)


def validate(document: Document, model: type[Model], origin: Callable[[Place], str]) -> Model:
    """`origin` says where the value at a place came from."""
    holder = {"": {} if document.value is None else deepcopy(document.value)}
    tried: set[tuple[Place, str]] = set()
    while True:
        try:
            return model.model_validate(holder[""])
        except ValidationError as failure:
            errors = [(_place_of(error, holder[""]), error) for error in failure.errors()]
        repairs = [(place, error) for place, error in errors if (place, error["type"]) not in tried]
        tried |= {(place, error["type"]) for place, error in repairs}
        repaired = {place for place, error in repairs if _repair(holder, ("", *place), error, document)}
        if not repaired:
            break
    # A misspelt key also shows as a missing one, and is the better thing to report.
    place = min(errors, key=lambda each: each[1]["type"] != "extra_forbidden")[0]
    cause = _cause(place, [error for where, error in errors if where == place], model)
    raise ConfigError(": ".join(part for part in (origin(place), dotted(place), cause) if part))


def keys_of(model: type[BaseModel]) -> Iterator[tuple[str, ...]]:
    """Every key of a model and of the models within it, sections included."""
    for name, field in model.model_fields.items():
        yield (field.alias or name,)
        for inner in _models_in(field.annotation):
            yield from ((field.alias or name, *key) for key in keys_of(inner))


def dotted(place: Place) -> str:
    text = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).removeprefix(".")
    return text if text.isprintable() and len(text) < 80 else quoted(text)


def nearest(word: str, choices: list[str]) -> str:
    """Advice on a word that is none of `choices`."""
    close = get_close_matches(word[:80].lower(), choices, n=1, cutoff=0.6)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(choices)}"


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)


def _place_of(error: ErrorDetails, value: Any) -> Place:
    """The error's location, less the names that pydantic adds for the members of a union."""
    place: list[str | int] = []
    for part in error["loc"]:
        in_list = isinstance(value, list | tuple) and isinstance(part, int) and part < len(value)
        if in_list or (isinstance(value, dict) and part in value):
            value = value[part]
            place.append(part)
    return (*place, error["loc"][-1]) if error["type"] == "missing" else tuple(place)


def _repair(holder: Any, place: Place, error: ErrorDetails, document: Document) -> bool:
    """Take the other reading of a value that YAML leaves open. Says whether there was one."""
    kind, value = error["type"], error["input"]
    if kind == "missing":
        return False
    for part in place[:-1]:
        holder = holder[part]
    if isinstance(holder, tuple) or (holder[place[-1]] is not value and holder[place[-1]] != value):
        return False
    is_list = kind in ("tuple_type", "list_type")
    if kind in ("string_type", "path_type") and place[1:] in document.spellings:
        holder[place[-1]] = document.spellings[place[1:]]
    elif kind == "bool_type" and isinstance(value, str) and value.lower() in _TRUTHS:
        holder[place[-1]] = _TRUTHS[value.lower()]
    elif kind in ("int_type", "float_type") and isinstance(value, str) and (number := as_number(value)) is not None:
        holder[place[-1]] = number
    elif value is None and (is_list or kind in ("model_type", "dict_type")):
        holder[place[-1]] = [] if is_list else {}
    elif is_list and isinstance(value, str) and not DECIMAL_COMMA.fullmatch(value):
        holder[place[-1]] = [value]
    else:
        return False
    return True


def _cause(place: Place, errors: list[ErrorDetails], model: type[BaseModel]) -> str:
    value, kinds = errors[0]["input"], [error["type"] for error in errors]
    if "extra_forbidden" in kinds:
        return f"unknown key; {_nearest_key(place, model)}"
    if "missing" in kinds:
        return "is missing"
    if isinstance(value, str) and DECIMAL_COMMA.fullmatch(value):
        return decimal_comma_cause(value)
    if "value_error" in kinds:
        return errors[kinds.index("value_error")]["msg"].removeprefix("Value error, ")
    wanted, choices = [], []
    for error in errors:
        if error["type"] == "literal_error":
            choices += [word.strip("'") for word in re.split(r", | or ", error["ctx"]["expected"])]
        elif error["type"].endswith(("_type", "_parsing", "_from_float", "finite_number")):
            wanted.append(_WANTED.get(error["type"].partition("_")[0], error["msg"].removeprefix("Input should be ")))
        elif error["msg"].startswith("Input should be "):
            wanted.append(error["msg"].removeprefix("Input should be "))
        else:
            return error["msg"][0].lower() + error["msg"][1:]
    *most, last = dict.fromkeys(wanted + choices)
    advice = nearest(value, choices) if isinstance(value, str) else ""
    hint = f"; {advice}" if advice.endswith("?") else ""
    return f"must be {', '.join(most) + ' or ' if most else ''}{last}, not {_shown(value)}{hint}"


def _nearest_key(place: Place, model: type[BaseModel]) -> str:
    """A like key of the same section; else a like key of another; else the section's keys."""
    *section, word = [part for part in place if isinstance(part, str)]
    keys = list(keys_of(model))
    siblings = list(dict.fromkeys(key[-1] for key in keys if list(key[:-1]) == section))
    elsewhere = [dotted(key) for key in keys if word in (key[-1], dotted(key))]
    if "." in word and word in elsewhere:
        return "in a file, write each part of it on a line of its own, indented"
    if elsewhere:
        return f"did you mean {' or '.join(elsewhere[:3])}?"
    return nearest(word, siblings)


def _shown(value: object) -> str:
    if isinstance(value, dict | list | tuple):
        return "a section of keys" if isinstance(value, dict) else "a list"
    return quoted(value) if isinstance(value, str) else "empty" if value is None else str(value).lower()[:40]
