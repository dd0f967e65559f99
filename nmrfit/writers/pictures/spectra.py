"""Phased spectra of a fit, for display.

The model is sampled anew from the true start of the signal, so it needs no first-order phase and has a flat baseline.
The residual is transformed as recorded, and then phased. Their sum stands for the data, with the model filling in
for the points that were left out or never sampled.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import ceil, prod

import numpy as np

from nmrfit.model.arrays import Complex, Real
from nmrfit.model.axis import Axis
from nmrfit.model.lines import Lines
from nmrfit.model.mirrors import increments_of, mirror_signs, to_mirrors
from nmrfit.model.result import Result
from nmrfit.model.synthesis import sum_lines

_LEAST_POINTS = {1: 16384, 2: 512}  # on each axis, by the number of axes
_MOST_POINTS = 1 << 23
_IN_PHASE_SHARE = 0.75  # of the amplitudes, for absorption to be worth showing; random phases give a half


@dataclass(frozen=True, slots=True, eq=False)
class Spectra:
    """Arrays are indexed (x, y, …), and every scale rises."""

    axes: tuple[Axis, ...]
    shifts_ppm: tuple[Real, ...]
    data: Real
    model: Real
    residual: Real
    noise: float  # the standard deviation of a point
    notes: tuple[str, ...]  # what a reader of the picture must know


def spectra_of(result: Result, broadening_hz: float = 0.0) -> Spectra:
    """`broadening_hz` is added to the width of each line on x, by an exponential window."""
    fid, (_, shown) = result.fid, _shown_spectrum(result)
    result = _shown_alone(result)
    lines = _upright_lines(result).select(~_is_baseline(result))
    absorptive = len(fid.axes) == 1 or (all(axis.states for axis in fid.axes[1:]) and _in_phase(result))
    windows = _windows(result, absorptive)
    windows[0] *= np.exp(-fid.axes[0].damping(broadening_hz) * np.arange(len(windows[0])))
    sizes = _sizes([len(window) for window in windows])
    radians = [2 * np.pi * (np.arange(size) - size // 2) / size for size in sizes]
    all_signs = mirror_signs(fid.axes)
    model, residual, data = (np.zeros(sizes) for _ in range(3))
    for signs, modelled, left in zip(all_signs, _model(result, lines), _residual(result), strict=True):
        for place, (sign, window) in enumerate(zip(signs, windows, strict=True)):
            modelled = _transform(modelled, place, sign, window * _first_halved(len(window)), radians[place], 0)
            start = result.phasing.slope_points[place] - _delay_left(fid.axes[place], place)
            left = _transform(left, place, sign, window, radians[place], start)
        left *= np.exp(-1j * signs @ result.phasing.zero_rad)
        for total, part in ((model, modelled), (residual, left), (data, modelled + left)):
            total += (part.real if absorptive else np.abs(part)) / len(all_signs)
    sampled = 1.0 if fid.schedule is None else len(fid.schedule) / prod(axis.points for axis in fid.axes[1:])
    notes = {
        shown: fid.spectra > 1,
        "magnitude": not absorptive,
        f"{sampled:.0%} sampled, gaps filled from the model": sampled < 1,
        "baseline removed": len(lines) < len(result.lines),
        "solvent removed": result.solvent is not None,
        f"line broadening {broadening_hz:g} Hz": broadening_hz > 0,
    }
    noise = result.noise * np.sqrt(sampled * prod(float(window @ window) for window in windows))
    scales = [axis.shift_ppm(along) for axis, along in zip(fid.axes, radians, strict=True)]
    rising = tuple(slice(None, None, 1 if scale[0] < scale[-1] else -1) for scale in scales)  # an axis may run backward
    shifts_ppm = tuple(scale[turn] for scale, turn in zip(scales, rising, strict=True))
    return Spectra(
        fid.axes, shifts_ppm, data[rising], model[rising], residual[rising], noise, tuple(filter(notes.get, notes))
    )


def row_curves(result: Result) -> dict[int, tuple[Real, Real]]:
    """Each row of a 1-D table alone, by its id: shifts and heights round its centre."""
    result = _shown_alone(result)
    lines, shape = _upright_lines(result), _envelope(result) * _windows(result, absorptive=True)[0]
    curves = {}
    for row in result.peaks["id"].tolist():
        if len(own := lines.select(result.row_ids == row)):
            radians, heights = _curve(own, shape, -result.phasing.slope_points[0])
            curves[row] = result.fid.axes[0].shift_ppm(radians), heights
    return curves


def _upright_lines(result: Result) -> Lines:
    """The lines less their shared zero-order phase."""
    factors = np.exp(-1j * mirror_signs(result.fid.axes) @ result.phasing.zero_rad)
    return Lines(result.lines.poles, result.lines.amplitudes * factors)


def _first_halved(points: int) -> Real:
    return np.r_[0.5, np.ones(points - 1)]


def _curve(lines: Lines, shape: Complex, start: float) -> tuple[Real, Real]:
    """Moved to zero frequency a line changes slowly, so every step-th point is enough for its spectrum."""
    poles = lines.poles[:, 0]
    centre = poles.imag[np.argmax(np.abs(lines.amplitudes[:, 0, 0]))]
    half_width = np.abs(poles - 1j * centre).max() + np.pi / len(shape)
    step = max(int(2 * np.pi / (128 * half_width)), 1)
    times = np.arange(0, len(shape), step)
    signal = np.exp(np.outer(times + start, poles) - 1j * centre * times[:, None]) @ lines.amplitudes[:, 0, 0]
    size = _power_of_two(max(2 * len(times), 2048))
    spectrum = step * np.fft.fftshift(np.fft.fft(signal * shape[times] * _first_halved(len(times)), size)).real
    spread = np.sinh(np.linspace(-5, 5, 161)) / np.sinh(5)  # close together at the top, far apart in the tails
    offsets = min(24 * half_width, np.pi) * spread
    return centre + offsets, np.interp(offsets, 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(size, step)), spectrum)


def _shown_spectrum(result: Result) -> tuple[int, str]:
    """Its place in a series, and words for it: the strongest, or where peaks move the one whose shifts are listed."""
    peaks, spectra = result.peaks, result.fid.spectra
    if "x_ppm_1" in peaks.columns:
        shown = int(np.argmax([np.sum(peaks[f"x_ppm_{at + 1}"] == peaks["x_ppm"]) for at in range(spectra)]))
        return shown, f"spectrum {shown + 1} of {spectra}"
    sizes = np.abs(result.lines.amplitudes[result.row_ids > 0]).sum(axis=(0, 2))
    return int(np.argmax(sizes)), f"the strongest of {spectra} spectra"


def _shown_alone(result: Result) -> Result:
    fid, lines = result.fid, result.lines
    if fid.spectra == 1:
        return result
    chosen = [_shown_spectrum(result)[0]]
    own = np.flatnonzero(lines.amplitudes[:, chosen].any(axis=(1, 2)))  # peaks that move have lines for each spectrum
    lines = Lines(lines.poles, lines.amplitudes[:, chosen]).select(own)
    return replace(result, fid=replace(fid, data=fid.data[chosen]), lines=lines, row_ids=result.row_ids[own])


def _is_baseline(result: Result) -> np.ndarray:
    """Unlisted components that die within the points left out: carried back to t = 0 they could have any size."""
    unseen = result.first_point - result.fid.axes[0].delay_points
    return (result.row_ids == 0) & (-result.lines.poles[:, 0].real * unseen > 1)


def _in_phase(result: Result) -> bool:
    lines = result.lines.select(result.row_ids > 0)
    turned = lines.amplitudes[:, 0] / result.phasing.turns(lines.poles.imag, mirror_signs(result.fid.axes))
    return result.phasing.tied or bool((turned.real**2).sum() >= _IN_PHASE_SHARE * (np.abs(turned) ** 2).sum())


def _ringing_points(axis: Axis) -> int:
    return min(max(ceil(axis.delay_points), 0), axis.points - 1)


def _delay_left(axis: Axis, place: int) -> float:
    return axis.delay_points - (0 if place else _ringing_points(axis))


def _envelope(result: Result) -> Complex:
    """At the times of the model's new points."""
    direct = result.fid.axes[0]
    first = _ringing_points(direct)
    if result.envelope is None:
        return np.ones(direct.points - first, dtype=complex)
    places = np.arange(direct.points - first) + direct.delay_points - result.phasing.slope_points[0]
    return np.interp(places, np.arange(first, len(result.envelope)), result.envelope[first:])


def _model(result: Result, lines: Lines) -> Complex:
    axes, early, envelope = result.fid.axes, result.phasing.slope_points, _envelope(result)
    mirrors = sum_lines(lines, mirror_signs(axes), increments_of(axes) - early[1:], -early[0], len(envelope))
    return _on_grid(mirrors[0] * envelope, axes)


def _residual(result: Result) -> Complex:
    axes, schedule = result.fid.axes, result.fid.schedule
    mirrors = to_mirrors(result.residual, axes, schedule)[0, ..., _ringing_points(axes[0]) :]
    if schedule is None:
        return _on_grid(mirrors, axes)
    grid = [axis.points for axis in axes[1:]]
    full = np.zeros((len(mirrors), prod(grid), mirrors.shape[-1]), dtype=complex)
    full[:, np.ravel_multi_index(tuple(schedule.T), grid, order="F")] = mirrors
    return _on_grid(full, axes)


def _on_grid(mirrors: Complex, axes: tuple[Axis, ...]) -> Complex:
    """From (mirrors, samples, x) to (mirrors, x, y, …)."""
    grid = mirrors.reshape(len(mirrors), *(axis.points for axis in axes[:0:-1]), -1)
    return grid.transpose(0, *range(len(axes), 0, -1))


def _windows(result: Result, absorptive: bool) -> list[Real]:
    axes = result.fid.axes
    listed = result.lines.poles[result.row_ids > 0]
    damping = np.maximum(np.median(-listed.real, axis=0), 0) if len(listed) else np.zeros(len(axes))
    windows = []
    for place, axis in enumerate(axes):
        points = axis.points - (0 if place else _ringing_points(axis))
        share = np.arange(points) / points
        if not absorptive:  # a window that rises from zero cuts the long tails of a magnitude line
            windows.append(np.sin(np.pi * (share + 0.5 / points)) * np.exp(-damping[place] * points * share))
        elif len(axes) > 1:
            windows.append(np.cos(np.pi / 2 * share) ** 2)
        else:  # only the end is rounded off, against the wiggles of a cut FID
            windows.append(np.sin(np.pi / 2 * np.minimum(3 * (1 - share), 1)) ** 2)
    return windows


def _sizes(points: list[int]) -> list[int]:
    """Zero-filled generously; large data give that up, on their longest axis first."""
    wanted = 4 if len(points) == 1 else 2
    sizes = [max(_power_of_two(wanted * count), _LEAST_POINTS.get(len(points), 64)) for count in points]
    while prod(sizes) > _MOST_POINTS and (spare := [at for at, size in enumerate(sizes) if size > points[at]]):
        longest = max(spare, key=sizes.__getitem__)
        sizes[longest] = max(sizes[longest] // 2, points[longest])
    return sizes


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()


def _transform(signal: Complex, place: int, sign: float, window: Real, radians: Real, start: float) -> Complex:
    """Along one axis, whose first point lies at the time `start`. With the sign −1 that axis is mirrored back."""
    weighted = np.moveaxis(signal, place, -1) * (window * np.exp(-1j * sign * radians[0] * np.arange(len(window))))
    size = len(radians)
    spectrum = np.fft.fft(weighted, size) if sign > 0 else np.fft.ifft(weighted, size, norm="forward")
    if start:
        spectrum *= np.exp(-1j * sign * radians * start)
    return np.moveaxis(spectrum, -1, place)
