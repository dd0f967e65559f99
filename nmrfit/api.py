"""The Python API: what `nmrfit info` and `nmrfit fit` do."""

from __future__ import annotations

from os import PathLike, fspath

import numpy as np

from nmrfit.config.loading import ConfigSource, load_config
from nmrfit.model.arrays import Complex
from nmrfit.model.fid import Fid
from nmrfit.model.ranges import parse_range
from nmrfit.model.result import Result
from nmrfit.readers.detect import fid_from_array, read_fid
from nmrfit.subbands.extraction import extracted

Source = str | PathLike[str] | Complex


def read(source: Source, config: ConfigSource = "default") -> Fid:
    """Read any input of `nmrfit fit`, or a complex array.

    `config` is a preset's name, a YAML file or a loaded config; its `input` section overrules the header.
    Raises `NmrfitError` where the source cannot be read.
    """
    settings = load_config(config).input
    overrides = settings.overrides()
    fid = fid_from_array(source, overrides) if isinstance(source, np.ndarray) else read_fid(fspath(source), overrides)
    return fid if settings.extract is None else extracted(fid, parse_range(settings.extract))


def fit(
    source: Source | Fid, config: ConfigSource = "default", *, jobs: int = 1, peaks: str | PathLike[str] | None = None
) -> Result:
    """Find the peaks of anything that `read` takes or returns, on `jobs` cores. The table is the result's `peaks`.

    `peaks` is a file of named peaks, as for `--peaks`. Their rows then have a `label`.
    """
    from nmrfit.series.aligned import fit_aligned  # reading alone need not wait for the numerics

    settings = load_config(config, None if peaks is None else {"input.peaks": peaks})
    return fit_aligned(source if isinstance(source, Fid) else read(source, settings), settings, jobs=jobs)
