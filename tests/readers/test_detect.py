"""Telling inputs apart, arrays, and checks on the numbers."""

import gzip
from io import BytesIO

import numpy as np
import pytest
from known_signals import assert_refused, edit, read_with, tube_with
from spectrometer import save_bruker, save_varian, with_noise

from nmrfit import NmrfitError, read
from nmrfit.model.axis import Axis
from nmrfit.readers.detect import read_fid
from nmrfit.readers.experiments import files_of, is_experiment

LINE = tube_with(1)


@pytest.mark.parametrize("shape", [(40,), (5, 40), (3, 4, 40)])
@pytest.mark.parametrize(("dtype", "order"), [("<c16", "C"), (">c8", "F")])
def test_arrays_are_plain_complex_with_x_last(tmp_path, shape, dtype, order):
    array = with_noise(np.zeros(shape), 1, seed=0).astype(dtype, order=order)
    np.save(tmp_path / "a.npy", array)
    piped = read_fid("-", stdin=BytesIO((tmp_path / "a.npy").read_bytes()))
    for fid in (read(tmp_path / "a.npy"), read(array), piped):
        assert fid.axes == tuple(Axis(size) for size in shape[::-1])
        np.testing.assert_array_equal(fid.data[0], array)


def test_an_array_takes_scales_and_is_not_changed():
    array = LINE.record()[:, None]
    fid = read_with(array, x__sweep_hz=3000, x__reference_mhz=500, x__carrier_ppm=4.7, mirror="x")
    assert fid.axes == (Axis(150, 3000, 500, 4.7),)
    np.testing.assert_array_equal(array[:, 0], LINE.record())
    np.testing.assert_array_equal(fid.data[0], LINE.record().conj())


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.ones(8), "float64 values; a FID is complex"),
        (np.array([print]), "object values"),
        (np.ones((0, 8), complex), "no points"),
        (np.array(1j), "lone number"),
        (np.ones((2, 2, 2, 2), complex), "4 dimensions"),
        (np.array([1, complex(0, np.inf)]), "point 2 is inf"),
    ],
)
def test_arrays_that_are_no_fid(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    assert_refused(tmp_path / "a.npy", cause)


@pytest.mark.parametrize("array", [np.zeros(64), np.ones((4, 64)), np.zeros((4, 64)), [1e-300, 1e200], [1]])
def test_degenerate_signals_are_passed_on_as_they_are(array):
    fid = read(np.array(array, complex))
    np.testing.assert_array_equal(fid.data[0], array)
    assert not fid.warnings


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.fid", b"", "is empty"),
        ("a.jdf", b"JEOL.NMR\x01" + bytes(99), "JEOL header is damaged"),
        ("a.ucsf", b"UCSF NMR" + bytes(99), "processed Sparky spectrum"),
        ("a.zip", b"PK\x03\x04" + bytes(99), "zip archive is damaged"),
        ("a.npz", b"PK\x03\x04" + bytes(99), "numpy.save"),
        ("a.gz", gzip.compress(b"data", mtime=0), "gzip"),
        ("a.tar", bytes(257) + b"ustar", "tar archive"),
        ("a.h5", b"\x89HDF\r\n", "nmrfit plot"),
        ("a.jdx", b"##TITLE= x\n##JCAMP-DX= 5.01\n", "JCAMP-DX"),
        ("acqu2s", b"##TITLE= x\n##$TD= 4\n", "Bruker parameter file"),
        ("a.txt", "ppm\theight\n1\t2\n".encode("utf-16"), "text file"),
        ("a.tsv", b"id\tx_ppm\n", "peak table"),
        ("2rr", bytes(range(256)), "processed Bruker spectrum"),
        ("ser", bytes(range(256)), "neither acqus"),
        ("ser", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("a.bin", bytes(range(256)), "no known format"),
        ("a.npy", b"\x93NUMPY\x01\x00\x05\x00{'a':", "header is damaged"),
    ],
)
def test_other_files_are_named_for_what_they_are(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    assert_refused(tmp_path / name, cause)


def test_folders_that_are_no_experiment(tmp_path):
    assert_refused(tmp_path, "holds no NMR data")
    assert_refused(tmp_path / "absent", "no such file")
    assert_refused(tmp_path / ("long" * 99), "too long")
    folder = save_bruker(tmp_path / "sample" / "10", LINE.record(), LINE.scales)
    assert_refused(tmp_path, "sample/10, .*nmrfit batch")
    assert_refused(folder / "pdata/1", "processed Bruker spectra")
    (folder / "fid").rename(folder / "pdata/1/1r")
    assert_refused(folder, "pdata holds a processed spectrum")
    with pytest.raises(NmrfitError, match="no path"):
        read("")


def test_experiments_and_their_files(tmp_path):
    bruker = save_bruker(tmp_path / "b", LINE.record(), LINE.scales)
    varian = save_varian(tmp_path / "v", LINE.record(), LINE.scales)
    np.save(tmp_path / "fid.npy", LINE.record())
    np.save(tmp_path / "weights.npy", np.ones(3))
    assert {path.name for path in tmp_path.rglob("*") if is_experiment(path)} == {"b", "v", "fid.npy"}
    assert files_of(bruker / "fid") == [bruker / "fid", bruker / "acqus", bruker / "pdata/1/procs"]
    assert files_of(varian) == [varian / "fid", varian / "procpar"]


def test_the_checksum_follows_the_content_not_the_path(tmp_path):
    first, second = (save_bruker(tmp_path / name, LINE.record(), LINE.scales) for name in "ab")
    assert read(first).checksum == read(second / "fid").checksum
    edit(second / "pdata/1/procs", lambda text: text.replace(b"231", b"232"))
    assert read(first).checksum != read(second).checksum


def test_clipping_is_noticed():
    data = with_noise(LINE.record(), 30, seed=0).round()
    assert not read(data).warnings
    assert "clipped" in read(data.view(float).clip(-12000, 12000).view(complex)).warnings[0]


@pytest.mark.parametrize("sigma", [1, 3, 8, 20])
def test_coarsely_digitised_noise_is_not_clipping(sigma):
    assert not any(read(with_noise(np.zeros(4096), sigma, seed).round()).warnings for seed in range(30))
