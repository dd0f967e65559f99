"""The dissociation constant of one site in fast exchange, from the tracks of a titration."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.files.access import blaming
from nmrfit.model.arrays import Mask, Real
from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid, Series
from nmrfit.model.result import Result
from nmrfit.model.series import Binding, bound_share, shifts_by_spectrum
from nmrfit.model.verdict import with_doubts
from nmrfit.series.rates import inserted, listed_values

_LOG_KDS = np.linspace(np.log(1e-5), np.log(1e2), 1601)  # of Kd over the guest's highest concentration
_MOVES = 6.0  # standard deviations, by which a curve must beat a peak at rest
_FEWEST_FOR_MEDIAN = 20  # peaks, so that their median is that of peaks at rest
_OUTLIER = 3.0  # standard deviations: a peak whose own Kd lies further off counts less towards the common one


@dataclass(frozen=True, slots=True, eq=False)
class _Fits:
    """Of each row at each Kd that is tried."""

    misfits: Real  # (rows, Kds)
    free_ppm: Real  # (rows, Kds, axes)
    changes_ppm: Real
    change_variances: Real  # with that Kd taken as exact
    at_rest: Real  # (rows,): the misfit with no change


def host_concentrations(fid: Fid, host: Series) -> Real:
    """One for each spectrum. Refuses, before the fit, what `with_binding` could not use."""
    with blaming(fid.source):
        guests, unit = listed_values(fid), fid.series.unit if fid.series else ""
        if (guests < 0).any() or len(np.unique(guests)) < 3:
            raise NmrfitError("a binding curve needs 3 different concentrations of the guest, none of them negative")
        if host.values is None or len(host.values) not in (1, fid.spectra) or (host.values <= 0).any():
            raise NmrfitError(f"--host needs one positive concentration, or one for each of the {fid.spectra} spectra")
        if len({own.replace("µ", "u").replace("μ", "u") for own in (host.unit, unit) if own}) > 1:
            raise NmrfitError(f"the host is given in {host.unit} and the guest in {unit}; use one unit")
    return host.values * np.ones(fid.spectra)


def with_binding(result: Result, hosts: Real, drift: bool = True) -> Result:
    """With each peak's Kd and full shift change, and the one Kd that suits all peaks that move."""
    fid, guests = result.fid, listed_values(result.fid)
    shifts, errors = shifts_by_spectrum(result.peaks, len(fid.axes), fid.spectra)
    whole, drifts = np.isfinite(shifts).all(axis=(1, 2)), np.zeros(shifts.shape[1:])
    many = whole.sum() >= _FEWEST_FOR_MEDIAN
    if drift and many:
        drifts = np.median(shifts[whole] - shifts[whole][:, [np.argmin(guests)]], axis=0)
    kds = guests.max() * np.exp(_LOG_KDS)
    shares = bound_share(hosts, guests, kds[:, None])
    fits, spare = _fits(shifts - drifts, errors, shares), np.isfinite(shifts).sum(axis=(1, 2)) - 2 * len(fid.axes) - 1
    widenings = np.maximum(fits.misfits.min(axis=1) / np.maximum(spare, 1), 1)
    if many:  # a few spectra say little about the scatter of one peak
        widenings = np.maximum(widenings, np.median(widenings[whole]))
    profiles = (fits.misfits - fits.misfits.min(axis=1, keepdims=True)) / widenings[:, None]
    enough = np.array([len(np.unique(guests[np.isfinite(track[:, 0])])) >= 3 for track in shifts], dtype=bool)
    moves = enough & (fits.at_rest - fits.misfits.min(axis=1) > _MOVES**2 * widenings)
    own, own_errors = np.reshape([_minimum(profile, kds) for profile in profiles], (-1, 2)).T
    own[~moves] = own_errors[~moves] = np.nan
    common = common_error = np.nan
    if moves.any():
        weights = _robust_weights(profiles[moves])
        total, scaled = weights @ profiles[moves], errors[moves] * np.sqrt(widenings[moves] / weights)[:, None, None]
        common, common_error = _minimum(total, kds)
        common_error *= _shared_scatter((shifts - drifts)[moves], scaled, shares[np.argmin(total)])
        common_error = max(common_error, _jackknife(total - weights[:, None] * profiles[moves], kds))
    used = np.where(own_errors < own, own, common)
    changes, change_errors, free = _changes(fits, kds, used, np.where(own_errors < own, own_errors, common_error))
    change_errors = np.hypot(change_errors[0] * np.sqrt(widenings)[:, None], change_errors[1])
    changes[~enough] = change_errors[~enough] = np.nan
    added = {"kd": own, "kd_err": own_errors}
    for name, change, error in zip(AXIS_NAMES, changes.T, change_errors.T, strict=False):
        added |= {f"{name}_change_ppm": change, f"{name}_change_ppm_err": error}
    added |= {"common_kd": np.full(len(own), common), "common_kd_err": np.full(len(own), common_error)}
    binding = Binding(hosts, common, common_error, int(moves.sum()), used, free, changes, drifts)
    bound = replace(result, peaks=inserted(result.peaks, added), binding=binding)
    return with_doubts(bound, *_doubts(binding, moves, profiles, hosts))


def _fits(shifts: Real, errors: Real, shares: Real) -> _Fits:
    """A weighted straight line on each axis through the shifts (rows, spectra, axes), against each Kd's shares."""
    weights = np.where(np.isfinite(shifts) & (errors > 0), 1 / np.maximum(errors, 1e-12) ** 2, 0)
    totals = weights.sum(axis=1, keepdims=True) + 1e-100
    means = np.sum(weights * np.nan_to_num(shifts), axis=1, keepdims=True) / totals
    centred = np.nan_to_num(shifts - means)
    middles = shares @ weights / totals
    spreads = np.maximum(shares**2 @ weights - totals * middles**2, 1e-12 * totals)
    changes, at_rest = shares @ (weights * centred) / spreads, np.sum(weights * centred**2, axis=(1, 2))
    misfits = at_rest[:, None] - np.sum(changes**2 * spreads, axis=2)
    return _Fits(misfits, means - changes * middles, changes, 1 / spreads, at_rest)


def _minimum(profile: Real, kds: Real) -> tuple[float, float]:
    """The best Kd, and its error by the curvature of χ²; NaN where it lies at an end of those that are tried."""
    if (best := int(np.argmin(profile))) in (0, len(kds) - 1):
        return np.nan, np.nan
    before, at, after = profile[best - 1 : best + 2]
    bend, step = before - 2 * at + after + 1e-300, _LOG_KDS[1] - _LOG_KDS[0]
    kd = kds[best] * np.exp(step * (before - after) / (2 * bend))
    return float(kd), float(kd * step * np.sqrt(2 / bend))


def _robust_weights(profiles: Real) -> Real:
    """Of each peak in the common Kd: 1, or less for an outlier."""
    best = int(np.median(np.argmin(profiles, axis=1)))
    for _ in range(5):
        tolerated = _OUTLIER**2 * max(np.median(profiles[:, best]), 1)
        weights: Real = tolerated / np.maximum(profiles[:, best], tolerated)
        best = int(np.argmin(weights @ profiles))
    return weights


def _shared_scatter(shifts: Real, errors: Real, shares: Real) -> float:
    """The root of the reduced χ² of the bound shares that all peaks give together, and at least 1.

    An error in one concentration moves all peaks alike, so that it does not average out over them.
    """
    fits = _fits(shifts, errors, shares[None])
    slopes, residuals = (
        fits.changes_ppm / errors,
        (shifts - fits.free_ppm - shares[:, None] * fits.changes_ppm) / errors,
    )
    misfits = np.nansum(slopes * residuals, axis=(0, 2)) ** 2 / (np.nansum(slopes**2, axis=(0, 2)) + 1e-300)
    return float(np.sqrt(max(misfits.sum() / max(len(shares) - 3, 1), 1)))


def _jackknife(profiles: Real, kds: Real) -> float:
    """The error of Kd, from the profiles of χ² with each peak left out in turn."""
    others = [kd for profile in profiles if np.isfinite(kd := _minimum(profile, kds)[0])]
    return float(np.std(others) * np.sqrt(len(others) - 1)) if len(others) > 1 else 0.0


def _changes(fits: _Fits, kds: Real, used: Real, errors: Real) -> tuple[Real, tuple[Real, Real], Real]:
    """At the Kd that each row uses: its full changes, their errors from the shifts and from Kd, and its free shifts."""

    def at(values: Real, own: Real) -> Real:
        between = [[np.interp(kd, kds, axis) for axis in row.T] for kd, row in zip(own, values, strict=True)]
        return np.reshape(between, (len(values), values.shape[2]))

    changes = at(fits.changes_ppm, used)
    from_kd = at(fits.changes_ppm, used + errors) - changes
    return changes, (np.sqrt(at(fits.change_variances, used)), from_kd), at(fits.free_ppm, used)


def _doubts(binding: Binding, moves: Mask, profiles: Real, hosts: Real) -> list[str]:
    if not moves.any():
        return ["no peak moves along a binding curve, so there is no Kd; check the order of the inputs and the values"]
    if binding.kd_err < binding.kd:
        return []
    if np.argmin(profiles[moves].sum(axis=0)) < np.searchsorted(_LOG_KDS, np.log(0.1)):
        return [f"binding is too tight for a Kd at a host concentration of {hosts.mean():.3g}; use less of the host"]
    return ["the shifts do not level off, so they give no Kd; go on to more of the guest"]
