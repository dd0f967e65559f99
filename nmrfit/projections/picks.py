"""The 2-D peaks of all projections, called picks, in one list."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from nmrfit.model.arrays import Index, Mask, Real
from nmrfit.model.projections import Geometry, folded
from nmrfit.model.result import Result

_CUT_OFF_WIDTH = 0.6  # of an undamped line, in sweeps over points
# Hidden neighbours and drift move a pick by more than its error bar: by about this share of its width.
_SLACK_WIDTHS = 0.08


@dataclass(frozen=True, eq=False)
class Picks:
    """Pairs of numbers are (x, y), and places are offsets from the carriers."""

    projection: Index  # (picks,)
    ids: Index  # in that projection's table
    places_hz: Real  # (picks, 2)
    errors_hz: Real
    widths_hz: Real  # full widths, had the FID not been cut off
    resolution_hz: Real  # the width that cutting it off gives

    @classmethod
    def of(cls, fits: Sequence[Result], x_carrier_ppm: float) -> Picks:
        parts = []
        for number, fit in enumerate(fits):
            peaks, axes = fit.peaks, fit.fid.axes
            ppm, errors, widths = (
                np.column_stack([peaks[f"{name}_{kind}"] for name in "xy"]) for kind in ("ppm", "ppm_err", "lw_hz")
            )
            carriers, mhz = [x_carrier_ppm, axes[1].carrier_ppm], [one.reference_mhz for one in axes]
            resolution = np.tile([_CUT_OFF_WIDTH * axis.sweep_hz / axis.points for axis in axes], (len(peaks), 1))
            errors = np.fmin(errors * mhz, np.abs(widths) + resolution)
            parts.append((np.full(len(peaks), number), peaks["id"], (ppm - carriers) * mhz, errors, widths, resolution))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def __len__(self) -> int:
        return len(self.ids)

    def select(self, chosen: Index | Mask) -> Picks:
        return Picks(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @cached_property
    def seen_widths_hz(self) -> Real:
        return np.maximum(self.widths_hz, 0) + self.resolution_hz

    @cached_property
    def tolerances_hz(self) -> Real:
        """The standard deviation of a pick about its N-D peak."""
        return np.hypot(self.errors_hz, _SLACK_WIDTHS * self.seen_widths_hz)

    def gaps_hz(self, offsets_hz: Real, geometry: Geometry) -> Real:
        """How far each pick lies from each N-D peak (peaks, axes), by the shortest way: (peaks, picks, 2)."""
        gaps = self.places_hz - geometry.project(offsets_hz)[:, self.projection]
        gaps[..., 1] = folded(gaps[..., 1], geometry.sweeps_hz[self.projection])
        return gaps
