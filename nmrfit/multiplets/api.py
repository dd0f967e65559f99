"""The Python API of `nmrfit multiplets` and `nmrfit integrate`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path

from nmrfit.api import Source, read
from nmrfit.config.loading import ConfigSource, load_config
from nmrfit.config.schema import Config
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.multiplets import Analysis
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.analysis import integral_analysis, multiplet_analysis
from nmrfit.multiplets.request import Range, Request, whole_table

_HDF5_START = b"\x89HDF\r\n\x1a\n"


def find_multiplets(
    source: Source | Fid | Result,
    config: ConfigSource = "default",
    *,
    ranges: Iterable[Range] = (),
    reference: float | str | None = None,
    normalise: str | None = None,
    solvent: str | None = None,
    structure: str | PathLike[str] | None = None,
    edits: str | PathLike[str] | None = None,
    substances: str | PathLike[str] | None = None,
) -> PeakTable:
    """A row a multiplet, or in 2-D a cross peak, of a result, a diagnostics file or anything that `fit` takes."""
    settings = load_config(config)
    request = Request.of(settings, ranges, reference, normalise, solvent, structure, edits, substances)
    request.check_ranges_apart()
    return multiplet_analysis(fit_of(source, settings), request).table


def integrate(
    source: Source | Fid | Result,
    ranges: Iterable[Range],
    config: ConfigSource = "default",
    *,
    reference: float | str | None = None,
    normalise: str | None = None,
    solvent: str | None = None,
) -> PeakTable:
    """A row a range, each given as "FROM:TO" or as a pair of shifts in ppm."""
    settings = load_config(config)
    request = Request.of(settings, ranges, reference, normalise, solvent)
    return integral_analysis(fit_of(source, settings), request).table


def stored_analysis(result: Result) -> Analysis:
    """The multiplets of a stored fit, as the command that stored it gave them."""
    return multiplet_analysis(result, Request.stored_in(result)).for_display()


def is_stored(source: object) -> bool:
    """Whether this is the path of an HDF5 file, as a diagnostics file is."""
    try:
        if isinstance(source, str | PathLike) and Path(source).is_file():
            with Path(source).open("rb") as file:
                return file.read(len(_HDF5_START)) == _HDF5_START
    except (OSError, ValueError):  # reading it as a FID will name the cause
        pass
    return False


def fit_of(
    source: Source | Fid | Result, config: Config, jobs: int = 1, progress: Callable[[str, float], None] | None = None
) -> Result:
    """The fit that the source is or holds, or else a new one of its whole spectrum."""
    if isinstance(source, Result):
        return source
    if isinstance(source, str | PathLike) and is_stored(source):
        from nmrfit.writers.diagnostics import read_diagnostics

        if not isinstance(stored := read_diagnostics(Path(source)), Result):
            raise NmrfitError(f"{source}: holds a set of projections, which has no multiplets or integrals")
        return stored
    from nmrfit.series.aligned import fit_aligned

    fid = source if isinstance(source, Fid) else read(source, config)
    return fit_aligned(fid, whole_table(config), jobs=jobs, progress=progress)
