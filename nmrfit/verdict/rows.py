"""The rows that the tests rely on, and whether their phases are those of a plain FID."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.result import Result

_CLEAR = 3.0  # an amplitude over its error
_WATER_PPM = 4.6, 4.95  # suppression leaves it in any phase
_INVERTED_SHARE = 0.05
_PULSE_ACQUIRE = re.compile(r"zg|s2pul|single_pulse|proton|noesy\w*pr1d", re.IGNORECASE)
_NEVER_EDITED = ("1H", "19F", "31P")  # as a rule, unlike 13C


@dataclass(frozen=True, slots=True, eq=False)
class ClearRows:
    """Those that stand clear of their errors and are no solvent, by rising shift."""

    shifts_ppm: Real  # on x
    widths_hz: Real
    amplitudes: Real
    dampings: Real  # (axes,): of a typical one as a spectrum shows it, in radians a sample

    def __len__(self) -> int:
        return len(self.amplitudes)


def clear_rows(result: Result) -> ClearRows:
    peaks, axes = result.peaks, result.fid.axes
    clear = np.flatnonzero((peaks["snr"] > _CLEAR) & (np.char.find(peaks["flags"], "solvent") < 0))[::-1]
    widths_hz = np.column_stack([peaks[f"{name}_lw_hz"][clear] for name in AXIS_NAMES[: len(axes)]])
    amplitudes, dampings = peaks["amplitude"][clear], np.array([1.5 / axis.points for axis in axes])
    if len(clear):
        weights = np.sqrt(np.abs(amplitudes) / (widths_hz.prod(axis=1) + 1e-100))
        typical_hz = np.quantile(widths_hz, 0.5, axis=0, weights=weights, method="inverted_cdf")
        dampings += [axis.damping(width_hz) for axis, width_hz in zip(axes, typical_hz, strict=True)]
    return ClearRows(peaks["x_ppm"][clear], widths_hz[:, 0], amplitudes, dampings)


def stray_phases(result: Result, rows: ClearRows) -> str:
    """One pulse gives every line the same phase and sign."""
    fid = result.fid
    nucleus, sequence = fid.axes[0].nucleus, fid.acquisition.sequence
    if fid.spectra > 1 or not (_PULSE_ACQUIRE.match(sequence) if sequence else nucleus in _NEVER_EDITED):
        return ""
    counted = (nucleus != "1H") | (rows.shifts_ppm < _WATER_PPM[0]) | (rows.shifts_ppm > _WATER_PPM[1])
    sizes = np.abs(rows.amplitudes) * counted
    inverted = sizes * (rows.amplitudes < 0)
    if not result.phasing.tied and np.count_nonzero(sizes) > 2:
        fault = "the lines share no phase"
    elif inverted.sum() > _INVERTED_SHARE * sizes.sum():
        share, shift_ppm = inverted.sum() / sizes.sum(), rows.shifts_ppm[inverted.argmax()]
        fault = f"{share:.0%} of the signal is inverted, most at {shift_ppm:.2f} ppm"
    else:
        return ""
    return (
        f"{fault}; a large first-order phase, folded lines, sidebands or a clipped FID can cause that. "
        "Unless the experiment inverts lines, check the sweep, the gain and the delay (input.x.delay_points)"
    )
