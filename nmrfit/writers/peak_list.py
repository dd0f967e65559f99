"""What the table formats need of a fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.multiplets import Analysis
from nmrfit.model.projections import ProjectionResult
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.writers.digits import row_text


@dataclass(frozen=True, slots=True, eq=False)
class PeakList:
    """A table and its scales without the data, so that thousands can be held."""

    peaks: PeakTable
    axes: tuple[Axis, ...]  # one for each axis of the table, x first
    source: str
    checksum: str = ""
    solvent: str = ""
    doubts: tuple[str, ...] = ()
    decoupled: str = ""

    @classmethod
    def of(cls, result: Result | ProjectionResult) -> PeakList:
        return cls(result.peaks, result.fid.axes, result.fid.source, result.fid.checksum, doubts=result.doubts)

    @classmethod
    def of_analysis(cls, analysis: Analysis, source: str) -> PeakList:
        fid, doubts = analysis.result.fid, analysis.result.doubts + analysis.doubts
        solvent = analysis.solvent or fid.solvent
        return cls(analysis.table, fid.axes, source, fid.checksum, solvent, doubts, fid.acquisition.decoupled)

    @property
    def axis_names(self) -> str:
        return AXIS_NAMES[: len(self.axes)]

    def per_axis(self, suffix: str) -> Real:
        """The columns x_suffix, y_suffix, … as (peaks, axes)."""
        return np.column_stack([self.peaks[f"{name}_{suffix}"] for name in self.axis_names])

    def with_heights(self) -> PeakTable:
        """The table with `height` and `height_err`: those of a Lorentzian in a Fourier transform with no window."""
        gain = np.ones(len(self.peaks))
        for axis, width_hz in zip(self.axes, self.per_axis("lw_hz").T, strict=True):
            damping = np.fmax(axis.damping(width_hz), 1e-12)
            gain *= -np.expm1(-damping * (axis.points - axis.delay_points)) / damping
        heights = {"height": gain * self.peaks["amplitude"], "height_err": gain * self.peaks["amplitude_err"]}
        return PeakTable(self.peaks.columns | heights)

    def cells(self, missing: str) -> list[dict[str, str]]:
        """The rows as text, heights included, with `missing` for what is no finite number."""
        return [
            {name: missing if text in ("nan", "inf", "-inf") else text for name, text in row_text(row).items()}
            for row in self.with_heights()
        ]
