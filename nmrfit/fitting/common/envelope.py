"""The phase and the envelope that all lines share, fitted to groups of reference peaks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.common.phases import phase_of_tails
from nmrfit.fitting.model.basis import product, rows_of
from nmrfit.fitting.model.components import Components
from nmrfit.fitting.model.fit import Fit, Model
from nmrfit.fitting.model.lineshape import Envelope
from nmrfit.fitting.model.subband import Solution, Subband
from nmrfit.fitting.search.groups import with_margins
from nmrfit.fitting.solver import minimize
from nmrfit.model.arrays import Complex, Real

_MOST_GROUPS, _MOST_STEPS = 12, 8
_FEWEST_POINTS = 64  # for an envelope
# An envelope needs no proof at this lineshape error, if lines are many or strong: at about six that just show it.
_PLAINLY_MISSHAPEN, _TELLING = 0.004, 10.0


@dataclass(frozen=True, eq=False)
class Reference:
    """A group of strong, narrow lines. Of a series it holds the mixture of spectra with the most signal."""

    band: Subband
    lines: Components
    variance: float  # its cost counts over this, so that no giant decides alone


@dataclass(frozen=True, eq=False)
class Common:
    """The cost at some zero-order phases, slopes and coefficients of the envelope, with the lines at their best."""

    parameters: Real
    cost: float
    gradient: Real
    hessian: Real
    model: Model
    solutions: list[Solution]
    responses: list[Real]  # of each group's parameters to these


def with_phase_and_envelope(fit: Fit, misfits: Real, shaped: bool) -> Model:
    """The fit's model with the best common phase; and if it may be `shaped`, an envelope where one pays."""
    model, references = fit.model, _references(fit, misfits)
    axes = len(fit.sampling.axes)
    expected = np.r_[model.phasing.zero_rad, model.phasing.slope_points]
    precision = 2 * np.eye(2 * axes)  # holds what one line would leave open
    if model.phasing.tied:
        tails = phase_of_tails(fit)
        expected = np.r_[tails.phasing.zero_rad, tails.phasing.slope_points]
        precision[np.ix_([0, axes], [0, axes])] += tails.precision
    # Cross peaks that are whole multiplets have no shape in common.
    errors = tuning.MULTIPLET_ERROR / 2, tuning.MULTIPLET_ERROR
    most = float(np.interp(model.priors.lineshape_error, errors, [1, 0])) if fit.sampling.grid else 1.0
    if not (shaped and most) or fit.sampling.points < _FEWEST_POINTS:
        return _fitted(references, replace(model, envelope=Envelope.none()), expected, precision).model
    envelope = model.envelope or Envelope.flat(model.half_width, fit.sampling.times[-1])
    telling = np.log1p(tuning.LINESHAPE_ERROR**2 * fit.energies).sum() > _TELLING and len(fit.lines) > 1
    if telling and not fit.sampling.grid and model.priors.lineshape_error > _PLAINLY_MISSHAPEN:
        return _fitted(references, replace(model, envelope=envelope), expected, precision).model
    plain = _fitted(references, replace(model, envelope=Envelope.none()), expected, precision)
    references = [replace(one, lines=own.lines) for one, own in zip(references, plain.solutions, strict=True)]
    must_reach = plain.cost - model.priors.penalty
    better = _fitted(references, replace(plain.model, envelope=envelope), expected, precision, must_reach)
    if better.cost >= must_reach:
        return plain.model
    # It comes in by degrees, so that amplitudes do not jump where it only just pays.
    envelope, share = better.model.envelope, most * (1 - (model.priors.penalty / (plain.cost - better.cost)) ** 2)
    return replace(better.model, envelope=replace(envelope, coefficients=share * envelope.coefficients))


def _references(fit: Fit, misfits: Real) -> list[Reference]:
    """A group that fits far worse than is granted may hide a pair, and a weak one may be a patch: both count less."""
    sampling, poles, references = fit.sampling, fit.poles, []
    variances = np.maximum(fit.variances_at(poles), misfits / 9)
    variances += 0.03 * fit.model.priors.lineshape_error**2 * np.sort(fit.energies)[-5:].min()
    clarity = (
        fit.energies / variances * np.minimum(2 * fit.model.half_width / sampling.half_widths(poles)[:, 0], 1) ** 2
    )
    groups = with_margins(poles, np.ones(len(poles), dtype=bool), sampling)
    for _, members in sorted(groups, key=lambda pair: -clarity[pair[0]].max() * len(pair[0]) ** 0.25)[:_MOST_GROUPS]:
        lines = fit.anchored(fit.lines[members], fit.lines[members])
        band, mixture = Subband.around(fit, lines), np.linalg.svd(lines.amplitudes, full_matrices=False).Vh[0]
        band = replace(band, target=np.tensordot(mixture, band.target.reshape(len(mixture), -1, len(band.times)), 1))
        variance = np.average(variances[members], weights=fit.energies[members] + 1e-300)
        references.append(Reference(band, replace(lines, amplitudes=lines.amplitudes @ mixture[:, None]), variance))
    return references


def _fitted(
    references: list[Reference], model: Model, phases: Real, precision: Real, must_reach: float = np.inf
) -> Common:
    """From this model. The prior on the zero orders and slopes has `phases` as its centre, and this precision."""
    coefficients, count = model.envelope.coefficients, len(phases)
    start = np.r_[model.phasing.zero_rad, model.phasing.slope_points, coefficients.real, coefficients.imag]
    expected, prior = np.pad(phases, (0, len(start) - count)), np.pad(precision, (0, len(start) - count))
    if model.envelope:
        prior[count:, count:] = np.kron(np.eye(2), model.envelope.precision())
    best: Common | None = None

    def linearize(parameters: Real) -> Common:
        nonlocal best
        (zero, slope), (real, imaginary) = np.split(parameters[:count], 2), np.split(parameters[count:], 2)
        phasing = replace(model.phasing, zero_rad=zero, slope_points=slope)
        own = replace(model, phasing=phasing, envelope=replace(model.envelope, coefficients=real + 1j * imaginary))
        gradient, hessian, solutions, responses = prior @ (parameters - expected), prior, [], []
        cost = float(gradient @ (parameters - expected))
        for number, reference in enumerate(references):
            lines = reference.lines
            if best is not None:
                lines = best.solutions[number].stepped(best.responses[number] @ (parameters - best.parameters))
            solution = replace(reference.band, model=own).linearized(lines).minimized(tuning.AT_REST, most_steps=10)
            own_gradient, own_hessian, response = _schur_complement(solution)
            cost += solution.cost / reference.variance
            gradient = gradient + own_gradient / reference.variance
            hessian = hessian + own_hessian / reference.variance
            solutions.append(solution)
            responses.append(response)
        point = Common(parameters, cost, gradient, hessian, own, solutions, responses)
        best = point if best is None or cost < best.cost else best
        return point

    at_rest = tuning.AT_REST * (4 if model.envelope else 0.2)  # a phase alone is cheap to settle
    return minimize(
        linearize, linearize(start), at_rest, longest_step=0.5, must_reach=must_reach, most_steps=_MOST_STEPS
    )


def _schur_complement(solution: Solution) -> tuple[Real, Real, Real]:
    """The gradient and Hessian by the common parameters, with the lines following; and how they follow."""
    lines, priors, axes = solution.lines, solution.priors, len(solution.band.model.sampling.axes)
    along: Real = np.zeros((3 * axes + 1, len(lines), 2 * axes))  # a common phase shifts every line's own
    for axis in range(axes):
        along[3 * axis + 2, :, axis], along[3 * axis + 2, :, axes + axis] = 1, lines.parameters[:, 3 * axis]
    bonded = solution.band.model.priors.bonded[:, None, None]
    held = priors.precisions.T[..., None] * along + bonded * (priors.bond_matrix @ along)  # priors do not move with it
    along, held = along.reshape(-1, 2 * axes), held.reshape(-1, 2 * axes)
    cross = solution.hessian @ along - held
    hessian, gradient = along.T @ cross, along.T @ solution.gradient - held.T @ priors.departures.T.ravel()
    if solution.band.model.envelope:
        more_gradient, more_hessian, more_cross = _by_envelope(solution)
        mixed = along.T @ more_cross
        hessian, gradient = np.block([[hessian, mixed], [mixed.T, more_hessian]]), np.r_[gradient, more_gradient]
        cross = np.hstack([cross, more_cross])
    response = -solution.covariance @ cross
    return gradient, hessian + cross.T @ response, response


def _by_envelope(solution: Solution) -> tuple[Real, Real, Real]:
    """The gradient and Hessian by its coefficients, and the Hessian between the lines' parameters and them."""
    band, sizes, count = solution.band, solution.lines.amplitudes[:, 0], len(solution.lines)
    *across, along = solution.factors
    basis, bare = band.model.envelope.basis(band.times), along.table[:, 0] / band.envelope[:, None]
    overlaps: Complex = np.tile(sizes.astype(complex), (len(along.kinds), count, 1))
    for factor in across:
        overlaps *= np.tensordot(factor.table.conj(), factor.table[:, 0], (0, 0))[factor.kinds]
    seen = (bare @ overlaps.reshape(-1, count).T).reshape(len(bare), -1, count)  # the model, as each column meets it
    cross = product(basis.T, (band.weighted(along.table)[:, along.kinds].conj() * seen).reshape(len(bare), -1)).T
    left, right = (basis[:, None] * part[..., None] for part in (bare * sizes, seen[:, 0]))
    hessian = left.reshape(-1, basis.shape[1]).conj().T @ band.weighted(right).reshape(-1, basis.shape[1])
    met = product(rows_of(across, solution.lines.amplitudes).conj().T, band.target)
    gradient = (sizes @ cross[:count]).conj() - np.sum(met.T * bare.conj(), axis=1) @ basis
    real_cross = np.hstack([cross.real, -cross.imag])
    real_hessian = np.block([[hessian.real, -hessian.imag], [hessian.imag, hessian.real]])
    return (
        np.r_[gradient.real, gradient.imag],
        real_hessian - real_cross[:count].T @ solution.inverse @ real_cross[:count],
        (real_cross[count:] - solution.coupling.T @ real_cross[:count]) * solution.amplitudes,
    )
