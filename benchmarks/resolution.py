"""How many of a recorded spectrum's maxima are found when its FID is stopped early?

    python benchmarks/resolution.py --within 1 --seconds 0.2 0.1 -- INPUT...
    python benchmarks/resolution.py --within 12 12 --ppm 6 11 --shares 0.25 0.125 -- PLANE...

The slowest axis is cut. The truth is the prominent maxima of the whole Fourier spectrum. Each method may list its
tallest peaks, a quarter more than there are of those, and each counts for one maximum at the most.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import print_header, print_row
from scipy.ndimage import maximum_filter
from scipy.optimize import linear_sum_assignment

import nmrfit
from nmrfit.model.arrays import Real
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result

# No singular value passes this threshold, so the estimator proposes nothing.
METHODS = {"nmrfit": {}, "without the estimator": {"estimator.threshold": 1e12}}
SPARE_ROWS = 1.25


def stopped(fid: Fid, points: float) -> Fid:
    slowest = fid.axes[-1]
    kept = min(round(points + max(slowest.delay_points, 0)), slowest.points)
    axes = (*fid.axes[:-1], replace(slowest, points=kept))
    return replace(fid, data=fid.data[:, : kept * (1 + slowest.states)], axes=axes)


def fourier_maxima(fid: Fid, whole: Result, window: bool) -> tuple[Real, Real]:
    """Places (maxima, axes) in Hz, and heights, of the absorption spectrum in the phase of the whole fit."""
    spectrum, phasing, scales = fid.data[0], whole.phasing, []
    for number, axis in enumerate(fid.axes):
        spectrum = spectrum[..., ::2] + 1j * spectrum[..., 1::2] if axis.states else spectrum
        size, points = 4 * whole.fid.axes[number].points, np.arange(axis.points)
        weights = np.cos(np.pi / 2 * points / axis.points) ** window / (1 + (points == 0) * (axis.delay_points == 0))
        radians = 2 * np.pi * np.fft.fftfreq(size)
        phases = phasing.zero_rad[number] + (phasing.slope_points[number] - axis.delay_points) * radians
        spectrum = (np.fft.fft(spectrum * weights, size) * np.exp(-1j * phases)).real.T
        scales.append(axis.shift_ppm(radians) * axis.reference_mhz)
    heights = np.abs(spectrum.T)
    tops = np.nonzero(heights == maximum_filter(heights, 3))
    return np.column_stack([scale[top] for scale, top in zip(scales, tops, strict=True)]), heights[tops]


def counts_of(path: Path, options: argparse.Namespace) -> Real:
    """For each cut: the maxima, and how many the Fourier transform and each method find."""
    whole = nmrfit.fit(path)
    direct, slowest = whole.fid.axes[0], whole.fid.axes[-1]
    low_hz, high_hz = np.multiply(options.ppm, direct.reference_mhz)
    places, heights = fourier_maxima(whole.fid, whole, window=True)
    inside = (places[:, 0] > low_hz) & (places[:, 0] < high_hz)
    true = places[inside & (heights > max(10 * np.median(heights), 0.1 * np.sort(heights[inside])[-10]))]

    def found(places: Real, sizes: Real) -> int:
        sizes = np.abs(sizes) * (places[:, 0] > low_hz) * (places[:, 0] < high_hz)
        listed = places[np.argsort(-sizes)[: int(SPARE_ROWS * len(true))]]
        near = np.all(np.abs(listed[:, None] - true) <= options.within, axis=2)
        return int(near[linear_sum_assignment(near, maximize=True)].sum())

    counts = []
    for points in np.r_[np.multiply(options.seconds, slowest.sweep_hz), np.multiply(options.shares, slowest.points)]:
        fid = stopped(whole.fid, points)
        own = [len(true), max(found(*fourier_maxima(fid, whole, window)) for window in (False, True))]
        for settings in METHODS.values():
            peaks = nmrfit.fit(fid, nmrfit.load_config(settings=settings)).peaks
            places = np.column_stack([peaks[f"{name}_hz"] for name in AXIS_NAMES[: len(fid.axes)]])
            widths_hz = [
                peaks[f"{name}_lw_hz"] + axis.sweep_hz / axis.points
                for name, axis in zip(AXIS_NAMES, whole.fid.axes, strict=False)
            ]
            own.append(found(places, peaks["amplitude"] / np.prod(widths_hz, axis=0)))
        counts.append(own)
    return np.array(counts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("inputs", nargs="+", type=Path)
    parser.add_argument("--within", nargs="+", type=float, required=True, help="Hz on each axis, for a match")
    parser.add_argument("--ppm", nargs=2, type=float, default=[-np.inf, np.inf], help="the range of x to count")
    parser.add_argument("--seconds", nargs="+", type=float, default=[], help="lengths to cut to")
    parser.add_argument("--shares", nargs="+", type=float, default=[], help="or shares of the points")
    options, pool = parser.parse_args(), []
    cuts = [f"{seconds:g} s" for seconds in options.seconds] + [f"{share:g}" for share in options.shares]

    def report(name: str, counts: Real) -> None:
        for cut, own in zip(cuts, counts, strict=True):
            print_row(name, cut, *map(str, own))

    print_header("input", "cut", "maxima", "Fourier", *METHODS)
    for path in options.inputs:
        pool.append(counts_of(path, options))
        report(path.name, pool[-1])
    report("all", np.sum(pool, axis=0))


if __name__ == "__main__":
    main()
