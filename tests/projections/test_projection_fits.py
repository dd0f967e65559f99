"""The whole way from FIDs to the table, on signals that are written out here from their formula."""

from dataclasses import replace

import numpy as np
import pytest

from nmrfit.api import fit
from nmrfit.config.loading import load_config
from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid
from nmrfit.projections.manifest import IndirectAxis, Manifest
from nmrfit.projections.measuring import measure
from nmrfit.projections.picks import Picks
from nmrfit.projections.run import combine

DIRECT = Axis(128, 2000.0, 500.0, 8.0)
INDIRECT = tuple(IndirectAxis(name=name, observe_mhz=100.0, carrier_ppm=50.0) for name in ("N", "CO", "CA"))
WEIGHTS = np.array([[1, 0, 0], [0, 1, 0], [0.6, 0, -0.8], [0.5, -0.5, 0.7], [-0.7, 0.3, 0.6], [1, 1, 1]])
PEAKS = 12


class Sample:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.offsets = rng.uniform(-700, 700, (PEAKS, 4))
        self.offsets[:, 0] = np.linspace(750, -750, PEAKS) + rng.uniform(-50, 50, PEAKS)
        self.widths = rng.uniform([18, 8, 8, 8], [28, 16, 16, 16], (PEAKS, 4))
        self.amplitudes = rng.uniform(1, 3, PEAKS).astype(complex)

    def fid(self, at, points=24, noise=0.4, gain=1.0, late=(0, 0), y_phase=0.0, carrier_hz=0.0, states=True):
        sweep = 1600.0 + 90 * at
        x, y = (np.arange(DIRECT.points) + late[0]) / DIRECT.sweep_hz, (np.arange(points) + late[1]) / sweep
        along_x = np.exp(np.outer(2j * np.pi * (self.offsets[:, 0] - carrier_hz) - np.pi * self.widths[:, 0], x))
        rates = 2j * np.pi * self.offsets[:, 1:] @ WEIGHTS[at] - np.pi * self.widths[:, 1:] @ np.abs(WEIGHTS[at])
        along_y = np.exp(np.outer(y, rates) + 1j * y_phase)
        rows = np.stack([along_y.real, along_y.imag], axis=1).reshape(-1, PEAKS) if states else along_y
        data = rows * self.amplitudes @ along_x
        data = gain * (data + self.rng.normal(0, noise, (*data.shape, 2)) @ [1, 1j])
        direct = replace(DIRECT, carrier_ppm=DIRECT.carrier_ppm + carrier_hz / DIRECT.reference_mhz)
        return Fid(data[None], (direct, Axis(points, sweep, 60.0, 118.0, states=states)), source=f"p{at}")

    def fids(self, **changes):
        return [self.fid(at, **changes) for at in range(len(WEIGHTS))]

    def deviations(self, peaks):
        """In error bars: of the positions, the widths and the amplitudes."""
        assert len(peaks) == PEAKS
        ppm, errors, widths, width_errors = (
            np.column_stack([peaks[f"{name}_{kind}"] for name in "xyza"])
            for kind in ("ppm", "ppm_err", "lw_hz", "lw_hz_err")
        )
        true_ppm = self.offsets / [500, 100, 100, 100] + [8, 50, 50, 50]
        sizes = np.abs(self.amplitudes) * np.where(self.amplitudes.real < 0, -1, 1)
        return (
            (ppm - true_ppm) / errors,
            (widths - self.widths) / width_errors,
            (peaks["amplitude"] - sizes) / peaks["amplitude_err"],
        )


def combined(fids, **settings):
    config, names = load_config(settings=settings), tuple(fid.source for fid in fids)
    manifest = Manifest("set.yaml", INDIRECT, names, WEIGHTS, (None,) * len(fids))
    return combine(manifest, [fit(fid, config) for fid in fids], config, lambda stage, share: None)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.fixture(scope="module")
def plain():
    return [(sample := Sample(seed), combined(sample.fids())) for seed in range(3)]


def test_error_bars_match_the_scatter(plain):
    for kind in zip(*(sample.deviations(result.peaks) for sample, result in plain), strict=True):
        assert 0.75 < rms(kind) < 1.3


def test_matches_name_the_peaks_of_each_projection(plain):
    sample, result = plain[0]
    assert result.peaks["support"].tolist() == [len(WEIGHTS)] * PEAKS
    for weights, own, ids in zip(WEIGHTS, result.projections, result.matches.T, strict=True):
        sweep = own.fid.axes[1].sweep_hz
        expected = (sample.offsets[:, 1:] @ weights + sweep / 2) % sweep - sweep / 2
        assert (own.peaks["y_ppm"][ids - 1] - 118) * 60 == pytest.approx(expected, abs=5)


def test_the_joint_fit_mends_a_poor_start_and_drops_a_ghost(plain):
    sample, result = plain[0]
    start = np.vstack([sample.offsets + np.array([4, -6, 5, 6]), [[10, 300, -200, 100]]])
    picks = Picks.of(result.projections, DIRECT.carrier_ppm)
    arguments = result.projections, picks, result.geometry, result.fid.axes, load_config(), lambda share: None
    columns, offsets = measure(start, *arguments)
    assert offsets == pytest.approx(sample.offsets, abs=2)
    assert np.abs((columns["z_ppm"] - result.peaks["z_ppm"]) / columns["z_ppm_err"]).max() < 0.3


def test_projections_may_differ_in_noise_scale_phase_length_and_carrier():
    sample = Sample(3)
    fids = [
        sample.fid(0, gain=np.exp(0.7j), points=32),
        sample.fid(1, gain=1000 * np.exp(2j), noise=0.1),
        sample.fid(2, gain=-0.001, points=17, y_phase=0.5),
        sample.fid(3, noise=0.8, late=(0, 0.5)),
        sample.fid(4, carrier_hz=60, late=(0.1, 0)),
        sample.fid(5),
    ]
    rows = np.r_[0:6, 8, 11, 12, 15, 17, 20, 23]
    fids[5] = replace(fids[5], data=fids[5].data.reshape(24, 2, -1)[rows].reshape(1, -1, 128), schedule=rows[:, None])
    result = combined(fids)
    assert all(rms(kind) < 1.6 for kind in sample.deviations(result.peaks))
    assert result.peaks["phase_deg"] == pytest.approx(np.degrees(0.7), abs=3)
    assert not result.warnings
    assert not any(result.peaks["flags"])


def test_plain_complex_axes_of_either_direction():
    sample = Sample(4)
    fids = sample.fids(states=False)
    sample.offsets[:, 1:] *= -1
    backward = sample.fid(3, states=False)
    sample.offsets[:, 1:] *= -1
    fids[3] = replace(backward, axes=(DIRECT, backward.axes[1].turned_round()))
    assert all(rms(kind) < 1.5 for kind in sample.deviations(combined(fids).peaks))


@pytest.mark.parametrize(
    "turns", [[0, np.pi, 1.0] + [0] * 9, np.linspace(-1.5, 1.5, 12)[[*range(0, 12, 2), *range(1, 12, 2)]]]
)
def test_inverted_lines_and_lines_with_their_own_phase(turns):
    sample = Sample(5)
    sample.amplitudes *= np.exp(1j * np.array(turns))
    peaks = combined(sample.fids()).peaks
    places, _, _ = sample.deviations(peaks)
    assert rms(places) < 1.4
    assert peaks["amplitude"] * np.exp(1j * np.radians(peaks["phase_deg"])) == pytest.approx(
        sample.amplitudes, abs=0.15
    )


def test_an_artefact_in_one_projection_is_taken_out():
    sample, artefact = Sample(6), Sample(6)
    artefact.amplitudes[:] = 0
    artefact.amplitudes[4], artefact.offsets[4, 1] = 30, artefact.offsets[4, 1] + 150
    fids = sample.fids()
    fids[0] = replace(fids[0], data=fids[0].data + artefact.fid(0, noise=0).data)
    peaks = combined(fids).peaks
    assert all(np.abs(kind).max() < 4 for kind in sample.deviations(peaks))
    assert not any(peaks["flags"])


def test_drift_between_projections_widens_the_error_bars():
    sample, fids = Sample(7), []
    for at, drift_hz in enumerate([-1.5, 1.5, -0.9, 0.9, -1.2, 1.2]):
        sample.offsets[:, 0] += drift_hz
        fids.append(sample.fid(at, noise=0.05))
        sample.offsets[:, 0] -= drift_hz
    wide, narrow = (combined(fids, **{"table.widen_errors": widen}).peaks for widen in (True, False))
    assert np.all(wide["x_ppm_err"] > 3 * narrow["x_ppm_err"])
    assert all("misfit" in flags for flags in wide["flags"])
