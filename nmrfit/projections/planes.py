"""Reading the projections, and fitting each on its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from nmrfit.api import read
from nmrfit.config.schema import Config
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.pipeline.run import run_pipeline
from nmrfit.projections.manifest import Manifest
from nmrfit.projections.stacking import check_stackable
from nmrfit.system import process_pool


def read_planes(manifest: Manifest, config: Config) -> list[Fid]:
    """All are read before any is fitted, so that a fault shows at once."""
    fids = [read(source if source != "-" else "./-", config) for source in manifest.sources]
    check_stackable(fids)
    return [
        fid if sweep_hz is None else replace(fid, axes=(fid.axes[0], replace(fid.axes[1], sweep_hz=sweep_hz)))
        for fid, sweep_hz in zip(fids, manifest.sweeps_hz, strict=True)
    ]


def fit_planes(fids: Sequence[Fid], config: Config, jobs: int) -> Iterator[Result]:
    """The fits in order, each as soon as it is done."""
    if jobs == 1:
        yield from (run_pipeline(fid, config) for fid in fids)
        return
    from concurrent.futures.process import BrokenProcessPool

    with process_pool(min(jobs, len(fids))) as pool:
        try:
            yield from pool.map(run_pipeline, fids, [config] * len(fids))
        except BrokenProcessPool:
            raise NmrfitError("a worker process was killed, perhaps for lack of memory; try a smaller -j") from None
