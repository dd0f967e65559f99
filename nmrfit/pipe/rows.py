"""Each row of the current axis on its own, one plane at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from nmrfit.config.schema import Config
from nmrfit.model import pipe_words as word
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.synthesis import decays
from nmrfit.pipe.header import rewritten
from nmrfit.pipe.pseudo_spectrum import pseudo_spectrum
from nmrfit.pipe.request import Request
from nmrfit.pipe.row_lines import confidence, lines_of, shared_noise
from nmrfit.pipeline.run import Progress
from nmrfit.pipeline.start import first_trusted_point
from nmrfit.readers.nmrpipe.fid import pipe_axis
from nmrfit.readers.nmrpipe.stream import Floats, PipeHeader
from nmrfit.readers.recording import complex_rows


def by_rows(
    header: PipeHeader, planes: Iterable[Floats], request: Request, config: Config, progress: Progress
) -> Iterator[Floats | Real]:
    """The header and then each plane. Nothing comes before the first plane has been done."""
    request.check_axes([request.current])
    if config.input.schedule:
        raise NmrfitError("--schedule needs every axis in the time domain; put `nmrfit pipe` before the first FT")
    points, signs = header.shape[2] // 2, header.sign_bits(header.axes[0])
    sizes = request.sizes_for({request.current: points}, header.shape[1])
    axis, size = pipe_axis(header, header.axes[0], points), sizes[request.current]

    def filtered(number: int, plane: Floats) -> Real:
        if not np.isfinite(plane).all():
            raise NmrfitError(f"plane {number + 1} holds numbers that are not finite")
        rows = _without_zero_fill(_with_signs(complex_rows(*np.hsplit(plane, 2)), signs))
        first = _first_point(axis, rows.shape[1], request, config)
        noise = shared_noise(rows[:, first:])
        done: list[Complex | Real] = []
        for row in rows:
            progress("Fitting rows", (number + len(done) / len(rows)) / header.shape[0])
            done.append(_filtered_row(row, first, size, noise, axis, request, config))
        if request.mode == "dmusic":
            return np.array(done)
        rows = _with_signs(np.array(done), signs)
        return np.hstack([rows.real, rows.imag])

    results = (filtered(number, plane) for number, plane in enumerate(planes))
    words = rewritten(header, {} if request.subtracts else sizes, transformed=request.mode == "dmusic")
    return chain([words, next(results)], results)


def _with_signs(rows: Complex, signs: int) -> Complex:
    """What AQSIGN says is still to do. Doing it twice undoes it."""
    if signs & word.ALTERNATE:
        rows = rows * (-1) ** np.arange(rows.shape[1])
    return rows.conj() if signs & word.NEGATE else rows


def _without_zero_fill(rows: Complex) -> Complex:
    filled = np.flatnonzero(rows.any(axis=0))
    return rows[:, : filled[-1] + 1] if len(filled) else rows


def _first_point(axis: Axis, points: int, request: Request, config: Config) -> int:
    """Only the direct axis has a receiver to spoil its start."""
    skip = config.refine.skip_points if request.current == 0 else 0
    try:
        return first_trusted_point(Axis(points, delay_points=axis.delay_points), skip)
    except NmrfitError as error:
        raise NmrfitError(f"{AXIS_NAMES[request.current]} has {error}") from None


def _filtered_row(
    row: Complex, first: int, size: int, noise: float, axis: Axis, request: Request, config: Config
) -> Complex | Real:
    if request.mode == "dmusic":
        return pseudo_spectrum(row[first:], noise, config, [size])
    poles, amplitudes = lines_of(row[first:], noise, config)
    if request.mode == "suppress":
        amplitudes = amplitudes * request.suppressed(poles[:, None], {request.current: axis})
    signals, fitted = decays(poles, 0, 1, size - first), len(row) - first
    signals[fitted:] *= confidence(poles, amplitudes, fitted, noise, size - first)
    model = np.r_[row[:first], signals @ amplitudes]
    if request.mode == "extend":
        return np.r_[row, model[len(row) :]]
    if request.mode == "model":
        return model
    if request.mode == "suppress":
        model[:first] = _carried_back(poles, amplitudes, first, axis.delay_points)
    return np.pad(row - model[: len(row)], (0, size - len(row)))


def _carried_back(poles: Complex, amplitudes: Complex, first: int, delay_points: float) -> Complex:
    """The lines at the points that were left out."""
    lasting = -poles.real * (first - delay_points) <= 1
    early = np.exp(np.outer(np.maximum(np.arange(first), delay_points - 1) - first, poles[lasting]))
    return early @ amplitudes[lasting] * onset(first, delay_points)


def onset(points: int, delay_points: float) -> Real:
    """Each point's share of a signal that starts between two points, as behind a digital filter."""
    return np.clip(np.arange(points) - delay_points + 0.5, 0, 1) if delay_points > 0 else np.ones(points)
