from dataclasses import fields, is_dataclass
from pathlib import Path

import h5py
import numpy as np
import pytest
from made_results import MAGNITUDE_AXES, made_result, result_with_every_part

from nmrfit.model.errors import NmrfitError
from nmrfit.writers.diagnostics import diagnostics_bytes, read_diagnostics

VERSION_1 = Path(__file__).with_name("diagnostics-format-1.h5")  # never write these anew
VERSION_1_WITH_COVARIANCE = Path(__file__).with_name("diagnostics-format-1-covariance.h5")  # by bd3273f


def assert_same(found, wanted):
    if is_dataclass(wanted):
        assert type(found) is type(wanted)
        for field in fields(wanted):
            assert_same(getattr(found, field.name), getattr(wanted, field.name))
    elif isinstance(wanted, dict):
        assert_same(tuple(found.items()), tuple(wanted.items()))
    elif isinstance(wanted, tuple):
        for pair in zip(found, wanted, strict=True):
            assert_same(*pair)
    elif isinstance(wanted, np.ndarray):
        assert (found.shape, found.dtype.kind, found.tolist()) == (wanted.shape, wanted.dtype.kind, wanted.tolist())
    else:
        assert (type(found), found) == (type(wanted), wanted)


def stored(result, folder):
    (path := folder / "fit.h5").write_bytes(diagnostics_bytes(result))
    return path


@pytest.mark.parametrize(
    "result",
    [
        made_result(1, source="caf\udce9"),
        made_result(3),
        made_result(axes=MAGNITUDE_AXES),
        made_result(2, peaks=0),
        result_with_every_part(),
    ],
)
def test_a_result_comes_back_as_it_went_in(result, tmp_path):
    assert_same(read_diagnostics(stored(result, tmp_path)), result)


def test_the_same_result_gives_the_same_bytes():
    assert diagnostics_bytes(made_result(2)) == diagnostics_bytes(made_result(2))


def test_the_layout_is_as_documented(tmp_path):
    result = made_result(2)
    with h5py.File(stored(result, tmp_path)) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == ("nmrfit diagnostics", 1)
        assert (file["fid"].attrs["source"], file["fid/axes/1"].attrs["nucleus"]) == ("sample/10", "15N")
        assert file["peaks/y_ppm"][1] == 128.0
        assert file["subbands/order"][()].tolist() == [1, 1]
        assert file["residual"][..., result.first_point :].real.std() == pytest.approx(0.5, rel=0.05)


def test_a_file_of_format_1_still_opens():
    result = read_diagnostics(VERSION_1)
    assert (result.fid.source, result.fid.axes[1].states, result.first_point) == ("données/10", True, 16)
    assert result.fid.schedule.ravel().tolist() == [0, 7, 2, 19]
    assert result.fid.series.values.tolist() == [0.1, 0.4]
    assert result.peaks["flags"].tolist() == ["", "overlap,broad", ""]
    assert [len(band.singular_values) for band in result.subbands] == [3, 2]
    assert result.pseudo_spectra[0].labels == ("width (Hz)", "x (ppm)")
    with h5py.File(VERSION_1) as file:
        assert result.residual == pytest.approx(file["residual"][()], abs=1e-9)


def test_a_file_with_covariances_and_no_origins_still_opens():
    result = read_diagnostics(VERSION_1_WITH_COVARIANCE)
    assert (result.origins, result.solvent, result.gaussian_share) == (None, None, 0)
    assert result.peaks["amplitude"] == pytest.approx([4.038, 1.004], abs=1e-3)
    assert result.covariance.shape[1] == 3
    with h5py.File(VERSION_1_WITH_COVARIANCE) as file:
        assert result.residual == pytest.approx(file["residual"][()], abs=1e-6)


def test_parts_that_a_later_release_adds_are_passed_over(tmp_path):
    with h5py.File(path := stored(made_result(), tmp_path), "r+") as file:
        file["later/values"] = [1.0]
    assert_same(read_diagnostics(path), made_result())


@pytest.mark.parametrize(
    ("name", "value", "cause"), [("format_version", 2, "has format 2, from nmrfit"), ("format", "x", "is an HDF5 file")]
)
def test_a_newer_or_foreign_file_is_refused(name, value, cause, tmp_path):
    with h5py.File(path := stored(made_result(), tmp_path), "r+") as file:
        file.attrs[name] = value
    with pytest.raises(NmrfitError, match=f"fit.h5: {cause}"):
        read_diagnostics(path)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda content: content[: len(content) // 2], "is damaged"),
        (lambda content: content.replace(np.float64(122.5).tobytes(), np.float64(1).tobytes()), "is damaged"),
        (lambda content: b"id\tx_ppm\n", "is no diagnostics file"),
    ],
)
def test_a_damaged_file_is_refused(spoil, cause, tmp_path):
    (path := tmp_path / "fit.h5").write_bytes(spoil(diagnostics_bytes(made_result(2))))
    with pytest.raises(NmrfitError, match=f"fit.h5: {cause}"):
        read_diagnostics(path)


def test_a_file_that_this_process_holds_open_is_read(tmp_path):
    result = made_result(1)
    (path := tmp_path / "fit.h5").write_bytes(diagnostics_bytes(result))
    with h5py.File(path, "r"):
        np.testing.assert_array_equal(read_diagnostics(path).peaks["x_ppm"], result.peaks["x_ppm"])
