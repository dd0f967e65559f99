import re
from pathlib import Path
from typing import Literal

import pytest
import yaml

from nmrfit import NmrfitError, load_config
from nmrfit.config.loading import config_yaml, parse_settings, preset_names
from nmrfit.config.schema import Config
from nmrfit.config.schema.section import Section
from nmrfit.config.validation import keys_of, load_model
from nmrfit.model.errors import ConfigError

CHANGED = {"estimator.order": 3, "refine.model_error": 1e-5, "table.region": ["6:9"], "input.schedule": "é: #1"}


@pytest.fixture
def saved(tmp_path, monkeypatch):
    def write(text, encoding="utf-8"):
        (tmp_path / "my.yaml").write_bytes(text.encode(encoding))
        return "my.yaml"

    monkeypatch.chdir(tmp_path)
    return write


def test_presets():
    assert preset_names() == ["default", "textbook"]
    assert load_config() == Config()
    textbook = load_config("textbook")
    assert (textbook.subbands.method, textbook.refine.enabled, textbook.refine.skip_points) == ("none", False, 0)
    assert not (textbook.table.fold or textbook.table.set_aside or textbook.table.widen_errors)


@pytest.mark.parametrize("config", [Config(), load_config("textbook", CHANGED)])
def test_the_printed_config_loads_as_itself(saved, config):
    assert load_config(saved(config_yaml(config))) == config
    assert yaml.safe_load(config_yaml(config)) == config.model_dump(mode="json")


def test_settings_change_a_file_or_a_config(saved):
    path = saved("estimator:\n  method: pencil\n  order: 9\n")
    for config in (load_config(path, CHANGED), load_config(load_config(path), CHANGED)):
        assert (config.estimator.method, config.estimator.order, config.table.region) == ("pencil", 3, ("6:9",))


def test_settings_from_the_command_line():
    texts = ["estimator.order=3", "refine.model_error = 1e-5", "table.region=6:9", "input.schedule=é: #1"]
    assert load_config(settings=parse_settings(texts)) == load_config(settings=CHANGED)
    config = load_config(settings=parse_settings(["table.exclude=[4:5, y=1:2]", "table.fold=no", "table.normalise="]))
    assert (config.table.exclude, config.table.fold, config.table.normalise) == (("4:5", "y=1:2"), False, None)
    with pytest.raises(ConfigError, match="KEY=VALUE"):
        parse_settings(["estimator.order"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "table:\n  region: [6:9]\n  reference_ppm: 1e-3\n",
        "# 25 °C\r\n\r\ntable: \r\n\tregion:\t6:9\t# aromatic\r\n\treference_ppm: .001\r\n",
        "My pipeline\ninput:\ntable:\n  exclude:\n  region:\n    - “6:9”\n  reference_ppm: '0.001'",
        '---\n{"table": {"region": ["6:9"], "reference_ppm": 0.001}}\n...\n',
    ],
)
def test_yaml_means_what_its_writer_meant(saved, text, encoding):
    expected = load_config(settings={"table.region": ("6:9",), "table.reference_ppm": 0.001})
    assert load_config(saved(text, encoding)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("refine:\n  enabeld: no\n", "line 2: refine.enabeld: unknown key; did you mean enabled?"),
        ("\n\nestimater: {}\n", "line 3: estimater: unknown key; did you mean estimator?"),
        ("order: 3\n", "line 1: order: unknown key; did you mean estimator.order?"),
        ("zzz: 3\n", "unknown key; choose from input, subbands"),
        ("table.fold: no\n", "on a line of its own"),
        ("estimator:\n  method: espirit\n", "line 2: estimator.method: must be esprit, "),
        ("estimator:\n  method: espirit\n", "not 'espirit'; did you mean esprit?"),
        ("estimator:\n  order: 2.5\n", "estimator.order: must be a whole number, noise or mdl, not 2.5"),
        ("estimator:\n  order: 0\n", "must be greater than or equal to 1, noise or mdl, not 0"),
        ("refine:\n  skip_points: true\n", "must be a whole number or auto"),
        ("refine:\n  enabled: maybe\n", "must be true or false, not 'maybe'"),
        ("table:\n  reference_ppm: 7,26\n", "'7,26' seems to have a decimal comma; write 7.26"),
        ("table:\n  reference_ppm: 1e999\n", "must be a finite number"),
        ("table:\n  region:\n  - 1:2\n  - 3-4\n", "line 4: table.region[2]: '3-4' is no range"),
        ("input:\n  x:\n    sweep_hz: -1\n", "line 3: input.x.sweep_hz: must be greater than 0, not -1"),
        ("refine: off\n", "refine: must be a section of keys, not 'off'"),
        ("- refine\n", "must be a section of keys, not a list"),
        ("refine\n  enabled: no\n", "line 2: not valid YAML"),
        ("table:\n  fold: no\ntable:\n  fold: yes\n", "line 3: 'table' was given on line 1 already"),
        ("table:\n\tfold: no\n  set_aside: no\n", "both tabs and blanks"),
        ("table: {}\n---\nrefine: {}\n", "second document"),
        ("table: !!python/name:print\n", "is not allowed"),
        ("table: &a [*a]\n", "refers to nothing"),
    ],
)
def test_a_fault_is_placed(saved, text, message):
    with pytest.raises(ConfigError, match=r"^my\.yaml: ") as caught:
        load_config(saved(text))
    assert message in str(caught.value)


def test_a_bad_setting_does_not_blame_the_file(saved):
    with pytest.raises(ConfigError, match=r"^estimator\.order: must be"):
        load_config(saved("estimator:\n  order: 3\n"), {"estimator.order": "many"})
    with pytest.raises(ConfigError, match=r"^refin: unknown key; did you mean refine\?"):
        load_config(settings={"refin.enabled": False})


@pytest.mark.parametrize(("name", "cause"), [("txtbook", "did you mean textbook"), ("no.yaml", "no such file")])
def test_a_config_that_is_not_there(name, cause):
    with pytest.raises(ConfigError, match=cause):
        load_config(name)


class Entry(Section):
    file: str
    name: Literal["N", "NO"] = "N"
    weights: tuple[float, ...] = ()


class Manifest(Section):
    entries: list[Entry]


def test_other_models_are_checked_alike(saved):
    text = "entries:\n- &first {file: 010, name: NO, weights: [1e-3, 2]}\n- {<<: *first, file: 1.50}\n"
    first, second = load_model(saved(text), Manifest).entries
    assert (first.file, first.name, first.weights) == ("010", "NO", (0.001, 2))
    assert (second.file, second.weights) == ("1.50", (0.001, 2))
    with pytest.raises(ConfigError, match=r"line 3: entries\[2\]\.fiel: unknown key; did you mean file\?"):
        load_model(saved("entries:\n- file: a\n- fiel: b\n"), Manifest)
    with pytest.raises(NmrfitError, match=r"line 2: entries\[1\]\.file: is missing") as caught:
        load_model(saved("entries:\n- name: N\n"), Manifest, NmrfitError)
    assert not isinstance(caught.value, ConfigError)


def test_the_manual_lists_every_key_and_no_other():
    manual = (Path(__file__).parents[2] / "docs/config.md").read_text(encoding="utf-8").partition("## Keys")[2]
    listed = {key for cell in re.findall(r"^\|([^|]*)", manual, re.MULTILINE) for key in re.findall(r"`(.*?)`", cell)}
    keys = set(keys_of(Config))
    assert listed == {".".join(key) for key in keys - {key[:-1] for key in keys}}
