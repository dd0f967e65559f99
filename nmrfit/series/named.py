"""A user's list of peaks as lines of the fit, and what to say of how it fitted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.files.access import blaming
from nmrfit.files.peak_lists import read_peak_lists
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.errors import ConfigError
from nmrfit.model.fid import Fid
from nmrfit.model.ranges import parse_range
from nmrfit.model.result import Result
from nmrfit.model.verdict import with_doubts
from nmrfit.pipeline.given import GivenLine, given_lines
from nmrfit.pipeline.maxima import Maxima, sweeps_ppm
from nmrfit.pipeline.registration import arrangements, registered

_FEWEST_TO_JUDGE = 5  # peaks; a shorter list may well ask for what is not there


@dataclass(frozen=True, slots=True)
class PlacedList:
    name: str = ""  # of its file
    lines: tuple[GivenLine, ...] = ()
    notes: tuple[str, ...] = ()
    by_chance: bool = False  # it meets the maxima no better than an unrelated list would

    @classmethod
    def on(cls, fid: Fid, config: Config, find_maxima: Callable[[], Maxima]) -> PlacedList:
        """The list that the config names, on the scale of `fid`; with no lines if it names none."""
        if (path := config.input.peaks) is None:
            return cls()
        if not config.refine.enabled:
            raise ConfigError("named peaks need the refinement, and refine.enabled is false")
        lists, name = read_peak_lists(path), Path(path).name
        with blaming(fid.source), blaming(name):
            arranged = arrangements(lists, fid.axes)
        found = registered(arranged, maxima := find_maxima())
        notes = [f"of the {len(lists)} lists in {name}, {found.peaks.title} fits best and is used"] * (len(lists) > 1)
        if found.offsets_ppm.any():
            parts = (
                f"{offset:+.3f} ppm on {axis}" for axis, offset in zip(AXIS_NAMES, found.offsets_ppm, strict=False)
            )
            notes.append(f"the peaks lie {' and '.join(parts)} from those of {name}; the table has the data's shifts")
        low, high = fid.axes[0].carrier_ppm + np.array([-0.5, 0.5]) * sweeps_ppm(fid.axes)[0]
        if config.input.extract is not None:
            low, high = (band := parse_range(config.input.extract)).low_ppm, band.high_ppm
        inside = (found.shifts_ppm[:, 0] >= low) & (found.shifts_ppm[:, 0] <= high)
        if not inside.all():
            notes.append(f"{np.sum(~inside)} of the peaks of {name} lie outside the spectrum on x, and have no row")
        labels = [label for label, kept in zip(found.peaks.labels, inside, strict=True) if kept]
        lines = given_lines(labels, found.shifts_ppm[inside], found.scatter, maxima)
        return cls(name, lines, tuple(notes), len(lines) >= _FEWEST_TO_JUDGE and found.log_odds < 0)

    def judged(self, result: Result) -> Result:
        """With the notes; in doubt if the list is none of this spectrum."""
        result = replace(result, warnings=result.warnings + self.notes)
        absent = sum("absent" in flags for flags in result.peaks["flags"])
        if self.by_chance or (len(self.lines) >= _FEWEST_TO_JUDGE and 2 * absent > len(self.lines)):
            return with_doubts(
                result,
                f"{self.name} fits the spectrum at no offset ({absent} of its {len(self.lines)} peaks are absent), so "
                "labels may be on the wrong peaks; check the sample, the referencing, and whether an axis is mirrored",
            )
        return result
