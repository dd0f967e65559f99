import struct

import numpy as np
import pytest
from known_signals import assert_holds, assert_refused, edit, mirrored, read_with, tube_with
from spectrometer import save_varian

from nmrfit import read

LINE, PLANE, CUBE = tube_with(1), tube_with(2), tube_with(3)
BLOCK_BYTES = 28 + 8 * 150


def states_rows(tube):
    """Varian's second row is minus the sine."""
    for axis in range(1, len(tube.scales)):
        tube = mirrored(tube, axis)
    return tube.record()


def save(folder, tube=LINE, **options):
    return save_varian(folder, states_rows(tube), tube.scales, **options)


@pytest.mark.parametrize("dtype", [">i2", ">i4", ">f4"])
@pytest.mark.parametrize("tube", [LINE, PLANE, CUBE])
def test_number_types_and_dimensions(tmp_path, dtype, tube):
    data = states_rows(tube)
    if tube is CUBE:
        data = data.reshape(6, 2, 12, 2, -1).swapaxes(1, 2)
    assert_holds(read(save_varian(tmp_path, data, tube.scales, dtype=dtype, scale_bits=1)), tube)


def test_the_other_order_of_phases(tmp_path):
    data = states_rows(CUBE).reshape(6, 2, 12, 2, -1).transpose(0, 2, 3, 1, 4)
    assert_holds(read(save_varian(tmp_path, data, CUBE.scales, array="phase,phase2")), CUBE)


def test_echo_antiecho(tmp_path):
    data = mirrored(PLANE, 1).record("echo-antiecho")
    assert_holds(read(save_varian(tmp_path, data, PLANE.scales, f1coef="1 0 1 0 0 -1 0 1")), PLANE)
    save_varian(tmp_path, data, PLANE.scales, f1coef="")
    assert_holds(read_with(tmp_path, y__quadrature="echo-antiecho"), PLANE)


def test_unchecked_conventions_warn(tmp_path):
    assert_holds(read(save(tmp_path, PLANE, f1coef="")), PLANE, "f1coef is empty")
    assert_holds(read(save(tmp_path, PLANE, f1coef="1 0 0 0 0 0 1 0")), mirrored(PLANE, 1), "unchecked")
    save_varian(tmp_path, PLANE.record("echo-antiecho"), PLANE.scales, f1coef="1 0 1 0 0 1 0 -1")
    assert_holds(read(tmp_path), PLANE, "unchecked")
    assert_holds(read(save_varian(tmp_path, PLANE.record("qf"), PLANE.scales, array="", phase=None)), PLANE, "N-type")


@pytest.mark.parametrize(
    "changes",
    [
        {"reffrq": None},
        {"rfl": None, "rfp": None},
        {"rfl": 1500 - 7.9 * 500.1300231 + 1655.4, "rfp": 1655.4},
        {"reffrq": LINE.scales[0].carrier_mhz},
        {"ni": 128, "sw1": 20.0},
        {"text": 'a \\"quoted\\"\nsecond line, 25 \xb0C'},
    ],
    ids=str,
)
def test_stale_and_absent_parameters(tmp_path, changes):
    fid = read(save(tmp_path, **changes) / "fid")
    assert fid.axes[0].carrier_ppm == pytest.approx(7.9, abs=1e-4)
    np.testing.assert_allclose(fid.data[0], LINE.record(), rtol=1e-6)


def test_the_channel_of_y_is_found_without_refsource(tmp_path):
    assert_holds(read(save(tmp_path, PLANE, refsource1=None)), PLANE)


def test_an_array_is_a_series(tmp_path):
    tube = tube_with(1, [1, 0.5, -0.2])
    fid = read(save(tmp_path, tube, array="(d2,d1)", d2=[0.1, 0.2, 0.8], d1=[3, 2, 1]))
    assert_holds(fid, tube)
    assert (fid.series.name, fid.series.values.tolist(), fid.series.unit) == ("d2", [0.1, 0.2, 0.8], "s")


@pytest.mark.parametrize(("array", "order"), [("mix,phase", (1, 0, 2, 3)), ("phase,mix", (1, 2, 0, 3))])
def test_an_arrayed_plane(tmp_path, array, order):
    tube = tube_with(2, [1, 0.5, 0.2])
    data = states_rows(tube).reshape(3, 12, 2, -1).transpose(order)
    assert_holds(read(save_varian(tmp_path, data, tube.scales, array=array, mix=[1, 2, 3])), tube)


def test_several_rows_a_block(tmp_path):
    assert_holds(read(save(tmp_path, PLANE, traces=2, arraydim=24)), PLANE)


@pytest.mark.parametrize("form", ["blocks missing", "no scans"])
def test_a_stopped_run(tmp_path, form):
    def stop(content):
        content = bytearray(content)
        for block in range(15, 24):
            struct.pack_into(">i", content, 32 + block * BLOCK_BYTES + 8, 0)
        return content[: 32 + 15 * BLOCK_BYTES] if form == "blocks missing" else content

    edit(save(tmp_path, PLANE) / "fid", stop)
    assert_holds(read(tmp_path), PLANE, "14 of 24 rows")


def test_rows_of_different_scans_come_to_one_scale(tmp_path):
    def counted(content):
        content = bytearray(content)
        for block, scans in enumerate([2, 8, 32]):
            struct.pack_into(">i", content, 32 + block * BLOCK_BYTES + 8, scans)
        return content

    edit(save(tmp_path, tube_with(1, [1, 4, 16]), array="nt", nt=[2, 8, 32]) / "fid", counted)
    assert_holds(read(tmp_path), tube_with(1, [1, 1, 1]), "2 to 32 scans")


def test_advice_names_the_axis_as_the_options_do(tmp_path):
    second = {"sw2": 1500.0, "reffrq2": PLANE.scales[1].mhz, "rfl2": 750 - 119 * PLANE.scales[1].mhz, "f2coef": ""}
    save(tmp_path, PLANE, ni=1, ni2=12, phase=1, phase2=[1, 2], array="phase2", **second)
    assert_holds(read(tmp_path), PLANE, "--mirror y")
    assert_holds(read_with(tmp_path, mirror="y"), mirrored(PLANE, 1))


def test_tppi_is_read_only_on_request(tmp_path):
    save_varian(tmp_path, PLANE.record("tppi"), PLANE.scales, array="", phase=3, ni=24)
    assert_refused(tmp_path, "TPPI.*input.unchecked=true")
    assert "unchecked" in read_with(tmp_path, unchecked=True).doubts[0]


def test_a_sparse_3d(tmp_path):
    schedule = np.array([[0, 0], [7, 2], [3, 5], [11, 1]])
    data = states_rows(CUBE).reshape(6, 2, 12, 2, -1).transpose(2, 0, 3, 1, 4)[schedule[:, 0], schedule[:, 1]]
    save_varian(tmp_path, data, CUBE.scales, array="phase,phase2", ni=4, ni2=1, sampling="sparse")
    assert_refused(tmp_path, "sampling.sch is missing")
    np.savetxt(tmp_path / "sampling.sch", schedule, fmt="%d")
    assert_holds(read(tmp_path), CUBE, "unchecked")


def test_agrees_with_nmrglue(tmp_path):
    from nmrglue import varian

    data = varian.read(str(save(tmp_path, dtype=">i4")))[1]
    np.testing.assert_array_equal(read(tmp_path).data[0], data.conj())


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("procpar", None, "procpar is missing"),
        ("fid", None, "no fid"),
        ("fid", lambda data: b"", "fid is empty"),
        ("fid", lambda data: data[:20], "damaged"),
        ("fid", lambda data: data[:32], "cut short"),
        ("fid", lambda data: data[:-100], "cut short"),
        ("fid", lambda data: struct.pack(">i", 2**30) + data[4:], "the limit"),
        ("fid", lambda data: data[:8] + struct.pack(">i", 2**21) + data[12:], "damaged"),
        ("fid", lambda data: data[:27] + b"\x0b" + data[28:], "processed spectrum"),
        ("procpar", lambda text: b"", "procpar is empty"),
        ("procpar", lambda text: text[: text.index(b"2pul")], "at 'seqfil', is damaged or cut short"),
        ("procpar", lambda text: text.replace(b"\n1 12 \n", b"\n1 5 \n"), "24 rows, but procpar accounts for 10"),
        ("procpar", lambda text: text.replace(b"sw1 ", b"sv1 "), "sweep width of y is missing"),
    ],
)
def test_damaged_folders(tmp_path, name, change, cause):
    path = save(tmp_path, PLANE) / name
    edit(path, change) if change else path.unlink()
    assert_refused(tmp_path, cause)
