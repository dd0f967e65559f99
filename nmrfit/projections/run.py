"""The stages of `nmrfit project`, in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from hashlib import sha256
from itertools import compress

import numpy as np
from threadpoolctl import threadpool_limits

from nmrfit.config.loading import config_yaml
from nmrfit.config.schema import Config
from nmrfit.model.arrays import Mask
from nmrfit.model.axis import Axis
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.nuclei import nucleus_named
from nmrfit.model.projections import Geometry, ProjectionResult
from nmrfit.model.ranges import parse_range
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.pipeline.run import Progress
from nmrfit.projections.agreement import among, find_consensus
from nmrfit.projections.manifest import Manifest, why_undetermined
from nmrfit.projections.measuring import measure
from nmrfit.projections.picks import Picks
from nmrfit.projections.planes import fit_planes, read_planes
from nmrfit.projections.solving import Matches

_FITTING, _MATCHING = 0.85, 0.9  # the share of the time that has passed after each
_MOST_UNEXPLAINED = 0.25  # of the 2-D peaks, before it is worth a warning


def run_projections(manifest: Manifest, config: Config, jobs: int, progress: Progress) -> ProjectionResult:
    if config.table.normalise or any(parse_range(text).axis for text in (*config.table.region, *config.table.exclude)):
        raise ConfigError("for projections, ranges can be given on x alone, and table.normalise does not apply")
    progress("Reading", 0.0)
    fids = read_planes(manifest, config)
    fits: list[Result] = []
    progress("Fitting projections", 0.0)
    for fit in fit_planes(fids, config, jobs):
        fits.append(fit)
        progress(f"Fitted {len(fits)} of {len(fids)} projections", _FITTING * len(fits) / len(fids))
    with threadpool_limits(1):
        return combine(manifest, fits, config, progress)


def combine(manifest: Manifest, fits: Sequence[Result], config: Config, progress: Progress) -> ProjectionResult:
    """The N-D peaks, from the fits of the single projections."""
    progress("Matching", _FITTING)
    geometry = Geometry(manifest.weights, np.array([fit.fid.axes[1].sweep_hz for fit in fits]))
    axes, picks = _axes(manifest, fits, geometry), Picks.of(fits, fits[0].fid.axes[0].carrier_ppm)
    consensus = find_consensus(picks, geometry)
    used = consensus.used
    if used.any() and (cause := why_undetermined(geometry.weights[used], manifest.axes)):
        empty = ", ".join(compress(manifest.sources, ~used))
        raise NmrfitError(f"{manifest.path}: there are no peaks in {empty}, and the other projections {cause}")
    columns, offsets_hz = measure(
        consensus.offsets_hz,
        list(compress(fits, used)),
        among(picks, used),
        geometry.select(used),
        axes,
        config,
        lambda share: progress("Refining", _MATCHING + (1 - _MATCHING) * share),
    )
    order = np.lexsort(-offsets_hz.T[::-1])
    matches = Matches.of(offsets_hz[order], picks, geometry)
    ids = np.append(picks.ids, 0)[matches.picks] * used
    columns = {"id": np.arange(1, len(order) + 1)} | {name: column[order] for name, column in columns.items()}

    warnings = [f"{fit.fid.source}: {warning}" for fit in fits for warning in fit.warnings if warning not in fit.doubts]
    warnings += [f"{manifest.sources[at]} {remark}" for at, remark in sorted(consensus.remarks.items())]
    doubts = [
        f"{fit.fid.source}: {doubt}"
        for fit, counts in zip(fits, used, strict=True)
        if counts
        for doubt in fit.fid.doubts
    ]
    doubts += _reasons_for_doubt(matches.explained[used[picks.projection]], int(used.sum()), len(manifest.axes))
    checksum = sha256(geometry.weights.tobytes() + "".join(fit.fid.checksum for fit in fits).encode()).hexdigest()
    return ProjectionResult(
        fid=Fid(np.zeros(0, dtype=complex), axes, source=manifest.path, kind="projections", checksum=checksum),
        peaks=PeakTable(columns | {"support": np.count_nonzero(ids, axis=1)}),
        names=tuple(axis.name for axis in manifest.axes),
        geometry=geometry,
        projections=tuple(fits),
        used=used,
        matches=ids,
        config_yaml=config_yaml(config),
        warnings=(*warnings, *doubts),
        doubts=tuple(doubts),
    )


def _axes(manifest: Manifest, fits: Sequence[Result], geometry: Geometry) -> tuple[Axis, ...]:
    """x is that of the first projection. Each other axis is as long as the farthest that a projection goes on it."""
    seconds = np.array([fit.fid.axes[1].points for fit in fits]) / geometry.sweeps_hz
    points = np.max(np.abs(geometry.weights) * seconds[:, None], axis=0) * geometry.spans_hz
    indirect = (
        Axis(max(round(count), 1), float(span), axis.observe_mhz, axis.carrier_ppm, nucleus_named(axis.name))
        for axis, count, span in zip(manifest.axes, points, geometry.spans_hz, strict=True)
    )
    return fits[0].fid.axes[0], *indirect


def _reasons_for_doubt(explained: Mask, projections: int, indirect_axes: int) -> Iterator[str]:
    if projections == indirect_axes:
        yield (
            f"{projections} projections for {indirect_axes} indirect axes leave nothing to check a match by, "
            "so peaks that lie close on x are lost or mixed up"
        )
    if (left := int(np.sum(~explained))) > _MOST_UNEXPLAINED * len(explained):
        yield (
            f"{left} of the projections' {len(explained)} peaks belong to no N-D peak; "
            "check the weights and sweep widths, or add projections"
        )
