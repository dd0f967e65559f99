import numpy as np
import pytest
from command_line import run
from made_results import made_result
from spin_systems import ETHYL_ESTER, MHZ, result_of

from nmrfit.writers.diagnostics import diagnostics_bytes
from nmrfit.writers.pictures.spectra import spectra_of


def exported(result, folder, *options):
    (folder / "fit.h5").write_bytes(diagnostics_bytes(result))
    return run("export", folder / "fit.h5", "-o", folder / "s.jdx", *options)


def test_nmrglue_reads_back_the_phased_spectrum(tmp_path):
    from nmrglue import jcampdx

    result = result_of(ETHYL_ESTER, solvent="CDCl3", source="試料 $$\n##END=" * 9)
    assert exported(result, tmp_path).exit_code == 0
    header, data = jcampdx.read(tmp_path / "s.jdx")
    axis = jcampdx.guess_udic(header, data)[0]
    assert (axis["label"], axis["obs"], axis["size"]) == ("1H", MHZ, int(header["NPOINTS"][0]))
    shifts = np.linspace(float(header["FIRSTX"][0]), float(header["LASTX"][0]), len(data)) / MHZ
    assert shifts[data.argmax()] == pytest.approx(2.05, abs=3e-4)
    areas = np.array([data[np.abs(shifts - ppm) < 0.2].sum() for ppm in (7.31, 4.12, 2.05, 1.26)])
    assert areas / areas[0] == pytest.approx([1, 2, 3, 3], rel=0.01)
    assert data == pytest.approx(spectra_of(result).data[::-1], abs=1e-6 * data.max())
    assert header[".SHIFTREFERENCE"][0].startswith("INTERNAL, CDCl3, 1, 10.999")
    lines = (tmp_path / "s.jdx").read_text(encoding="ascii").splitlines()
    assert max(map(len, lines)) <= 80
    abscissa, *last = lines[-2].split()
    assert float(abscissa) * float(header["XFACTOR"][0]) / MHZ == pytest.approx(shifts[-len(last)], abs=1e-6)


@pytest.mark.parametrize(("result", "cause"), [(made_result(2), "2-D"), (made_result(scales=(1, 2)), "series of 2")])
def test_only_a_single_1d_is_written(result, cause, tmp_path):
    done = exported(result, tmp_path)
    assert (done.exit_code, cause in done.stderr, (tmp_path / "s.jdx").exists()) == (1, True, False)


def test_the_fid_that_was_fitted_is_not_overwritten(tmp_path):
    (tmp_path / "s.jdx").write_text("##TITLE= the FID")
    assert exported(made_result(source=str(tmp_path / "s.jdx")), tmp_path).exit_code == 2
    assert (tmp_path / "s.jdx").read_text() == "##TITLE= the FID"


def test_several_files_give_a_spectrum_each(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.h5").write_bytes(diagnostics_bytes(made_result(source=name)))
    assert run("export", *tmp_path.glob("*.h5"), "-f", "jcamp").exit_code == 2
    assert run("export", *tmp_path.glob("*.h5"), "-o", tmp_path / "s.dx").exit_code == 0
    assert [file.read_text().split("\n")[0] for file in sorted(tmp_path.glob("*.dx"))] == ["##TITLE= a", "##TITLE= b"]


@pytest.mark.parametrize("command", ["fit", "multiplets", "series"])
def test_no_table_is_written_under_a_spectrum_s_name(command, tmp_path):
    done = run(command, tmp_path / "10", "-o", tmp_path / "s.JDX")
    assert (done.exit_code, "nmrfit export" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])
