"""Results built from known lines, so that the writers are tested with no fit."""

from dataclasses import replace

import numpy as np

from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.fid import Fid, Series
from nmrfit.model.lines import Lines, Phasing
from nmrfit.model.mirrors import mirror_signs
from nmrfit.model.result import PseudoSpectrum, Result, Subband
from nmrfit.model.synthesis import synthesize
from nmrfit.model.table import PeakTable

AXES = (
    Axis(256, 3000.0, 600.13, 8.0, "1H", delay_points=11.6),
    Axis(32, 2000.0, 60.81, 118.0, "15N", states=True),
    Axis(12, 2400.0, 150.9, 176.0, "13C", states=True),
)
MAGNITUDE_AXES = (AXES[0], replace(AXES[1], states=False).turned_round())
SHIFTS_PPM = np.array([[9.1, 122.5, 173.0], [8.3, 128.0, 179.5], [7.5, 110.0, 177.0]])
WIDTHS_HZ = np.array([[20.0, 15.0, 30.0], [30.0, 25.0, 20.0], [24.0, 18.0, 25.0]])
AMPLITUDES = np.array([100.0, -40.0, 60.0])


def made_result(dimensions=1, *, axes=None, source="sample/10", peaks=3, noise=0.5, schedule=None, scales=(1.0,)):
    """Up to three lines, the second inverted, under a zero- and a first-order phase on each axis."""
    axes = axes or AXES[:dimensions]
    count = len(axes)
    radians = np.column_stack([axis.radians(SHIFTS_PPM[:peaks, at]) for at, axis in enumerate(axes)])
    damping = np.column_stack([axis.damping(WIDTHS_HZ[:peaks, at]) for at, axis in enumerate(axes)])
    phasing = Phasing(np.array([1.1, -0.4, 0.3][:count]), np.array([0.3, 0.5, 0.0][:count]), tied=True)
    turned = AMPLITUDES[:peaks, None] * phasing.turns(radians, mirror_signs(axes))
    lines = Lines(-damping + 1j * radians, turned[:, None, :] * np.array(scales)[:, None])
    data = synthesize(lines, axes, schedule=schedule)
    data += noise * np.random.default_rng(0).normal(size=(*data.shape, 2)) @ [1, 1j]
    first_point = int(axes[0].delay_points) + 5
    data[..., :first_point] += 300  # stands for the filter's ringing
    fid = Fid(data, axes, schedule, source=source, kind="Bruker", checksum="5eed" * 16, facts=(("rows", "int32"),))
    bands = tuple(Subband(np.tile([at, at + 1.0], (count, 1)), np.array([9.0, 0.2, 0.1][at:]), 1) for at in (0, 1))
    table = _table(axes, peaks)
    return Result(
        fid, table, lines, table["id"], phasing, None, first_point, noise, bands, (), "table:\n  fold: true\n"
    )


def _table(axes, peaks):
    columns = {"id": np.arange(1, peaks + 1)}
    for at, (name, axis) in enumerate(zip(AXIS_NAMES, axes, strict=False)):
        columns[f"{name}_ppm"] = SHIFTS_PPM[:peaks, at]
        columns[f"{name}_ppm_err"] = np.full(peaks, 2e-4 * 10**at)
        columns[f"{name}_hz"] = SHIFTS_PPM[:peaks, at] * axis.reference_mhz
        columns[f"{name}_lw_hz"] = WIDTHS_HZ[:peaks, at]
        columns[f"{name}_lw_hz_err"] = np.full(peaks, 0.25)
    columns["amplitude"], columns["amplitude_err"] = AMPLITUDES[:peaks], np.full(peaks, 0.5)
    columns["phase_deg"], columns["snr"] = np.full(peaks, 63.0), AMPLITUDES[:peaks] / 0.5
    columns["flags"] = np.array(["", "overlap,broad", ""][:peaks], dtype=str)
    return PeakTable(columns)


def result_with_every_part():
    """Two sparse 2-D spectra of a series, with all that is optional."""
    axes = (replace(AXES[0], points=48), AXES[1])
    plain = made_result(axes=axes, source="données/10", schedule=np.array([[0], [7], [2], [19]]), scales=(1.0, 0.5))
    series = Series("vdlist", np.array([0.1, 0.4]), "s", (("gradient_s", 0.002),))
    values = np.arange(1.0, 7.0).reshape(2, 3)
    plane = PseudoSpectrum("DMUSIC", ("width (Hz)", "x (ppm)"), np.array([5.0, 9.0]), np.array([7.0, 8.0, 9.0]), values)
    envelope = np.exp(-((np.arange(48) / 90) ** 2) + 0j)
    fid = replace(plain.fid, series=series, warnings=("stopped early",))
    origins, solvent = np.resize(["maximum", "split"], len(plain.lines)), np.eye(48 - plain.first_point, 1) + 0j
    plain = replace(plain, origins=origins, solvent=solvent, gaussian_share=0.25)
    return replace(plain, fid=fid, envelope=envelope, pseudo_spectra=(plane,), warnings=("stopped early",))
