"""Which rows are lines of the sample, and what to distrust about them."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.rows.errors import Errors
from nmrfit.fitting.rows.folding import Rows
from nmrfit.model.arrays import Complex, Mask, Real
from nmrfit.model.axis import wrapped

_OUT_OF_PHASE_RAD = 0.5
_CLEAR = 5.0  # an amplitude over its error
_BACKGROUND_DAMPING = 0.01  # bad first points and a probe's background are over within a hundred points
_SPENT_EFOLDS = 2.5  # before the first trusted point
_EDGE_RAD = 0.92 * np.pi  # beyond it the receiver's filter weakens and turns lines
_ROLL_OFF_RAD = 0.75 * np.pi  # beyond it a digital filter bends the baseline
_TAILS_WIDTHS, _PATCH_SHARE = 100.0, 0.1  # an odd row so near to a larger one, and so low, patches its tails
_MISFIT_POWER, _MISFIT_SHARE = 9.0, 0.05  # a residual of 3 deviations, and of this share of its line, is flagged


def is_broad(fit: Fit, poles: Complex) -> Mask:
    return fit.sampling.half_widths(poles)[:, 0] > tuning.BROAD_ROW_WIDTHS * fit.model.half_width


def is_spent(fit: Fit, poles: Complex) -> Mask:
    """Broad components that have all but gone by the first trusted point. They mean nothing at t = 0."""
    return is_broad(fit, poles) & (-poles[:, 0].real * fit.sampling.start > _SPENT_EFOLDS)


def is_baseline(rows: Rows, fit: Fit) -> Mask:
    """A broad line shares the phase and the sign of the narrow ones, and stands clear of its error."""
    rolled = np.abs(rows.centres[:, 0]) > (_ROLL_OFF_RAD if fit.sampling.axes[0].delay_points > 0 else _EDGE_RAD)
    odd, quick = _is_odd(rows, fit) | is_spent(fit, rows.poles), rows.half_widths[:, 0] > _BACKGROUND_DAMPING
    vague = _is_vague(rows, np.select([rolled, quick], [4 * _CLEAR, _CLEAR], tuning.DETERMINED))
    return is_broad(fit, rows.poles) & ((odd & quick) | vague)


def is_artefact(rows: Rows, fit: Fit, solvent: Mask) -> Mask:
    """A receiver's offset, and rows of the wrong phase or sign that are ill-formed or in the tails of a larger one."""
    sampling, model, axes = fit.sampling, fit.model, len(fit.sampling.axes)
    offset = np.abs(wrapped(rows.centres[:, 0])) + rows.half_widths[:, 0] < 2 / sampling.points
    offset &= _is_out_of_phase(rows, fit) | (model.dampings[0] * sampling.points > 3)
    widths, heights = sampling.half_widths(rows.poles), _heights(rows, fit)
    gaps = np.abs(rows.centres[:, :1] - rows.centres[:, 0]) / widths[:, 0]
    hosts = (gaps < _TAILS_WIDTHS / axes**5) & (heights[:, None] < _PATCH_SHARE * heights)
    misshapen = model.priors.lineshape_error > tuning.LINESHAPE_ERROR / 6
    # A strong cross peak may owe a large error, and even its sign, to being a multiplet.
    faint = (axes == 1) | (fit.energies[rows.heads] < _CLEAR * model.priors.penalty * model.noise_at(rows.poles))
    smeared = (widths > 3 * (model.dampings + sampling.resolution))[:, 1:].any(axis=1)
    patch = misshapen & (smeared | (faint & (hosts.any(axis=1) | _is_vague(rows, _CLEAR))))
    return offset | (_is_odd(rows, fit) & (patch | (hosts & solvent).any(axis=1)))


def is_solvent_tail(rows: Rows, centre_rad: float, reach_rad: float) -> Mask:
    """Faint rows at the edge of a band from which the solvent was removed."""
    return (np.abs(wrapped(rows.centres[:, 0] - centre_rad)) < 1.5 * reach_rad) & _is_vague(rows, 2 * _CLEAR)


def is_dominant_solvent(rows: Rows, fit: Fit) -> Mask:
    """Lines that are out of phase and dwarf those that are not."""
    astray, heights = _is_out_of_phase(rows, fit), _heights(rows, fit) * ~is_spent(fit, rows.poles)
    dwarfing = (rows.sizes > 3 * rows.sizes[~astray].max(initial=0)) & (heights > 0.3 * heights.max(initial=0))
    return astray & dwarfing & (~astray).any()


def flags_of(rows: Rows, fit: Fit, errors: Errors, listed: Mask, solvent: Mask) -> list[str]:
    power = errors.residual_powers[rows.heads]
    words = {
        "overlap": _is_overlapped(rows, fit, listed),
        "broad": is_broad(fit, rows.poles),
        "misfit": power > np.maximum(_MISFIT_POWER, _MISFIT_SHARE**2 * fit.energy_under(fit.poles[rows.heads])),
        "solvent": solvent,
        "edge": np.abs(wrapped(rows.centres[:, 0])) > _EDGE_RAD,
    }
    return [",".join(word for word, holds in words.items() if holds[row]) for row in range(len(rows))]


def _is_odd(rows: Rows, fit: Fit) -> Mask:
    """Off the common phase, or inverted where next to all clear lines are upright."""
    inverted, astray = rows.amplitudes[:, rows.strongest] < 0, _is_out_of_phase(rows, fit)
    weights = np.sqrt(_heights(rows, fit)) * (~_is_vague(rows, _CLEAR) & ~astray & ~is_broad(fit, rows.poles))
    return astray | (inverted & fit.model.phasing.tied & (weights @ inverted < 0.15 * weights.sum()))


def _is_vague(rows: Rows, errors: Real | float) -> Mask:
    return rows.sizes < errors * np.linalg.norm(rows.amplitude_errors, axis=1)


def _is_out_of_phase(rows: Rows, fit: Fit) -> Mask:
    return fit.model.phasing.tied & (np.abs(rows.own_phases) > _OUT_OF_PHASE_RAD)


def _heights(rows: Rows, fit: Fit) -> Real:
    return rows.sizes / fit.sampling.half_widths(rows.poles).prod(axis=1)


def _is_overlapped(rows: Rows, fit: Fit, listed: Mask) -> Mask:
    """Whether other rows make up a third or more of the spectrum at a row's maximum."""
    heights, widths = _heights(rows, fit), fit.sampling.half_widths(rows.poles)
    totals = [
        np.prod(1 / (1 + (wrapped(block[:, None] - rows.centres) / widths) ** 2), axis=2) @ (heights * listed)
        for block in np.array_split(rows.centres, 1 + len(rows) // 256)
    ]
    return np.concatenate(totals) > 1.5 * heights
