from dataclasses import replace

import numpy as np
import pytest
from made_pages import with_columns
from made_results import AMPLITUDES, AXES, MAGNITUDE_AXES, SHIFTS_PPM, made_result, result_with_every_part

from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Series
from nmrfit.model.lines import Lines
from nmrfit.model.ranges import parse_range
from nmrfit.model.series import Binding, bound_share
from nmrfit.writers.pictures import view
from nmrfit.writers.pictures.figure import figure_of, picture_bytes
from nmrfit.writers.pictures.labels import spread_out
from nmrfit.writers.pictures.series_curves import fitted_quantities, series_curves
from nmrfit.writers.pictures.spectra import row_curves, spectra_of


def peaks_at(spectra, values, row):
    """Whether the tallest point is the one nearest to that row's line."""
    nearest = [
        np.abs(shifts - true).argmin() for shifts, true in zip(spectra.shifts_ppm, SHIFTS_PPM[row], strict=False)
    ]
    return values[tuple(nearest)] >= 0.999 * values.max()


def without_first_line(result):
    return replace(result, lines=result.lines.select(np.array([1, 2])), row_ids=np.array([2, 3]))


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_lines_stand_upright_at_their_shifts(dimensions):
    result = made_result(dimensions)
    spectra = spectra_of(result)
    for sign, row in ((1, 0), (-1, 1)):
        assert peaks_at(spectra, sign * spectra.data, row)
    assert np.sign(view.heights_at(result.peaks, spectra)).tolist() == np.sign(AMPLITUDES).tolist()
    assert spectra.residual.std() == pytest.approx(spectra.noise, rel=0.15)


def test_the_baseline_is_flat_despite_delay_and_ringing():
    spectra = spectra_of(made_result(noise=0))
    assert np.abs(spectra.data[spectra.shifts_ppm[0] < 6.5]).max() < 1e-3 * spectra.data.max()


@pytest.mark.parametrize("dimensions", [1, 2])
def test_a_missed_line_stands_in_the_residual_in_phase(dimensions):
    whole = made_result(dimensions, noise=0)
    spectra = spectra_of(without_first_line(whole))
    assert peaks_at(spectra, spectra.residual, 0)
    assert spectra.residual.max() == pytest.approx(spectra_of(whole).data.max(), rel=0.15)


def test_single_lines_add_up_to_the_model():
    result = made_result(axes=(replace(AXES[0], points=8192, sweep_hz=30000.0),))
    result = replace(result, envelope=np.exp(-((np.arange(8192) / 900) ** 2) + 1e-4j * np.arange(8192)))
    spectra = spectra_of(result)
    total = sum(np.interp(spectra.shifts_ppm[0], *curve, left=0, right=0) for curve in row_curves(result).values())
    assert np.abs(total - spectra.model).max() < 0.01 * spectra.model.max()


def test_gaps_of_a_sparse_run_are_filled_from_the_model():
    sparse = spectra_of(made_result(2, schedule=np.array([[0], [9], [3], [20], [1], [14], [5], [27]])))
    assert np.abs(sparse.data - spectra_of(made_result(2)).model).max() < 0.01 * sparse.data.max()
    assert sparse.notes == ("25% sampled, gaps filled from the model",)


def test_the_strongest_spectrum_of_a_series_is_shown():
    assert spectra_of(made_result(scales=(0.2, -1.0, 0.5))).model == pytest.approx(-spectra_of(made_result()).model)


def test_data_with_no_pure_phase_are_shown_as_magnitude():
    spectra = spectra_of(made_result(axes=MAGNITUDE_AXES))
    assert spectra.notes == ("magnitude",)
    assert spectra.shifts_ppm[1][0] < spectra.shifts_ppm[1][-1]
    assert peaks_at(spectra, spectra.data, 0)


def test_a_baseline_component_is_not_carried_back_to_the_start():
    plain = made_result()
    lines = Lines(np.r_[plain.lines.poles, [[-2.0]]], np.r_[plain.lines.amplitudes, [[[1e6]]]])
    rolling = replace(plain, lines=lines, row_ids=np.r_[plain.row_ids, 0])
    assert spectra_of(rolling).model == pytest.approx(spectra_of(plain).model)


def test_ppm_fall_to_the_right_and_a_region_zooms():
    assert figure_of(made_result(1), [parse_range("8:9.5")]).axes[1].get_xlim() == (9.5, 8)
    panel = figure_of(made_result(2), [parse_range("y=120:125")]).axes[0]
    assert panel.xaxis_inverted()
    assert (panel.get_ylim(), panel.get_ylabel()) == ((125, 120), "¹⁵N (ppm)")
    assert panel.lines[0].get_xydata().tolist() == [[9.1, 122.5]]


@pytest.mark.parametrize(("region", "cause"), [("20:30", "x runs from"), ("y=1:2", "no axis y")])
def test_a_region_outside_the_spectrum_is_refused(region, cause):
    with pytest.raises(NmrfitError, match=cause):
        figure_of(made_result(1), [parse_range(region)])


@pytest.mark.parametrize(
    ("result", "kind", "start"),
    [
        (made_result(1, source=r"$\nosuch$ 試料"), "pdf", b"%PDF"),
        (made_result(1, peaks=0), "svg", b"<?xml"),
        (made_result(2, peaks=0, noise=0), "png", b"\x89PNG"),
        (made_result(3), "png", b"\x89PNG"),
        (result_with_every_part(), "png", b"\x89PNG"),
    ],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_every_kind_of_result_is_drawn(result, kind, start):
    assert picture_bytes(result, kind).startswith(start)


def test_crowded_labels_are_parted_about_their_middle():
    assert spread_out(np.array([1.0, 5.0, 5.0, 5.0, 9.9]), 1.0, 0.0, 9.0) == pytest.approx([1, 4, 5, 6, 9])


def test_a_folded_peak_is_marked_where_it_is_seen():
    unfolded = with_columns(made_result(2), y_ppm=[122.5, 128.0 - 2000 / 60.81, 110.0])
    assert figure_of(unfolded).axes[0].lines[0].get_xydata() == pytest.approx(SHIFTS_PPM[:, :2])


def test_of_peaks_that_move_the_spectrum_of_their_listed_shifts_is_shown():
    shifts = {f"x_ppm_{at + 1}": SHIFTS_PPM[:, 0] + 0.1 * (at - 2) for at in range(3)}
    spectra = spectra_of(with_columns(made_result(scales=(2.0, 3.0, 1.0)), **shifts))
    assert (spectra.notes, spectra.model) == (("spectrum 3 of 3",), pytest.approx(spectra_of(made_result()).model))


def test_a_titration_is_drawn_as_shift_perturbations_on_its_binding_curve():
    guests, hosts, changes = np.array([0.0, 50, 400]), np.full(3, 100.0), np.array([[0.3], [-0.1], [0]])
    plain, shares = made_result(scales=(1, 1, 1)), bound_share(hosts, guests, 20.0)
    tracks = {f"x_ppm_{at + 1}": SHIFTS_PPM[:, 0] + share * changes[:, 0] for at, share in enumerate(shares)}
    errors = {f"{name}_err": np.full(3, 1e-3) for name in tracks}
    result = with_columns(plain, kd=[20.0] * 3, csp_ppm=[0.0] * 3, **tracks, **errors)
    binding = Binding(hosts, 20.0, 1.0, 2, np.full(3, 20.0), SHIFTS_PPM[:, :1], changes, np.zeros((3, 1)))
    result = replace(result, binding=binding, fid=replace(result.fid, series=Series("guest", guests, "µM")))
    drawn = series_curves(result)
    assert drawn.points == pytest.approx(np.abs(changes) * shares)
    assert drawn.curves[:, [0, -1]] == pytest.approx(drawn.points[:, [0, -1]])
    assert (drawn.x_title, drawn.y_title, fitted_quantities(result)["kd"]) == ("guest (µM)", "CSP (ppm)", "Kd (µM)")
