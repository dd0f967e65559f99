"""From a fit and a rough spin system to the table of its shifts and couplings."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.measurement import Measurement, Trace, check_one_spectrum
from nmrfit.model.result import Result
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.request import Request
from nmrfit.multiplets.substances.referencing import as_requested
from nmrfit.spins.bands import ppm_of
from nmrfit.spins.doubts import Judgement, judgement_of
from nmrfit.spins.model import Model
from nmrfit.spins.point import Point
from nmrfit.spins.search import search
from nmrfit.spins.system import SpinSystem
from nmrfit.spins.targets import Target

_RIVAL_COST = 4.0  # a minimum that costs less than this over the best is within two standard deviations of it
_MAXIMUM_ERROR = 0.015  # of a line's width: how far the maximum of an uneven line moves with that width
_UNDETERMINED_HZ = 0.5
_TRACE_FILL, _TRACE_MARGIN_WIDTHS = 8, 6.0


def spin_analysis(
    result: Result, system: SpinSystem, request: Request, progress: Callable[[float], None] = lambda _share: None
) -> Measurement:
    check_one_spectrum(result.fid)
    result = as_requested(result, request)
    _check_within(result.fid.axes[0], system)
    with threadpool_limits(1):  # threads would make the last digits vary
        best, *rivals = search(Model.of(result, system), progress)
        best = _signed_as_started(best)
        judgement = judgement_of(best)
        table = _table(best, _errors_hz(best, rivals), judgement)
        traces = tuple(_trace(best, *parts) for parts in zip(best.targets, best.signals, best.residuals, strict=True))
    return Measurement(result, table, judgement.doubts, judgement.notes, traces)


def _check_within(axis: Axis, system: SpinSystem) -> None:
    if axis.reference_mhz == 1:
        raise NmrfitError("has no scale of shifts; set input.x.sweep_hz and input.x.reference_mhz")
    low, high = sorted(axis.shift_ppm([-np.pi, np.pi]))
    widths_hz = np.abs(system.matrix_hz(np.r_[system.shifts_ppm, system.couplings_hz])) @ system.counts
    for name, shift_ppm, width_hz in zip(system.names, system.shifts_ppm[system.shift_of], widths_hz, strict=True):
        if not low < shift_ppm < high:
            raise NmrfitError(f"{name} at {shift_ppm:g} ppm lies outside the spectrum, {low:.4g} to {high:.4g} ppm")
        if width_hz > axis.sweep_hz / 2:
            raise NmrfitError(f"the couplings of {name} span {width_hz:g} Hz, over half of the spectrum; check them")


def _signed_as_started(point: Point) -> Point:
    """A coupling that has crossed zero is turned back, unless the data object."""
    model, cost = point.model, point.cost
    for number in np.flatnonzero(_crossed(point)):
        parameters = point.parameters.copy()
        parameters[number] *= -1
        turned = Point(model, point.targets, parameters, point.variances).minimized(0.01, 6, model.width_hz)
        if turned.cost < cost + _RIVAL_COST and not _crossed(turned)[number]:
            point = turned
    return point


def _crossed(point: Point) -> Mask:
    """For each shift and coupling, whether it is a coupling whose sign is not that of the start."""
    model = point.model
    crossed = np.zeros(model.couplings.stop, dtype=bool)
    crossed[model.couplings] = (point.parameters[model.couplings] < 0) != (model.system.couplings_hz < 0)
    return crossed


def _errors_hz(best: Point, rivals: list[Point]) -> Real:
    """Of the shifts and couplings: from the curvature of the cost, and from other minima that fit as well."""
    spin, scales = slice(best.model.couplings.stop), best.hessian.diagonal() ** -0.5
    covariance = np.linalg.inv(best.hessian * np.outer(scales, scales) + 1e-13 * np.eye(len(scales)))
    variances = (np.abs(covariance.diagonal()) * scales**2)[spin]
    points = [best, *(one for one in rivals if one.cost < best.cost + _RIVAL_COST)]
    # Magnitudes, since a sign that the data leave open is the start's.
    apart = np.array([np.abs(one.parameters[spin]) - np.abs(best.parameters[spin]) for one in points])
    likelihoods = np.exp([(best.cost - one.cost) / 2 for one in points])
    return np.sqrt(variances + np.average(apart**2, axis=0, weights=likelihoods))


def _table(point: Point, errors_hz: Real, judgement: Judgement) -> PeakTable:
    model, system = point.model, point.model.system
    values, errors = point.parameters[: model.couplings.stop].copy(), errors_hz.copy()
    values[model.shifts] = ppm_of(model.axis, values[model.shifts] + _offsets_of_maxima_hz(point))
    errors[model.shifts] = np.hypot(errors[model.shifts], _MAXIMUM_ERROR * model.width_hz) / model.axis.reference_mhz
    pairs = [*((spin, spin) for spin in range(len(system.names))), *system.listed]
    own = np.array([system.shift_of[a] if a == b else system.coupling_of[a, b] for a, b in pairs])
    crossed, flags = _crossed(point) & (np.abs(values) > 2 * errors), []
    for pair, number in zip(pairs, own, strict=True):
        shifts = system.shift_of[list(pair)]
        words = {
            "undetermined": errors_hz[number] > _UNDETERMINED_HZ,
            "sign": crossed[number],
            "overlap": judgement.overlapped[shifts].any(),
            "misfit": judgement.missed[shifts].any(),
        }
        flags.append(",".join(word for word, holds in words.items() if holds))
    return PeakTable(
        {
            "spin": np.array([system.names[a] for a, _ in pairs]),
            "partner": np.array(["" if a == b else system.names[b] for a, b in pairs]),
            "value": values[own],
            "value_err": errors[own],
            "unit": np.array(["ppm" if a == b else "Hz" for a, b in pairs]),
            "flags": np.array(flags),
        }
    )


def _offsets_of_maxima_hz(point: Point) -> Real:
    """For each shift, how far the maximum of a line lies from its frequency. Every table gives the maximum."""
    model = point.model
    target = max(point.targets, key=lambda one: one.seconds[-1])
    dampings = np.exp(point.parameters[model.dampings])
    shapes = model.envelope_of(point.parameters, target) * np.exp(-np.outer(dampings, target.seconds))
    offsets_hz = model.width_hz * np.linspace(-1, 1, 801)
    heights = (shapes @ np.exp(-2j * np.pi * np.outer(target.seconds, offsets_hz))).real
    tops = heights.argmax(axis=1).clip(1, len(offsets_hz) - 2)
    below, top, above = (heights[np.arange(len(tops)), tops + side] for side in (-1, 0, 1))
    between = ((above - below) / (2 * (2 * top - above - below) + 1e-300)).clip(-1, 1)
    return offsets_hz[tops] + between * (offsets_hz[1] - offsets_hz[0])


def _trace(point: Point, target: Target, signal: Complex, residual: Complex) -> Trace:
    model, band, size = point.model, target.band, _TRACE_FILL * len(signal)
    dwell_s = band.seconds[1] - band.seconds[0]
    offsets_hz = np.fft.fftshift(np.fft.fftfreq(size, dwell_s))
    hz = band.centre_hz + offsets_hz
    factors = np.exp(-2j * np.pi * offsets_hz * band.seconds[0]) / point.phase_factors(hz) * dwell_s
    taper = np.sin(np.pi / 2 * np.minimum(3 * np.linspace(1, 0, len(signal)), 1)) ** 2  # against a cut FID's wiggles
    # The plain lines have followed the data as far as they may.
    unweighted = (signal - target.signal) * target.window
    plain = band.signal - target.signal - (unweighted - residual)
    data, system, plain_lines = (
        np.fft.fftshift(np.fft.fft(np.array([band.signal, signal, plain]) * taper, size), -1) * factors
    ).real
    lit = np.flatnonzero(system > 0.01 * system.max()) if system.max() > 0 else [0, -1]
    margin_hz = _TRACE_MARGIN_WIDTHS * model.width_hz
    shown = (hz >= hz[lit[0]] - margin_hz) & (hz <= hz[lit[-1]] + margin_hz)
    return Trace(ppm_of(model.axis, hz[shown]), data[shown], system[shown], plain_lines[shown])
