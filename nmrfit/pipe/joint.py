"""Data that are in the time domain on every axis, fitted as a whole."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from math import ceil, prod
from typing import Any

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid
from nmrfit.model.lines import Lines
from nmrfit.model.mirrors import to_mirrors
from nmrfit.model.result import Result
from nmrfit.model.synthesis import synthesize
from nmrfit.pipe.header import rewritten
from nmrfit.pipe.pseudo_spectrum import pseudo_spectrum
from nmrfit.pipe.request import Request
from nmrfit.pipe.row_lines import shared_noise
from nmrfit.pipe.rows import onset
from nmrfit.pipe.storage import Storage
from nmrfit.pipe.suppression import ragged_rest
from nmrfit.pipeline.run import Progress, run_pipeline
from nmrfit.pipeline.start import first_trusted_point
from nmrfit.readers.assembly.layout import picked
from nmrfit.readers.nmrpipe.stream import Floats


def jointly(
    storage: Storage,
    fid: Fid,
    request: Request,
    config: Config,
    jobs: int,
    progress: Progress,
    in_doubt: Callable[[str], None],
) -> list[Floats | Real]:
    """The header and the data. `fid` is what the reader made of `storage`."""
    numbers = storage.time_axes(fid)
    request.check_axes(numbers)
    sparse = fid.schedule is not None
    if sparse and request.mode in ("extend", "dmusic"):
        raise NmrfitError(f"is sparsely sampled; fill the grid with --mode model before --mode {request.mode}")
    # Zero fill makes the stream longer than the fid, and a schedule makes it shorter.
    points = {number: max(axis.points, storage.points(number)) for number, axis in zip(numbers, fid.axes, strict=True)}
    taken = storage.recorded.any(axis=-1, keepdims=True)
    compact = sparse and (taken.all() or any(count > storage.points(number) for number, count in points.items()))
    if compact:
        points |= {number: axis.points for number, axis in zip(numbers[1:], fid.axes[1:], strict=True)}
    sizes = request.sizes_for(points, fid.spectra * 2 ** (len(numbers) - 1))
    if request.mode == "dmusic":
        output: Complex | Real = _pseudo_spectra(storage, fid, numbers, list(sizes.values()), config)
        return [rewritten(storage.header, sizes, transformed=True), storage.as_stored(output)]

    result = run_pipeline(replace(fid, source=""), _whole(config), jobs=jobs, progress=progress)
    for doubt in result.doubts:
        if doubt not in fid.doubts:  # a doubtful scale or sign is written back as it came
            in_doubt(doubt)
    axes = [replace(axis, points=size) for axis, size in zip(fid.axes, sizes.values(), strict=True)]
    signal = storage.with_signs(_signal(result, axes, numbers, request), numbers)
    if not request.subtracts:
        return [rewritten(storage.header, sizes), storage.as_stored(storage.arranged(signal, numbers))]
    signal[..., fid.axes[0].points :] = 0
    signal = _as_sampled(signal, fid, storage, numbers) if compact else storage.arranged(signal, numbers)
    output = storage.recorded.copy()
    output[tuple(map(slice, signal.shape))] -= signal  # half an increment at the end stays as it is
    if request.mode == "residual":
        output[..., : result.first_point] = 0
    return [rewritten(storage.header, {}), storage.as_stored(output * taken)]


def _whole(config: Config) -> Config:
    """All of x is fitted. In a stretch alone, the wings of other lines would be fitted and suppressed with it."""
    return config.model_copy(update={"table": type(config.table)()})


def _signal(result: Result, axes: list[Axis], numbers: list[int], request: Request) -> Complex:
    """What the mode writes or subtracts, on the full grid of `axes`."""
    fid, lines, first = result.fid, result.lines, result.first_point
    if request.mode == "suppress":
        lines = lines.select(request.suppressed(lines.poles, dict(zip(numbers, axes, strict=True))))
    signal = np.ascontiguousarray(synthesize(lines, axes, result.envelope))
    recorded = tuple(map(slice, fid.data.shape))
    signal[..., :first] = _carried_back(lines, axes, result)
    if request.mode == "suppress" and not any(limits.axis for limits in request.ranges):
        rows: Any = np.arange(signal[..., 0].size).reshape(*signal.shape[:-1], 1)
        pairs = [1 + axis.states for axis in fid.axes[1:]]
        rows = rows[recorded[:-1]] if fid.schedule is None else picked(rows, pairs, fid.schedule)
        signal.reshape(-1, axes[0].points)[rows[..., 0], recorded[-1]] += ragged_rest(result, request.ranges)
    elif request.mode == "extend":
        signal[recorded] = fid.data
    elif request.mode != "suppress" and fid.schedule is None:  # later steps count on the filter's ringing
        signal[(*recorded[:-1], slice(first))] = fid.data[..., :first]
    return signal


def _carried_back(lines: Lines, axes: list[Axis], result: Result) -> Complex:
    """The lines at the points that were left out, but for those that die within them and could have any size."""
    first, delay = result.first_point, axes[0].delay_points
    lasting = lines.select(-lines.poles[:, 0].real * (first - delay) <= 1)
    early = synthesize(lasting, [replace(axes[0], points=first), *axes[1:]], result.envelope)
    if 0 < (start := ceil(delay)) < first:
        early[..., start] *= onset(first, delay)[: start + 1].sum()
    return early


def _as_sampled(signal: Complex, fid: Fid, storage: Storage, numbers: list[int]) -> Complex:
    assert fid.schedule is not None
    rows = picked(signal, [1 + axis.states for axis in fid.axes[1:]], fid.schedule)
    stored = np.zeros(storage.recorded.shape, dtype=complex)  # a stopped run has rows to spare
    stored.ravel()[: rows.size] = (rows.swapaxes(0, 1) if numbers == [0, 2] else rows).ravel()
    return stored


def _pseudo_spectra(storage: Storage, fid: Fid, numbers: list[int], sizes: list[int], config: Config) -> Real:
    first = first_trusted_point(fid.axes[0], config.refine.skip_points)
    signals = to_mirrors(fid.data[..., first:], fid.axes)[:, 0]
    signals = signals.reshape(fid.spectra, *(axis.points for axis in fid.axes[:0:-1]), -1)
    spread = np.fft.fftn(signals, axes=range(1, signals.ndim - 1), norm="ortho")
    noise = shared_noise(spread.reshape(prod(spread.shape[:-1]), -1))
    heights = np.array([pseudo_spectrum(signal, noise, config, sizes[::-1]) for signal in signals])
    for place, axis in enumerate(fid.axes):
        if axis.backward:
            heights = np.take(heights, 2 * (sizes[place] // 2) - np.arange(sizes[place]), axis=-1 - place, mode="wrap")
    return storage.arranged(heights, numbers)
