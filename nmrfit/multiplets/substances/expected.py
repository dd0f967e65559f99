"""Which solvents a spectrum may show, with the parameters as a hint, and where their signals are then looked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.fid import Fid
from nmrfit.model.result import Result
from nmrfit.model.solvents import Resonance, Solvent, Substances
from nmrfit.multiplets.multiplet import Multiplet, merged, row_multiplet
from nmrfit.multiplets.patterns.clusters import SATELLITE_REACH_HZ

# How far from its listed shift a signal is looked for. A vendor's scale is seldom off by more.
WITHIN_PPM = {"1H": 0.06, "13C": 1.0}
_UNREFERENCED = 10  # times as far, where the named solvent's own splitting gives it away
_WATER_WITHIN_PPM = 0.15  # it moves with the solute
_LISTED_K = 297.0
_J_WITHIN = 0.08  # of a listed coupling to deuterium
_RATIO_WITHIN = 1.5  # a factor, for the inner lines of such a multiplet
_SATELLITE = 0.02  # of the signals round it: less may be the satellite of a solvent that is hidden
_EDGE = 0.9  # of the sweep: beyond it the filter weakens a signal
_SEEN_SNR = 5.0


@dataclass(frozen=True, slots=True)
class Expected:
    origin: str
    hz: float
    within_hz: float
    split: Resonance
    solvent: Solvent | None = None


@dataclass(frozen=True, slots=True)
class Medium:
    named: tuple[Solvent, ...]
    others: tuple[Solvent, ...] = ()  # that the spectrum suggests
    offset_ppm: float = 0.0  # of the scale, where the solvent has shown it
    guessed: bool = False  # the others rest on a shift alone
    named_unseen: bool = False  # as far as single lines can tell


def medium_of(result: Result, substances: Substances, trusted: bool = False) -> Medium:
    """A `trusted` name is the user's, and no other solvent is looked for."""
    axis, named = result.fid.axes[0], tuple(substances.solvents_named(result.fid.solvent))
    if axis.nucleus not in WITHIN_PPM:
        return Medium(named)
    mhz, within_ppm = axis.reference_mhz, WITHIN_PPM[axis.nucleus]
    lines = [row_multiplet(result.peaks, row) for row in np.flatnonzero(result.peaks["snr"] > 3).tolist()]

    def offset_ppm(solvent: Solvent, reach_ppm: float) -> float | None:
        split = next(iter(solvent.resonances(axis.nucleus)), Resonance(ppm=0))
        found = deuterium_multiplet(lines, split, split.ppm * mhz, reach_ppm * mhz) if split.deuterons else []
        if not found:
            return None
        whole = merged(found)
        beside = sum(abs(one.amplitude) for one in lines if abs(one.centre_hz - whole.centre_hz) < SATELLITE_REACH_HZ)
        return whole.centre_hz / mhz - split.ppm if abs(whole.amplitude) > _SATELLITE * beside else None

    offsets = (offset_ppm(one, times * within_ppm) for times in (1, _UNREFERENCED) for one in named)
    own = next((one for one in offsets if one is not None), None)
    rest = [] if trusted else [one for one in substances.solvents if one not in named and one.resonances(axis.nucleus)]
    # Three like lines may be the compound's, so beside the named solvent only longer multiplets count.
    able = [
        one for one in rest if one.resonances(axis.nucleus)[0].deuterons > (own is not None or axis.nucleus == "1H")
    ]
    found = [(one, off) for one in able if (off := offset_ppm(one, 1.5 * within_ppm)) is not None]
    if own is not None or found:
        return Medium(
            named,
            tuple(one for one, _ in found),
            found[0][1] if own is None else own,
            named_unseen=own is None and not _may_show(result, named),
        )
    if axis.nucleus != "1H" or any(one.is_water for one in named):
        return Medium(named)
    return _by_single_lines(result, named, rest)


def expected_of(medium: Medium, fid: Fid, slack: float = 1.0) -> list[Expected]:
    """The solvents first, then water and the reference. `slack` widens the search."""
    axis, solvents = fid.axes[0], medium.named + medium.others
    if axis.nucleus not in WITHIN_PPM:
        return []
    within, warming_k = WITHIN_PPM[axis.nucleus], (fid.acquisition.temperature_k or _LISTED_K) - _LISTED_K
    listed: list[tuple[str, Resonance, float, Solvent | None]]
    listed = [("solvent", split, within, one) for one in solvents for split in one.resonances(axis.nucleus)]
    for one in solvents if axis.nucleus == "1H" else ():
        if one.water_ppm is not None:
            # A spectrometer may set its scale on water whatever the temperature, so the search reaches back to there.
            moved = one.water_ppm_per_k * warming_k
            listed.append(("water", Resonance(ppm=one.water_ppm + moved), _WATER_WITHIN_PPM + abs(moved), one))
    listed.append(("reference", Resonance(ppm=0), within * (1 + 2 * any(one.is_water for one in solvents)), None))
    mhz = axis.reference_mhz
    return [
        Expected(origin, (split.ppm + medium.offset_ppm) * mhz, slack * reach * mhz, split, solvent)
        for origin, split, reach, solvent in listed
    ]


def deuterium_shares(deuterons: int) -> Real:
    return reduce(np.convolve, [np.ones(3) / 3] * deuterons, np.ones(1))


def deuterium_multiplet(lines: Sequence[Multiplet], split: Resonance, hz: float, within_hz: float) -> list[Multiplet]:
    """The largest set of lines near `hz` with this spacing and these ratios. Its outermost lines may be missing."""
    lines = [one for one in lines if abs(one.centre_hz - hz) < within_hz + (split.deuterons + 1) * split.j_hz]
    at, sizes = np.array([one.centre_hz for one in lines]), np.array([one.amplitude for one in lines])
    shares, steps = deuterium_shares(split.deuterons), np.arange(-split.deuterons, split.deuterons + 1)
    inner = np.abs(steps) <= 2
    for centre in np.argsort(-np.abs(sizes)):
        if abs(at[centre] - hz) > within_hz:
            continue
        slack_hz = min(max(lines[centre].width_hz, 0.03 * split.j_hz), split.j_hz / 5)
        sides = np.abs(np.abs(at - at[centre]) - split.j_hz) < _J_WITHIN * split.j_hz + slack_hz / 2
        if not sides.any():
            continue
        j_hz = np.average(np.abs(at - at[centre])[sides], weights=sizes[sides] ** 2 + 1e-300)
        on = np.abs(at - at[centre] - j_hz * steps[:, None]) < slack_hz * np.maximum(np.abs(steps), 1)[:, None] ** 0.5
        wholes = on @ sizes * np.sign(sizes[centre]) / shares
        whole = np.median(wholes[inner])
        # A signal of the compound may lie on one line, and make it larger.
        if whole > 0 and wholes[inner].min() > whole / _RATIO_WITHIN and np.sum(wholes > whole * _RATIO_WITHIN) < 2:
            return [one for one, taken in zip(lines, on.any(axis=0), strict=True) if taken]
    return []


def _may_show(result: Result, solvents: Sequence[Solvent]) -> bool:
    """Whether any line lies where one of them should, or that place was not recorded."""
    axis, ppm = result.fid.axes[0], result.peaks["x_ppm"][result.peaks["snr"] > _SEEN_SNR]
    listed = np.array([split.ppm for one in solvents for split in one.resonances(axis.nucleus)[:1]])
    near = np.abs(ppm[:, None] - listed) < WITHIN_PPM[axis.nucleus]
    return bool(near.any() or np.any(np.abs(axis.radians(listed)) > _EDGE * np.pi))


def _by_single_lines(result: Result, named: tuple[Solvent, ...], rest: Sequence[Solvent]) -> Medium:
    """Where no splitting by deuterium is resolved."""
    peaks, mhz, within_ppm = result.peaks, result.fid.axes[0].reference_mhz, WITHIN_PPM["1H"]
    seen = peaks["snr"] > _SEEN_SNR
    ppm, sizes, widths_hz = (peaks[name][seen] for name in ("x_ppm", "amplitude", "x_lw_hz"))
    lone = np.array(
        [sizes[np.abs(ppm - one) * mhz < 20].sum() < 1.3 * size for one, size in zip(ppm, sizes, strict=True)]
    )
    # On a scale that was never referenced, the solvent and TMS are off alike.
    for one in (one for one in named if one.protons and lone.any()):
        apart = np.abs(ppm[lone, None] - ppm[lone] - one.protons[0].ppm)
        apart[:, np.abs(ppm[lone]) > _UNREFERENCED * within_ppm] = np.inf
        if apart.min() < within_ppm / 4 and np.abs(ppm[lone] - one.protons[0].ppm).min() > within_ppm:
            return Medium(named, (), float(ppm[lone][apart.min(axis=0).argmin()]))
    misses = []
    for one in rest if lone.any() and not _may_show(result, named) else ():
        split = one.protons[0]
        shaped = (widths_hz > split.deuterons * split.j_hz) & (widths_hz < 3 + 2 * split.deuterons * split.j_hz)
        miss = float(np.abs(ppm[lone & shaped] - split.ppm).min(initial=np.inf))
        misses += [(miss, one)] * (miss < within_ppm / 2 and len(one.protons) == 1 and split.deuterons != 1)
    return (
        Medium(named, (min(misses, key=lambda each: each[0])[1],), guessed=True, named_unseen=True)
        if misses
        else Medium(named)
    )
