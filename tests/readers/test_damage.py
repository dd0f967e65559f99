"""Whatever is done to a file, reading it ends in a sound `Fid` or in the one error type, within bounded memory."""

import re
import struct
import subprocess
import sys
from contextlib import suppress
from io import BytesIO

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_signals import edit, tube_with
from other_makers import jcamp_text, save_jeol, save_spinsolve, zipped
from spectrometer import save_bruker, save_varian

from nmrfit import NmrfitError, load_config, read
from nmrfit.config.loading import config_yaml
from nmrfit.files.lists import read_schedule, read_values
from nmrfit.files.tables import read_table
from nmrfit.model.mirrors import to_mirrors
from nmrfit.readers.detect import read_fid
from nmrfit.writers.nmrpipe import pipe_bytes

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PLANE, CUBE = tube_with(2), tube_with(3)
ODD_WORDS = [b"0", b"1", b"2", b"3", b"6", b"-1", b"0.5", b"1e308", b"1e-320", b"99999999999", b"nan", b"", b"x"]
ODD_FLOATS = [0, 1, 2, 3, 4, 16, -1, 0.5, 1e-40, 3e38, 2**24, np.nan, np.inf]
FILES = [
    *(f"bruker/{name}" for name in ("acqus", "acqu2s", "pdata/1/proc2s", "nuslist", "ser")),
    *(f"cube/{name}" for name in ("acqus", "acqu2s", "acqu3s")),
    *("varian/procpar", "varian/fid", "a.fid", "a.npy"),
    *("a.jdf", "packed.dx", "plain.dx", "spinsolve/acqu.par", "spinsolve/data.1d", "a.zip"),
]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    keys = {"acqus": {"FnTYPE": 2, "AQSEQ": 0}, "acqu2s": {"NusTD": 24}, "lists": {"nuslist": range(12)}}
    save_bruker(folder / "bruker", PLANE.record(), PLANE.scales, **keys)
    save_bruker(folder / "cube", CUBE.record(), CUBE.scales, acqus={"FnTYPE": 0}, lists={"vdlist": [1, 2]})
    save_varian(folder / "varian", CUBE.record(), CUBE.scales)
    (folder / "a.fid").write_bytes(pipe_bytes(read(folder / "cube")))
    np.save(folder / "a.npy", PLANE.record())
    row, scale = PLANE.record()[0], PLANE.scales[0]
    save_jeol(folder / "a.jdf", row, scale, DIGITAL_FILTER="TRUE", orders="2 54 73", factors="8 2")
    save_spinsolve(folder / "spinsolve", row, scale)
    (folder / "packed.dx").write_text(jcamp_text(row, scale, changes={"$DSPFVS": 10, "$DECIM": 24, "$NC": 1}))
    (folder / "plain.dx").write_text(jcamp_text(row, scale, "Magritek", "AFFN", {"$TDoff": -16}))
    zipped(folder / "spinsolve", folder / "a.zip")
    return folder


@st.composite
def damaged(draw, content):
    place = draw(st.integers(0, min(len(content), 2200) - 1))
    kind = draw(st.sampled_from(["cut", "bytes", "number", "number"]))
    if kind == "cut":
        return content[:place]
    if kind == "number" and (numbers := list(re.finditer(rb"(?<=[ (])[0-9.]+(?=[\s,)])", content[:4000]))):
        found = draw(st.sampled_from(numbers))
        return content[: found.start()] + draw(st.sampled_from(ODD_WORDS)) + content[found.end() :]
    place %= draw(st.sampled_from([64, 2200]))
    if draw(st.booleans()) and content.startswith(b"PK"):  # its table of contents comes last
        place = len(content) - 1 - place % 150
    patch = draw(st.binary(min_size=1, max_size=4))
    return content[:place] + patch + content[place + len(patch) :]


def assert_sound(fid):
    assert np.isfinite(fid.data).all()
    assert fid.data.size
    assert to_mirrors(fid.data, fid.axes, fid.schedule).size == fid.data.size
    for axis in fid.axes:
        assert np.isfinite(axis.shift_ppm([-np.pi, np.pi])).all()


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=60)
@given(data=st.data())
def test_a_damaged_file(sound, name, data):
    content = (sound / name).read_bytes()
    try:
        (sound / name).write_bytes(data.draw(damaged(content)))
        with suppress(NmrfitError):
            assert_sound(read(sound / name.partition("/")[0]))
    finally:
        (sound / name).write_bytes(content)


def test_odd_values_in_each_nmrpipe_word(sound):
    words = np.fromfile(sound / "a.fid", "<f4")
    for place in {*np.flatnonzero(words[:512]), 40, 41, 51, 55, 56, 64, 221, 257, 259, 475, 476}:
        for value in ODD_FLOATS:
            changed = words.copy()
            changed[place] = value
            with suppress(NmrfitError):
                assert_sound(read_fid("-", stdin=BytesIO(changed.tobytes())))


@pytest.mark.parametrize("reader", [read_values, read_schedule, read_table, load_config])
@settings(max_examples=80)
@given(data=st.data())
def test_any_text_is_read_or_refused_in_one_line(sound, reader, data):
    pieces = st.sampled_from([*'\n\t ,;:#"[]{}&*!-1.eé\0', "x_ppm", "table", "region", ": ", "\n  ", "<<", "?"])
    config = config_yaml(load_config()).encode()
    content = data.draw(st.lists(pieces).map(lambda parts: "".join(parts).encode()) | damaged(config))
    (sound / "text").write_bytes(content)
    try:
        reader(sound / "text")
    except NmrfitError as error:
        assert str(error).startswith(str(sound / "text"))
        assert "\n" not in str(error)


CAPPED = """
import resource, sys
from nmrfit import NmrfitError, load_config, read
from nmrfit.files.lists import read_values
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (100 << 20),) * 2)
for name in sys.argv[1:]:
    try:
        {"yaml": load_config, "txt": read_values}.get(name.rpartition(".")[2], read)(name)
    except NmrfitError as error:
        print(error)
"""


def grow(path, size):
    with path.open("ab") as stream:
        stream.truncate(size)  # a hole, which takes no room


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_limits_hold_under_a_memory_cap(sound, tmp_path):
    save_bruker(tmp_path / "claim", PLANE.record(), PLANE.scales, acqus={"TD": 2**24})
    grow(save_bruker(tmp_path / "huge", PLANE.record(), PLANE.scales) / "ser", 1 << 36)
    grow(save_bruker(tmp_path / "large", PLANE.record(), PLANE.scales) / "ser", 1 << 29)
    grow(save_bruker(tmp_path / "acqus", PLANE.record(), PLANE.scales) / "acqus", 1 << 32)
    varian = save_varian(tmp_path / "varian", PLANE.record(), PLANE.scales)
    edit(varian / "fid", lambda content: struct.pack(">i", 2**31 - 1) + content[4:])
    with (tmp_path / "a.npy").open("wb") as stream:
        np.lib.format.write_array_header_1_0(stream, {"descr": "<c16", "fortran_order": False, "shape": (2**14,) * 2})
    grow(tmp_path / "big.txt", 1 << 32)
    (tmp_path / "long.txt").write_text("1\n" * 1_000_000)
    (tmp_path / "endless.txt").symlink_to("/dev/zero")
    grow(tmp_path / "big.yaml", 1 << 32)
    (tmp_path / "deep.yaml").write_text("[" * 50 + "]" * 50)
    aliases = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(15))
    (tmp_path / "aliases.yaml").write_text("a0: &a0 [1]\n" + aliases)
    words = np.fromfile(sound / "a.fid", "<f4")
    words[[99, 219, 15]] = 2**14, 2**14, 1  # 2 GiB, within the limits
    causes = {
        "claim": "cut short",
        "huge": "the limit",
        "large": "too large for the memory",
        "acqus": "the limit of 16 MiB",
        "varian": "the limit",
        "a.npy": "cut short",
        "big.txt": "the limit of 16 MiB",
        "long.txt": "more lines than the limit",
        "endless.txt": "the limit of 16 MiB",
        "big.yaml": "the limit of 1 MiB",
        "deep.yaml": "nested deeper",
        "aliases.yaml": "aliases",
        "-": "cut short",
    }
    command = [sys.executable, "-c", CAPPED, *causes]
    done = subprocess.run(command, input=words.tobytes(), capture_output=True, cwd=tmp_path, timeout=60, check=True)
    for message, cause in zip(done.stdout.decode().splitlines(), causes.values(), strict=True):
        assert cause in message
