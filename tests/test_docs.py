"""The manual's examples run, its links lead somewhere, and its reference is complete."""

import inspect
import os
import re
import shutil
import socket
import subprocess
import sys
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import click
import pytest
from made_results import made_result

import nmrfit
from nmrfit.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "sample_data/README.md", *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RUNNERS = {"sh": ["bash", "-e", "-o", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def script_of(page, language):
    """A page's blocks are one script, since each may use what those before it made."""
    return "".join(code for kind, code in FENCED.findall(text_of(page)) if kind == language)


def sections_of(page):
    """The prose under each heading, by the heading's anchor."""
    _, *parts = re.split(r"^#+ (.*)$", FENCED.sub("", text_of(page)), flags=re.MULTILINE)
    anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in parts[::2]]
    return dict(zip(anchors, parts[1::2], strict=True))


@pytest.fixture
def run_in_a_clone(tmp_path):
    for folder in ("sample_data", "configs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (stand_in := tmp_path / "nmrPipe").write_text(f'#!/bin/sh\nexec python "{ROOT}/tests/nmrpipe_stand_in.py" "$@"\n')
    stand_in.chmod(0o755)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], str(tmp_path)])

    def run(script, language="sh"):
        settings, words = os.environ | {"PATH": path, "TMPDIR": str(tmp_path)}, [*RUNNERS[language], script]
        done = subprocess.run(words, cwd=tmp_path, env=settings, input="", capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert not re.search("^(error|warning):", done.stderr, re.MULTILINE), done.stderr

    return run


@pytest.mark.parametrize(("page", "language"), [(p, kind) for p in PAGES for kind in RUNNERS if script_of(p, kind)])
def test_the_examples_run_without_a_complaint(page, language, run_in_a_clone):
    run_in_a_clone(script_of(page, language), language)


def test_the_crontab_line_runs(run_in_a_clone, tmp_path):
    shutil.copytree(ROOT / "sample_data/varian-13c", tmp_path / "nmr/data/10")
    for file in (tmp_path / "nmr/data/10").iterdir():
        os.utime(file, (0, 0))
    line = script_of("docs/batch.md", "crontab").split(maxsplit=5)[5]
    run_in_a_clone(line.replace("/opt/nmrfit/bin/", "").replace("/nmr/", "nmr/"))
    assert (tmp_path / "nmr/peaks/10/report.html").is_file()


def test_the_cluster_s_commands_run_on_one_machine(run_in_a_clone, tmp_path):
    shutil.copytree(ROOT / "sample_data/varian-13c", tmp_path / "shared/data/10")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    script = script_of("docs/batch.md", "console").replace("head:8786", f"127.0.0.1:{port}")
    scheduler, worker, batch = (line.partition("#")[0] for line in script.replace("/shared/", "shared/").splitlines())
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    run_in_a_clone(f"""
        trap 'kill -KILL $(jobs -p); wait' EXIT  # asked politely, a worker waits for its dead scheduler
        {scheduler} {local} --port {port} 2> scheduler.log &
        {worker} {local} --no-nanny 2> worker.log &
        for _ in $(seq 600); do grep -qs Registered worker.log && break; sleep 0.1; done
        {batch}
    """)
    assert (tmp_path / "shared/peaks/10/peaks.tsv").is_file()


@pytest.mark.parametrize("page", PAGES)
def test_no_command_stands_in_a_block_that_is_never_run(page):
    run = {*RUNNERS, *["crontab", "console"] * (page == "docs/batch.md")}
    others = "".join(code for kind, code in FENCED.findall(text_of(page)) if kind not in run)
    assert not re.findall(rf"\b(?:nmrfit (?:{'|'.join(COMMANDS)})|dask [a-z]+|nmrPipe) .*", others)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_a_file_and_a_heading(page):
    dead = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", FENCED.sub("", text_of(page))):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        if not target.exists() or (anchor and anchor not in sections_of(target)):
            dead.append(link)
    assert not dead


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if page.startswith("docs/") and f"]({page})" not in text_of("README.md")] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_gives_each_command_its_own_options(name):
    sections = sections_of("docs/commands.md")
    text = sections[name] + "".join(sections[shared] for shared in re.findall(r"\]\(#(.*?)\)", sections[name]))
    options = [option for option in main.get_command(None, name).params if isinstance(option, click.Option)]
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert set(re.findall(r"`(--?[a-z][\w-]*)", text)) == flags


def test_the_public_names_are_listed_and_exist():
    text, result = FENCED.sub("", text_of("docs/python.md")), made_result(2)
    assert set(re.findall(r"`nmrfit\.(\w+)", text)) == set(nmrfit.__all__)
    for name, listed in re.findall(r"`nmrfit\.(\w+)\((.*?)\)`", text):
        assert re.findall(r"(?:^|, )(\w+)", listed) == list(inspect.signature(getattr(nmrfit, name)).parameters)
    owners = SimpleNamespace(result=result, fid=result.fid, axis=result.fid.axes[0])
    attributes = re.findall(r"`((?:result|fid|axis)\.[\w.]+)`", text)
    assert len(attrgetter(*attributes)(owners)) > 10
