import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest
from click.testing import CliRunner
from command_line import command, run, write_signal
from made_results import made_result

from nmrfit.cli.main import COMMANDS, main
from nmrfit.estimators.registry import ESTIMATORS
from nmrfit.model.version import VERSION
from nmrfit.writers.diagnostics import diagnostics_bytes


def completions(line):
    words = {"_NMRFIT_COMPLETE": "bash_complete", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
    return [offer.split(",")[1] for offer in CliRunner().invoke(main, env=words).stdout.split()]


@pytest.mark.parametrize("words", [["--help"], ["fit", "--help"], ["batch", "--help"]])
def test_help_loads_nothing_heavy(words):
    done = subprocess.run([sys.executable, "-X", "importtime", *command(*words)[1:]], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "click" in imported) == (0, True)
    assert not imported & {"numpy", "pydantic", "rich"}


def test_help_names_every_command_and_method():
    assert all(f"  {name} " in run("--help").stdout for name in COMMANDS)
    unwrapped = "".join(run("fit", "--help").stdout.split())
    assert all(name in unwrapped for name in ESTIMATORS)


def test_version():
    assert run("--version").stdout == f"nmrfit {VERSION}\n"


def test_a_mistyped_or_forgotten_command_gets_a_hint(tmp_path):
    assert (run("fti").exit_code, "Did you mean 'fit'?" in run("fti").stderr) == (2, True)
    assert f"Did you mean 'fit {tmp_path}'?" in run(tmp_path).stderr


def test_the_shell_completes_commands_options_and_values():
    assert completions("nmrfit ex") == ["export"]
    assert completions("nmrfit fit --diag") == ["--diagnostics"]
    assert completions("nmrfit fit -m tls") == ["tls-prony", "tls-prony2"]
    assert completions("nmrfit fit -f sp") == ["sparky"]


def test_a_closed_pipe_ends_quietly(tmp_path):
    (stored := tmp_path / "fit.h5").write_bytes(diagnostics_bytes(made_result()))
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command("export", stored), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_ctrl_c_ends_quietly(monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("nmrfit.api.read", interrupted)
    done = run("fit", "any")
    assert (done.exit_code, done.stderr) == (130, "")


def on_terminal(stream, *words, cwd):
    """What a terminal shows of one stream, and what the other stream holds."""
    screen, terminal = pty.openpty()
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: terminal}
    with subprocess.Popen(command(*words), cwd=cwd, env=os.environ | {"TERM": "xterm"}, **streams) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how a terminal says that its other end is closed
            while piece := os.read(screen, 4096):
                shown += piece
        piped = (process.stdout or process.stderr).read()
    os.close(screen)
    return shown, piped


def test_a_terminal_gets_the_same_table_in_aligned_columns(tmp_path):
    source = write_signal(tmp_path / "line.npy")
    lines = on_terminal("stdout", "fit", source, cwd=tmp_path)[0].decode().splitlines()
    piped = run("fit", source).stdout.splitlines()
    assert [line.split() for line in lines] == [line.split() for line in piped]
    assert "\t" not in "".join(lines)
    assert len({tuple(cell.start() for cell in re.finditer(r"\S+", line))[:10] for line in lines}) == 1


@pytest.mark.parametrize(
    ("words", "start"),
    [
        (("--region", "1-2"), "--region: '1-2' is no range"),
        (("-m", "espirt"), "--method: must be esprit"),
        (("--set", "table.region=1-2"), "table.region[1]: '1-2' is no range"),
        (("-o", "peaks.xlsx"), "peaks.xlsx: a table cannot be written as .xlsx"),
    ],
)
def test_a_bad_value_is_named_as_it_was_typed(words, start):
    done = run("fit", "unread.npy", *words)
    assert (done.exit_code, done.stderr[: len(start) + 7]) == (2, f"error: {start}")


def test_a_terminal_shows_progress_and_gets_its_cursor_back(tmp_path):
    shown, table = on_terminal("stderr", "fit", write_signal(tmp_path / "[red].npy").name, cwd=tmp_path)
    assert b"[red].npy" in shown
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l") >= 0
    assert table.startswith(b"id\t")
