"""From a preset, a YAML file and single settings to a config, and back to YAML."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from nmrfit.config.schema import Config
from nmrfit.config.validation import nearest, place_in_file, read_document, validate
from nmrfit.files.text import quoted
from nmrfit.files.yaml_text import Document, Place, parse_yaml
from nmrfit.model.errors import ConfigError, NmrfitError

ConfigSource = str | PathLike[str] | Config

_PRESETS = Path(__file__).with_name("presets")
_COMMENT_COLUMN = 28


def preset_names() -> list[str]:
    return sorted(path.stem for path in _PRESETS.glob("*.yaml"))


def load_config(config: ConfigSource | None = "default", settings: Mapping[str, object] | None = None) -> Config:
    """A preset's name, a YAML file or a config, changed by `settings` such as {"estimator.order": 3}.

    Keys that are left out keep their defaults. An unknown key or a bad value raises `NmrfitError`.
    """
    config = "default" if config is None else config
    if isinstance(config, Config) and not settings:
        return config
    name = "" if isinstance(config, Config) else str(config)
    try:
        document = Document(config.model_dump()) if isinstance(config, Config) else read_document(_find(config), Config)
    except NmrfitError as error:
        raise ConfigError(str(error)) from None
    changed = [_put(document, key, value, name) for key, value in (settings or {}).items()]

    def origin(place: Place) -> str:
        from_settings = any(place[: len(key)] == key for key in changed) or (changed and place not in document.lines)
        return "" if from_settings else place_in_file(name, document, place)

    return validate(document, Config, origin)


def parse_settings(texts: Iterable[str]) -> dict[str, object]:
    """The `settings` of `load_config`, from texts such as "estimator.order=3". Values are written as in YAML."""
    settings: dict[str, object] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise ConfigError(f"{quoted(text)} is no setting; write KEY=VALUE, such as estimator.order=3")
        # Any other value stays text, so that a path may hold # or a colon; the schema turns text into numbers.
        try:
            in_yaml = value.startswith(("[", "{", '"', "'")) or value in ("", "null", "~")
            settings[key] = parse_yaml(value).value if in_yaml else value
        except NmrfitError as error:
            raise ConfigError(f"{key}: {str(error).removeprefix('line 1: ')}") from None
    return settings


def config_yaml(config: Config) -> str:
    """Every key with its value and meaning, fit to be edited and passed back."""
    return "\n".join(_yaml_lines(config, "")).lstrip("\n") + "\n"


def _find(config: str | PathLike[str]) -> Path:
    if config in preset_names():
        return _PRESETS / f"{config}.yaml"
    if isinstance(config, str) and re.fullmatch(r"[\w-]*", config) and not Path(config).is_file():
        raise ConfigError(f"{quoted(config)} is neither a file nor a preset; {nearest(config, preset_names())}")
    return Path(config)


def _put(document: Document, key: str, value: object, name: str) -> Place:
    *sections, last = place = tuple(key.split("."))
    if document.value is None:
        document.value = {}
    holder = document.value
    if not isinstance(holder, dict):
        raise ConfigError(f"{name}: must hold sections of keys, as `nmrfit config` prints them")
    for section in sections:
        if not isinstance(holder.get(section), dict):
            holder[section] = {}
        holder = holder[section]
    holder[last] = str(value) if isinstance(value, PathLike) else value
    document.spellings.pop(place, None)
    return place


def _yaml_lines(section: BaseModel, indent: str) -> Iterator[str]:
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, BaseModel):
            meaning = field.description or (type(value).__doc__ or "").strip().partition("\n")[0]
            yield from ([] if indent else [""])
            yield from (f"{indent}# {meaning}", f"{indent}{name}:")
            yield from _yaml_lines(value, indent + "  ")
        else:
            line = f"{indent}{name}: {_yaml_value(value)}"
            yield f"{line:{_COMMENT_COLUMN}}  # {field.description}" if field.description else line


def _yaml_value(value: Any) -> str:
    """Written so that other YAML readers, too, take it as meant."""
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_yaml_value, value))}]"
    if isinstance(value, str):
        plain = re.fullmatch(r"[a-z][a-z0-9_-]*", value) and not re.fullmatch(r"null|true|false|yes|no|on|off", value)
        return value if plain else json.dumps(value, ensure_ascii=not value.isprintable() or "\u2212" in value)
    return re.sub(r"^(-?[0-9]+)e", r"\1.0e", json.dumps(value))
